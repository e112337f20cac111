"""Counting and ranking cut sets without listing them."""

import math
from itertools import combinations

import pytest
from hypothesis import given
from random_trees import randoms
from support import dftc, tree_of
from thoroughness import examples
from truth_tables import is_failed

import dftlang
from dftlang import limits


def modular_text(random):
    """Gates that share inputs, over modules of their own."""
    lines, names = [], []

    def event():
        lines.append(f"e{len(lines)} prob={random.choice((0.5, 0.1, 0.1, 0.02))};")
        return lines[-1].split()[0]

    def gate(inputs):
        lines.append(f"g{len(lines)} vot{random.randint(1, len(inputs))} {' '.join(inputs)};")
        return lines[-1].split()[0]

    for _ in range(4):
        names.append(event() if random.random() < 0.4 else gate([event() for _ in range(random.randint(2, 3))]))
    for _ in range(3):
        names.append(gate(random.sample(names, 3)))
    return f"toplevel {gate(names[-3:])};" + "".join(lines)


@examples(60)
@given(randoms)
def test_the_total_and_the_likeliest_heed_the_order_and_the_cutoff(random):
    text = modular_text(random)
    tree, sets = tree_of(text), []
    chance = {event.name: event.at_time_zero for event in tree.events()}
    for members in (set(each) for size in range(len(chance) + 1) for each in combinations(chance, size)):
        if not any(smaller <= members for smaller in sets) and is_failed(tree, tree.top, members):
            sets.append(members)
    figures = [(math.prod(chance[name] for name in members), len(members)) for members in sets]
    model = dftlang.loads(text)
    for cutoff, max_order in selections(random, figures):
        expected = sorted((p for p, order in figures if p >= cutoff * (1 - 1e-12) and order <= (max_order or 99)))
        found = model.cutsets(limit=5, max_order=max_order, cutoff=cutoff, optimize=random.random() < 0.5)
        assert found.total == len(expected)
        assert [each.probability for each in found.sets] == pytest.approx(expected[::-1][:5])
        assert all(set(each.events) in sets for each in found.sets)


def selections(random, figures):
    """One cut-off is the probability of a set itself."""
    probability, order = random.choice(figures)
    return [(cutoff, most) for cutoff in (0.0, probability, 1.1 * probability) for most in (None, order)]


def rows(count):
    """One event of each row fails it."""
    text = f"toplevel T; T and {' '.join(f'r{n}' for n in range(count))};"
    return text + "".join(
        f"r{n} or a{n} b{n} c{n}; a{n} prob=0.5; b{n} prob=0.25; c{n} prob=0.25;" for n in range(count)
    )


def test_counts_past_64_bits_are_exact():
    model = dftlang.loads(rows(60))
    assert model.cutsets(limit=1).total == 3**60
    assert model.cutsets(limit=1, cutoff=0.5**100).total == sum(math.comb(60, k) * 2**k for k in range(41))
    assert model.cutsets(limit=1, max_order=59).total == 0


def test_too_many_groups_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "CUT_SET_GROUPS", 10)
    with pytest.raises(dftlang.LimitError, match="cut-off"):
        dftlang.loads(rows(30)).cutsets(cutoff=0.5**50)


def test_the_command_says_what_it_counts():
    done = dftc("cutsets", "-", "--cutoff", "0.1", input=rows(2))
    assert "T has 5 minimal cut sets at or above the cut-off of 0.1" in done.stdout
    assert dftc("cutsets", "-", "--cutoff", "2", input=rows(2)).returncode == 2
