"""Variable orders, reading diagrams out of the library, and evaluating them."""

import math
import tempfile
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from random_trees import randoms
from support import assert_unreliability
from thoroughness import examples

import dftlang
from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic
from dftlang.backends.engines.static import export
from dftlang.backends.engines.static.block_bdd import BlockBdd
from dftlang.backends.engines.static.flows import Flows
from dftlang.backends.engines.static.orders import orders_for
from dftlang.backends.engines.static.race import raced
from dftlang.backends.engines.static.truth_table import graph_from_tables, is_small


def random_logic(random):
    widths = tuple(random.choice((1, 1, 2)) for _ in range(random.randint(2, 5)))
    gates = []
    for terms in range(sum(widths), sum(widths) + random.randint(1, 7)):
        inputs = tuple(random.sample(range(terms), random.randint(1, min(terms, 4))))
        gates.append((NEGATION if len(inputs) == 1 else random.randint(1, len(inputs)), inputs))
    return StaticLogic(widths, tuple(gates), sum(widths) + len(gates) - 1, ((0, len(widths) - 1),))


def holds(logic, patterns, state):
    values = [bit for rows, row in zip(patterns, state, strict=True) for bit in rows[row].tolist()]
    for threshold, inputs in logic.gates:
        failed = sum(values[term] for term in inputs)
        values.append(not failed if threshold == NEGATION else failed >= threshold)
    return values[logic.root]


@examples(60)
@given(randoms)
def test_every_order_gives_what_enumeration_does(random):
    logic, numbers = random_logic(random), np.random.default_rng(random.randrange(100))
    patterns = [np.array(list(product((True, False), repeat=width))) for width in logic.widths]
    chances = [numbers.dirichlet(np.ones(len(rows))) for rows in patterns]
    moves = [np.array([(a, b) for a in range(len(rows)) for b in range(len(rows)) if a != b]) for rows in patterns]
    rates = [numbers.random(len(each)) for each in moves]
    top, flows, given = 0.0, [0.0, 0.0], [np.zeros(len(rows)) for rows in patterns]
    for state in product(*(range(len(rows)) for rows in patterns)):
        weight, is_failed = (
            math.prod(c[row] for c, row in zip(chances, state, strict=True)),
            holds(logic, patterns, state),
        )
        top += weight * is_failed
        for block, row in enumerate(state):
            given[block][row] += weight * is_failed / chances[block][row]
            for (start, end), rate in zip(moves[block], rates[block], strict=True):
                if start == row and holds(logic, patterns, (*state[:block], end, *state[block + 1 :])) != is_failed:
                    flows[is_failed] += weight * rate / chances[block][row]
    rows = [np.repeat(np.append(*pair)[:, None, None], 2, axis=1) for pair in zip(chances, rates, strict=True)]
    for order in orders_for(logic, [logic.root]):
        assert abs(order.index(0) - order.index(len(order) - 1)) == 1
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(export, "_FEW_NODES", random.choice((0, 1000)))
            diagram = raced(
                logic.widths, lambda space, own: space.terms(logic, own, [logic.root]), order, tuple, Budget()
            )
        bdd = BlockBdd(diagram, patterns)
        found = Flows(bdd, logic, patterns, moves, Budget(), both_ways=True).at(rows)
        assert found[:, 0, 0] == pytest.approx([top, 1 - top, *flows], abs=1e-13)
        _, conditionals = bdd.conditionals([block[: len(own)] for block, own in zip(rows, patterns, strict=True)])
        for signals, expected in zip(conditionals, given, strict=True):
            assert signals[:, 0, 0, 0] == pytest.approx(expected, abs=1e-13)


@examples(100)
@given(randoms)
def test_a_truth_table_gives_the_diagram_that_the_library_does(random):
    logic = random_logic(random)
    terms, order = (logic.root, random.randrange(logic.root)), tuple(range(len(logic.widths)))
    expected = raced(logic.widths, lambda space, own: space.terms(logic, own, terms), order, tuple, Budget()).graph

    def unfolded(graph, node):
        return node if node < 2 else (graph.level[node], *(unfolded(graph, side[node]) for side in graph[1:3]))

    found = graph_from_tables(logic, terms)
    assert is_small(logic) and found.level.tolist() == expected.level.tolist()
    assert [unfolded(found, root) for root in found.roots] == [unfolded(expected, root) for root in expected.roots]


def pairs_apart(count):
    """Read depth first, all x come before all y, which takes 2 ** count nodes. `All` adds no way to fail."""
    numbers = range(count)
    text = (
        f"toplevel T; T or All {' '.join(f'P{n}' for n in numbers)}; All and {' '.join(f'x{n}' for n in numbers)} y0;"
    )
    return text + "".join(f"P{n} and x{n} y{n}; x{n} prob=0.1; y{n} prob=0.2;" for n in numbers)


def test_the_race_finds_an_order_that_fits():
    result = assert_unreliability(pairs_apart(40), 1, 1 - 0.98**40, optimize=False)
    (detail,) = (method.detail for method in result.methods if method.method == "bdd")
    assert int(detail.split()[0].replace(",", "")) < 20_000


def test_a_diagram_is_read_where_no_file_can_be_written(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert_unreliability(pairs_apart(10), 1, 1 - 0.98**10, optimize=False)


def test_no_file_is_left_behind(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = tmp_path.stat().st_mtime_ns
    dftlang.loads(pairs_apart(10)).analyze(1, optimize=False)
    assert tmp_path.stat().st_mtime_ns > before and not list(tmp_path.iterdir())
