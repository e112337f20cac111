"""Belief against Liu's operational law, and chance against its definition, both by brute force."""

import math
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import assume, given
from random_trees import DYNAMIC, STATIC, random_tree, randoms, text_of
from reference import ExactChain, Semantics
from support import EXAMPLES, diagnostics_of
from thoroughness import examples

import dftlang
from dftlang.ir.distributions import Distribution


def as_beliefs(tree, degrees):
    return tree.edited(tree.elements[n]._replace(distribution=Distribution("belief", (d,))) for n, d in degrees.items())


def operational_law(tree, degrees, name):
    """Liu's theorem for a Boolean function of independent uncertain variables."""
    semantics, best = Semantics(tree), {True: 0.0, False: 0.0}
    for states in product((True, False), repeat=len(degrees)):
        failing = [event for event, is_failed in zip(degrees, states, strict=True) if is_failed]
        fails = name in semantics.step(semantics.start(), failing, 0, set())[0]
        best[fails] = max(best[fails], min(d if s else 1 - d for d, s in zip(degrees.values(), states, strict=True)))
    return best[True] if best[True] < 0.5 else 1 - best[False]


@examples(100)
@given(randoms)
def test_belief_follows_the_operational_law(random):
    tree = random_tree(random, 5, 5, STATIC, ("fdep",))
    degrees = {event.name: random.choice([0.0, 0.1, 0.25, 0.4, 0.5, 0.7, 0.9, 1.0]) for event in tree.events()}
    result = dftlang.loads(text_of(as_beliefs(tree, degrees))).belief(sensitivity=False)
    assert result.belief.value == pytest.approx(operational_law(tree, degrees, tree.top))
    for name, figure in result.gates.items():
        assert figure.value == pytest.approx(operational_law(tree, degrees, name))
    assert result.deciding and all(degrees[name] == result.belief.value for name in result.deciding)


@examples(12)
@given(randoms)
def test_sensitivity_curves_are_exact(random):
    tree = random_tree(random, 4, 4, STATIC, ("fdep",))
    degrees = {event.name: round(random.random(), 2) for event in tree.events()}
    for name, entry in dftlang.loads(text_of(as_beliefs(tree, degrees))).belief().sensitivity.items():
        for degree in (0, 0.33, 0.71, 1):
            expected = operational_law(tree, degrees | {name: degree}, tree.top)
            assert np.interp(degree, *entry.curve.T) == pytest.approx(expected)
        assert (entry.at_zero, entry.at_one) == (entry.curve[0, 1], entry.curve[-1, 1])


def chance(tree, degrees, name):
    total = 0
    for low, high in pairwise(sorted({0, 1, *degrees.values()})):
        states = {n: Distribution("probability", (float(degree > (low + high) / 2),)) for n, degree in degrees.items()}
        fixed = tree.edited(tree.elements[n]._replace(distribution=state) for n, state in states.items())
        total += (high - low) * ExactChain(fixed).probability((name, 1, True))
    return total


@examples(50)
@given(randoms)
def test_chance_follows_its_definition(random):
    tree = random_tree(random, 6, 5, STATIC * 2 + DYNAMIC, ("fdep", "pdep"))
    degrees = {event.name: round(random.random(), 1) for event in tree.events() if random.random() < 0.4}
    text = text_of(as_beliefs(tree, degrees))
    assume(degrees and "belief-order" not in [diagnostic.code for diagnostic in diagnostics_of(text)])
    result = dftlang.loads(text).belief(1, sensitivity=False)
    assert abs(result.belief.value - chance(tree, degrees, tree.top)) <= result.belief.error + 1e-12 < 1e-6
    for name, figure in result.gates.items():
        assert figure.value == pytest.approx(chance(tree, degrees, name), abs=1e-9)


def test_the_software_of_liu_and_yang():
    result = dftlang.load(EXAMPLES / "software.dft").belief()
    assert (result.belief, result.deciding) == ((0.0343, 0), ("L2",))
    assert result.reliability.value == pytest.approx(0.9657)
    assert result.expression == "(L1 or L4 or L5 or L6) and (L3 or L7 or L8 or L9) and L2 and L10"
    assert (result.sensitivity["L2"].at_one, result.sensitivity["L10"].at_one) == (0.0428, 0.0343)
    assert list(result.sensitivity)[:2] == ["L2", "L10"]
    first, second = 1 - 0.9549 * 0.9654 * 0.9528 * 0.9575, 1 - 0.9732 * 0.9767 * 0.9583 * 0.9323
    assert result.as_probability.value == pytest.approx(first * second * 0.0343 * 0.0428)


def test_sobol_indices_of_a_minimum():
    # For the minimum of two independent uniform variables, each has the indices 2/5 and 3/5.
    model = dftlang.loads("toplevel T; T and a b; a belief=0.3; b belief=0.3;")
    entry = model.belief(spread=0.2).sensitivity["a"]
    assert entry.sobol_first.low < 0.4 < entry.sobol_first.high < 0.45
    assert 0.55 < entry.sobol_total.low < 0.6 < entry.sobol_total.high
    assert entry.sobol_first == model.belief(spread=0.2).sensitivity["a"].sobol_first


def test_sobol_intervals_hold_over_seeds():
    # The minimum of three uniform variables has the variance 3/80; given one of them, its mean has 1/112.
    # Given the other two, its own variance is 1/60 on average.
    model = dftlang.loads("toplevel T; T and a b c; a belief=0.3; b belief=0.3; c belief=0.3;")
    entries = [model.belief(seed=seed).sensitivity["b"] for seed in range(20)]
    for indices, exact in (([e.sobol_first for e in entries], 80 / 336), ([e.sobol_total for e in entries], 80 / 180)):
        assert sum(index.low < exact < index.high for index in indices) >= 19
        assert max(index.high - index.low for index in indices) < 0.1
        assert np.mean([index.value for index in indices]) == pytest.approx(exact, abs=0.003)


def test_one_event_can_have_all_the_variance():
    sensitivity = dftlang.loads("toplevel T; T or a b; a belief=0.3; b belief=0.01;").belief().sensitivity
    assert (sensitivity["a"].sobol_first, sensitivity["b"].sobol_total) == ((1, 1, 1), (0, 0, 0))


def test_sensitivity_in_a_mixed_model():
    # The chance is 0.3 max(f, w) + 0.7 w. Within the ranges f stays above w, so it is linear in both.
    model = dftlang.loads("toplevel T; T or B w; B and s f; s prob=0.3; f belief=0.6; w belief=0.2;")
    result = model.belief(spread=0.25)
    assert result.belief.value == pytest.approx(0.32)
    assert (result.sensitivity["f"].at_zero, result.sensitivity["f"].at_one) == pytest.approx((0.2, 0.44))
    assert result.sensitivity["f"].sobol_first.value == pytest.approx(0.18**2 / (0.18**2 + 0.14**2), abs=0.02)


def test_a_large_model_does_not_pay_for_sensitivity():
    text = f"toplevel T; T or {' '.join(f'e{n}' for n in range(300))};"
    result = dftlang.loads(text + "".join(f"e{n} belief={n / 1000};" for n in range(300))).belief()
    assert (result.belief.value, result.sensitivity, result.expression) == (0.299, {}, None)
    assert [diagnostic.code for diagnostic in result.diagnostics] == ["sensitivity-skipped"]


@pytest.mark.parametrize(
    ("lifetime", "expected"),
    [
        ("linear(100, 1100)", [0, 0.3, 1]),
        ("zigzag(100, 300, 500)", [0, 0.75, 1]),
        ("normal(500, 100)", [1 / (1 + math.exp(math.pi * (500 - t) / (100 * math.sqrt(3)))) for t in (1, 400, 2000)]),
        (
            "lognormal(e=6, sigma=2)",
            [1 / (1 + math.exp(math.pi * (6 - math.log(t)) / (2 * math.sqrt(3)))) for t in (1, 400, 2000)],
        ),
    ],
)
def test_uncertain_lifetimes(lifetime, expected):
    result = dftlang.loads(f"toplevel T; T belief={lifetime};").belief([1, 400, 2000], sensitivity=False)
    assert result.values == pytest.approx(expected)
