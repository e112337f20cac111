"""Importance, posteriors and cut sets against brute force."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from random_trees import DYNAMIC, STATIC, random_tree, randoms, text_of
from reference import ExactChain, Semantics
from scipy.integrate import quad
from support import CARDIAC
from thoroughness import examples

import dftlang
from dftlang.backends.analyses.cutsets import outcomes
from dftlang.backends.solver import plan
from dftlang.ir.distributions import ALWAYS, NEVER


def assert_close(figure, expected):
    value, error = figure
    assert abs(value - expected) <= error + 1e-10 * max(1, abs(expected))
    assert error <= 1e-6 * max(1, abs(expected))


def some_tree(random, patch):
    patch.setattr(plan, "_SMALL_CLUSTER", random.choice([0, 14]))
    return random_tree(random, 5, 5, random.choice([STATIC, DYNAMIC]), sharing=random.choice([0.05, 0.3]))


@examples(80)
@given(randoms)
def test_importance_equals_its_formulas(random):
    with pytest.MonkeyPatch.context() as patch:
        tree = some_tree(random, patch)
        result = dftlang.loads(text_of(tree)).importance(1)
    chain, fails = ExactChain(tree), (tree.top, 1, True)
    top = chain.probability(fails)
    for name, event in result.events.items():
        own = chain.probability((name, 1, True))
        assert_close(event.probability, own)
        if 1e-6 < own < 1 - 1e-6 and top > 1e-6:
            if_failed = chain.probability(fails, (name, 1, True)) / own
            if_working = chain.probability(fails, (name, 1, False)) / (1 - own)
            assert_close(event.birnbaum, if_failed - if_working)
            assert_close(event.criticality, (if_failed - if_working) * own / top)
        if top > 1e-6:
            failed, perfect = (
                ExactChain(tree.edited([tree.elements[name]._replace(distribution=forced)])).probability(fails)
                for forced in (ALWAYS, NEVER)
            )
            assert_close(event.fussell_vesely, 1 - perfect / top)
            assert_close(event.raw, failed / top)
            assert event.rrw.value == (pytest.approx(top / perfect) if perfect > 1e-13 else math.inf)


def test_a_single_point_of_failure_outranks_its_dependents():
    text = "toplevel S; S and a b; F fdep t a b; t lambda=1e-6; a lambda=1e-7; b lambda=1e-7;"
    events, trigger, own = dftlang.loads(text).importance(1000).events, -math.expm1(-1e-3), -math.expm1(-1e-4)
    top = trigger + (1 - trigger) * own**2
    assert list(events) == ["t", "a", "b"]
    assert events["a"].fussell_vesely.value == pytest.approx(1 - trigger / top, rel=1e-9)
    assert events["a"].raw.value == pytest.approx((trigger + (1 - trigger) * own) / top, rel=1e-9)


def test_a_common_cause_outranks_its_members():
    text = "toplevel S; S and a b; K class a b beta=0.1; a lambda=1e-6; b lambda=1e-6;"
    assert list(dftlang.loads(text).importance(1000).events) == ["K[a,b]", "a", "b"]


def test_importance_of_spares_that_age_by_usage():
    text = "toplevel T; T or S c; S csp a b; a shape=2 scale=1; b shape=3 scale=1 aging=usage; c prob=0.25;"
    pair = quad(lambda t: 2 * t * math.exp(-t * t) * -math.expm1(-((1 - t) ** 3)), 0, 1, epsabs=1e-14)[0]
    result, top, alone = dftlang.loads(text).importance(1), 0.25 + 0.75 * pair, -math.expm1(-1)
    assert "quadrature" in [method.method for method in result.methods]
    assert_close(result.events["b"].probability, pair)
    assert_close(result.events["a"].birnbaum, 0.75 * pair / alone)
    assert_close(result.events["b"].raw, (0.25 + 0.75 * alone) / top)
    assert_close(result.events["b"].rrw, top / 0.25)


def test_figures_come_as_they_are_solved_and_a_refused_cluster_stops_only_its_own():
    text = "toplevel T; T or E H; E csp a b; H or c; M mutex c d; F pand x c; G or F;"
    model = dftlang.loads(text + "".join(f"{name} lambda=1;" for name in "abcdx"))
    found = {}
    with pytest.raises(dftlang.LimitError, match="mutex"):
        for part in model._figures_as_solved(1, engine="dtbn"):
            assert found.keys().isdisjoint(part.figures)
            found |= part.figures
    assert "x" in found and "T" not in found
    assert_close(found["E"], 1 - 2 * math.exp(-1))
    assert {name for part in model._figures_as_solved(1) for name in part.figures} == set("TEHFGabcdx")


def test_a_cut_set_under_a_por_only_ranks():
    sets = dftlang.loads("toplevel T; T or P c; P por a b; a lambda=1; b lambda=1; c lambda=1;").cutsets(1).sets
    assert {cut_set.events: cut_set.dynamic for cut_set in sets} == {("a",): True, ("c",): False}


@examples(60)
@given(randoms)
def test_posteriors_equal_conditioning_the_exact_chain(random):
    with pytest.MonkeyPatch.context() as patch:
        tree = some_tree(random, patch)
        names = [element.name for element in tree.events() + tree.gates()]
        failed, working, timed = ([name] * (random.random() < 0.6) for name in random.sample(names, 3))
        facts = [*((name, 1, True) for name in failed), *((name, 1, False) for name in working)]
        facts += [fact for name in timed for fact in ((name, 0.25, False), (name, 0.75, True))]
        chain = ExactChain(tree)
        evidence = {"failed": failed, "working": working, "windows": dict.fromkeys(timed, (0.25, 0.75))}
        if chain.probability(*facts) < 1e-14:
            with pytest.raises(dftlang.ModelError, match="impossible"):
                dftlang.loads(text_of(tree)).posterior(1, **evidence)
            return
        result = dftlang.loads(text_of(tree)).posterior(1, steps=2, **evidence)
    assert_close(result.evidence, chain.probability(*facts))
    for name in names:
        for time, *figure in zip(result.times, result.values[name], result.errors[name], strict=True):
            assert_close(figure, chain.probability(*facts, (name, time, True)) / chain.probability(*facts))


@examples(40)
@given(randoms)
def test_every_element_has_its_own_probability(random):
    tree = random_tree(random)
    chain = ExactChain(tree)
    for name, figure in dftlang.loads(text_of(tree)).element_figures(1).figures.items():
        assert_close(figure, chain.probability((name, 1, True)))


def test_dependents_of_one_trigger():
    text = "toplevel T; T 2of4 a b c d; F fdep t a b c; a prob=0.1; b prob=0.2; c prob=0.3; d prob=0.4; t prob=0.05;"
    if_failed = (0.05 + 0.95 * 0.1 * (1 - 0.8 * 0.7 * 0.6)) / (1 - 0.95 * 0.9)
    if_working = 0.2 * 0.3 + 0.2 * 0.4 + 0.3 * 0.4 - 2 * 0.2 * 0.3 * 0.4
    assert_close(dftlang.loads(text).importance().events["a"].birnbaum, if_failed - if_working)


def test_a_tiny_importance_keeps_its_digits_and_rrw_can_be_infinite():
    text = "toplevel T; T and k O; O or big G; G and a b; k prob=0.5; big prob=0.1; a prob=1e-20; b prob=1e-20;"
    result = dftlang.loads(text).importance()
    assert result.events["a"].birnbaum.value == pytest.approx(0.5 * 0.9 * 1e-20, rel=1e-12)
    assert result.events["k"].rrw.value == math.inf
    assert (result.to_json()["importance"]["k"]["rrw"], result.to_json()["importance"]["k"]["infinite"]) == (
        None,
        ["rrw"],
    )
    assert set(list(result.events)[:2]) == {"k", "big"}


@pytest.mark.parametrize("engine", ["auto", "simulate"])
@pytest.mark.slow
def test_the_posterior_of_a_spare_that_ages_by_usage(engine):
    def both(limit):
        return quad(lambda t: 2 * t * math.exp(-t * t) * -math.expm1(-((1 - t) ** 2)), 0, limit, epsabs=1e-14)[0]

    text = "toplevel T; T csp a b; a shape=2 scale=1; b shape=2 scale=1 aging=usage;"
    result = dftlang.loads(text).posterior(
        1, failed="T", steps=2, engine=engine, rtol=0.02 if engine == "simulate" else 1e-6
    )
    assert (
        abs(result.values["a"][0] - both(0.5) / both(1))
        <= result.errors["a"][0]
        < (0.1 if engine == "simulate" else 1e-5)
    )


def failing_sets(tree):
    """The events that have failed of themselves, whenever the top has."""
    semantics = Semantics(tree)
    found, seen = set(), set()
    pending = [(semantics.step(semantics.start(), [], 0, set()), ())]
    for state, order in pending:
        if tree.top in state[0]:
            found.add(order)
        for name, speed in semantics.speeds(state, len(order) + 1, set()).items():
            if speed and (*order, name) not in seen:
                seen.add((*order, name))
                pending.append((semantics.step(state, [name], len(order) + 1, set()), (*order, name)))
    return found


@examples(120)
@given(randoms)
def test_cut_sets_and_sequences_equal_brute_force(random):
    tree = random_tree(random, 5, 5, random.choice([STATIC, DYNAMIC]), ("fdep", "seq", "mutex"))
    orders = failing_sets(tree)
    sets = {frozenset(order) for order in orders}
    minimal = {each for each in sets if not any(other < each for other in sets)}
    result = dftlang.loads(text_of(tree)).cutsets(1)
    assert {frozenset(cut_set.events) for cut_set in result.sets} == minimal
    assert result.total == len(minimal)
    assert set(result.single_points) == {name for each in minimal if len(each) == 1 for name in each}
    for cut_set in result.sets:
        expected = {order for order in orders if set(order) == set(cut_set.events)}
        assert set(cut_set.sequences if cut_set.order_matters else permutations(cut_set.events)) == expected


@examples(60)
@given(randoms)
def test_approximate_cut_sets_miss_no_way_to_fail(random):
    tree = random_tree(random, 5, 5, DYNAMIC, ("fdep", "seq", "mutex"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outcomes, "_MOST_STATES", 0)
        result = dftlang.loads(text_of(tree)).cutsets(1)
    assert all(any(set(cut_set.events) <= set(order) for cut_set in result.sets) for order in failing_sets(tree))
    assert result.exact == ("cutsets-approximate" not in [diagnostic.code for diagnostic in result.diagnostics])


def test_the_likeliest_cut_sets_come_first_within_the_limits():
    chances = {f"e{n}": 0.01 * 1.37**n for n in range(12)}
    text = f"toplevel T; T or V z; z prob=1e-9; V 3of12 {' '.join(chances)};"
    model = dftlang.loads(text + "".join(f"{name} prob={chance};" for name, chance in chances.items()))
    expected = sorted((np.prod(three) for three in combinations(chances.values(), 3)), reverse=True)
    result = model.cutsets(limit=7)
    assert [cut_set.probability for cut_set in result.sets] == pytest.approx(expected[:7])
    assert (result.total, result.single_points) == (221, ("z",))
    assert [cut_set.events for cut_set in model.cutsets(max_order=2).sets] == [("z",)]


def test_a_shared_spare_is_in_the_cut_set():
    (pumps,) = [each for each in dftlang.load(CARDIAC).cutsets().sets if "Pump1" in each.events]
    assert set(pumps.events) == {"Pump1", "Pump2", "SparePump"}
    assert pumps.dynamic and all(order[0] != "SparePump" for order in pumps.sequences)
