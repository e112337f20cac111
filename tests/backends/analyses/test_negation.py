"""Negation in every analysis, against truth tables and a naive chain."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from random_trees import DYNAMIC, STATIC, random_tree, randoms, text_of
from repair_reference import NaiveChain
from support import assert_within, tree_of
from test_repair_at_random import PERIOD, assert_agrees, assert_first_failure, maintained_tree
from thoroughness import examples
from truth_tables import is_failed, probability, random_static_text

import dftlang
from dftlang.backends.analyses.unreliability import plan_of, top_signal
from dftlang.backends.engines.cyclic import engine as cyclic
from dftlang.backends.engines.markov import engine as markov
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.diagnostics import FILE_START
from dftlang.figures import is_estimate
from dftlang.ir.distributions import Distribution
from dftlang.ir.model import Event, Gate, Tree
from dftlang.kinds import Kind

PASSES = pytest.mark.parametrize("optimize", [True, False])


def assert_covers(figure, expected, slack=1e-12):
    assert abs(figure[0] - expected) <= figure[1] + slack, (figure, expected)


def assert_exact(figure, expected):
    assert_covers(figure, expected, 1e-14 * (1 + abs(expected)))
    assert figure[1] < 1e-9 * (1 + abs(expected))


def with_negations(tree, random, *, timed=True):
    """More gates above the tree's own. Unless `timed`, only new events of a fixed probability are negated."""
    coins = [Event(f"p{n}", FILE_START, Distribution("probability", (p,))) for n, p in enumerate((0.25, 0.5))]
    own = [element.name for element in (*tree.events(), *tree.gates())]
    fixed, gates = [coin.name for coin in coins], []

    def add(kind, pool, *more):
        inputs = tuple(dict.fromkeys([*more, *random.sample(pool, 1 if kind == "not" else 2)]))
        gates.append(Gate(f"n{len(gates)}", FILE_START, Kind(kind), inputs, 2 if kind == "vote" else 0))
        return gates[-1].name

    for _ in range(random.randint(1, 3)):
        fixed.append(add(random.choice(("not", "not", "xor", "nand", "nor")), own + fixed[1:] if timed else fixed))
    middle = add(random.choice(STATIC), own + fixed, fixed[-1])
    top = add(random.choice((*STATIC, "xor") if timed else STATIC), [middle, tree.top], *fixed[2:3])
    return Tree(top, {element.name: element for element in (*tree.elements.values(), *coins, *gates)})


def small_case(random, make_tree, **options):
    while True:
        tree = with_negations(make_tree(random), random, **options)
        if len((chain := NaiveChain(tree)).start) <= 200:
            return tree, dftlang.loads(text_of(tree)), chain


def forced(tree, name, chance):
    return tree.edited([tree.elements[name]._replace(distribution=Distribution("probability", (chance,)))])


def repaired(random):
    return maintained_tree(random, 3)


def never_repaired(random):
    tree = random_tree(random, 4, 3, random.choice((STATIC, DYNAMIC)), ("fdep", "coins"))
    return tree.edited(gate._replace(inclusive=True) for gate in tree.gates())


@PASSES
@examples(80)
@given(randoms)
def test_the_top_agrees_with_the_truth_table(optimize, random):
    text = random_static_text(random, triggers=True)
    model, expected = dftlang.loads(text), probability(tree_of(text))
    first, state = model.analyze(1, mttf=True, optimize=optimize), model.availability(1, optimize=optimize)
    for figure in ((first.values[0], first.errors[0]), (state.values[0], state.errors[0]), state.mean_unavailability):
        assert_exact(figure, expected)
    assert state.frequencies[0] == state.mean_frequency.value == 0
    assert first.mttf.value == (0 if expected == pytest.approx(1, abs=1e-14) else math.inf)


@examples(60)
@given(randoms)
def test_importance_elements_and_posteriors_agree_with_the_truth_table(random):
    text = random_static_text(random, triggers=True)
    model, tree = dftlang.loads(text), tree_of(text)
    top = probability(tree)
    for name, figure in model.element_figures().figures.items():
        assert_exact(figure, probability(Tree(name, tree.elements)))
    if not top:
        return
    posterior = model.posterior(failed=["T"], steps=1)
    for name, measures in model.importance().events.items():
        failed, perfect = (probability(forced(tree, name, chance)) for chance in (1.0, 0.0))
        assert_covers(measures.raw, failed / top)
        assert_covers(measures.fussell_vesely, 1 - perfect / top)
        if not any(name in each.dependents for each in tree.dependencies()):
            assert_exact(measures.birnbaum, failed - perfect)
            given = failed * tree.elements[name].at_time_zero / top
            assert_covers((posterior.values[name][-1], posterior.errors[name][-1]), given)


@PASSES
@examples(120)
@given(randoms)
def test_cut_sets_are_the_least_that_fail_the_top_alone(optimize, random):
    text = random_static_text(random, triggers=True)
    tree, expected = tree_of(text), []
    names = [event.name for event in tree.events() if 0 < event.at_time_zero < 1]
    for members in (set(each) for size in range(len(names) + 1) for each in combinations(names, size)):
        if is_failed(tree, "T", members) and not any(smaller <= members for smaller in expected):
            expected.append(members)
    found = dftlang.loads(text).cutsets(optimize=optimize)
    assert sorted(sorted(each.events) for each in found.sets) == sorted(map(sorted, expected))
    assert found.total == len(expected)
    assert found.exact != tree.has_negation
    assert any(each.code == "cutsets-approximate" for each in found.diagnostics) == tree.has_negation


def test_a_negated_dynamic_gate_is_avoided_by_the_other_order():
    text = "toplevel T; T and a b N; N not P; P pand a b; a lambda=1; b lambda=2;"
    (found,) = dftlang.loads(text).cutsets(1).sets
    assert found.sequences == (("b", "a"),)


@pytest.mark.parametrize("make_tree", [repaired, never_repaired])
@examples(50)
@given(randoms)
def test_availability_agrees_with_the_naive_chain(make_tree, random):
    _, model, chain = small_case(random, make_tree)
    times = [0.4, 1.5, 2.0]
    options = {"optimize": random.random() < 0.5, "engine": random.choice(("auto", "auto", "markov"))}
    try:
        result = model.availability(times, long_run=model.has_repair, rtol=1e-7, **options | {"engine": "markov"})
    except dftlang.LimitError as refusal:
        assert "an inspection can fail it through a negation" in str(refusal)
        return
    result = model.availability(times, long_run=model.has_repair, **options)
    for place, time in enumerate(times):
        expected = chain.availability(time)
        assert_agrees((result.values[place], result.errors[place]), expected[0])
        assert_agrees((result.frequencies[place], result.frequency_errors[place]), expected[1])
    assert_agrees(result.mean_unavailability, expected[2])
    assert_agrees(result.mean_frequency, expected[3])
    for figure, value in zip(result.long_run or (), chain.long_run(PERIOD), strict=False):
        assert_agrees(figure, value)


@examples(8)
@given(randoms)
def test_simulation_counts_the_failures_that_repairs_cause(random):
    _, model, chain = small_case(random, repaired)
    result = model.availability(2.2, engine="simulate", rtol=0.03)
    figures = [(result.values[0], result.errors[0]), (result.frequencies[0], result.frequency_errors[0])]
    figures += [result.mean_unavailability, result.mean_frequency]
    for (value, error), expected in zip(figures, chain.availability(2.2), strict=True):
        assert abs(value - expected) <= 1.5 * error + 1e-12


@pytest.mark.parametrize("make_tree", [repaired, never_repaired])
@examples(30)
@given(randoms)
def test_the_first_failure_under_constant_negations(make_tree, random):
    _, model, chain = small_case(random, make_tree, timed=False)
    assert_first_failure(model.analyze([0.4, 3.3], mttf=True, optimize=random.random() < 0.5), chain)


@examples(8)
@given(randoms)
def test_simulation_follows_constant_negations(random):
    _, model, chain = small_case(random, never_repaired, timed=False)
    result = model.analyze(0.7, engine="simulate", rtol=0.05)
    assert abs(result.values[0] - chain.first_failure(0.7)[0]) <= 1.5 * result.errors[0] + 1e-12


@pytest.mark.parametrize("make_tree", [repaired, never_repaired])
@examples(12)
@given(randoms)
def test_importance_and_elements_under_timed_negation(make_tree, random):
    tree, model, chain = small_case(random, make_tree)
    measure = 2 if model.has_repair else 0
    for name, figure in model.element_figures(2.0).figures.items():
        assert_agrees(figure, chain.availability(2.0, name)[measure])
    whole = chain.availability(2.0)[measure]
    for name, measures in model.importance(2.0).events.items() if whole > 1e-9 else ():
        best, worst = (NaiveChain(forced(tree, name, chance)) for chance in (0.0, 1.0))
        assert_covers(measures.fussell_vesely, 1 - best.availability(2.0)[measure] / whole, 1e-9)
        assert_covers(measures.raw, worst.availability(2.0)[measure] / whole, 1e-9)
        assert measures.fussell_vesely.error < 1e-4 * (1 + abs(measures.fussell_vesely.value))


def test_an_inspection_fails_the_top_by_a_jump():
    """The top works while `a` is failed, so it fails at each date that finds `a` so."""
    result = dftlang.loads("toplevel T; T not a; a lambda=0.5; I insp a period=2;").availability(5, long_run=True)
    assert result.frequencies[0] == 0
    assert_within(*result.mean_frequency, 2 * -math.expm1(-1) / 5)
    assert_within(*result.long_run.frequency, -math.expm1(-1) / 2)


def test_a_rare_frequency_under_xor_keeps_its_digits():
    """Each of the two fails the top while the other works, and so does its repair while the other is failed."""
    result = dftlang.loads("toplevel T; T xor a b; a lambda=1e-12 repair=1; b lambda=1e-12 repair=1;")
    down = 1e-12 / (1 + 1e-12)
    expected = 2 * ((1 - down) ** 2 * 1e-12 + down**2)
    assert_within(*result.availability(long_run=True).long_run.frequency, expected, 1e-12)


def test_a_chain_cut_short_still_bounds_a_negated_cluster(monkeypatch):
    """The top needs one output failed and the other working, which neither extreme pattern has."""
    monkeypatch.setattr(markov, "STATES_BY_EFFORT", (2,) * 5)
    spares = " ".join(f"s{n}" for n in range(4))
    text = f"toplevel T; T and A N; N not B; A csp a {spares}; B csp b {spares}; a lambda=1; b lambda=0.01;"
    tree = tree_of(text + "".join(f"{name} lambda=1;" for name in spares.split()))
    solver = Solver(tree, plan_of(tree, Settings()), Settings(engine="markov"))
    value, upper = solver.once(lambda evaluation: top_signal(evaluation, np.array([1.0])))[0, :, 0]
    assert value == 0 < NaiveChain(tree).availability(1.0)[0] <= upper


def test_a_chain_with_repair_that_is_cut_short_bounds_the_flow_back(monkeypatch):
    monkeypatch.setattr(cyclic, "STATES_BY_EFFORT", (3,) * 5)
    text = "toplevel T; T not G; G csp a b c d;" + "".join(f"{name} lambda=1 repair=2;" for name in "abcd")
    model = dftlang.loads(text)
    result = model.availability(2, engine="markov")
    assert not is_estimate(result.methods)
    assert_covers((result.frequencies[0], result.frequency_errors[0]), NaiveChain(model._tree).availability(2)[1])
