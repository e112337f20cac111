"""Random trees that are repaired and tested, against a naive chain and a plain simulation."""

import math

import numpy as np
import pytest
from hypothesis import given
from random_trees import DYNAMIC, STATIC, random_tree, randoms, text_of
from repair_reference import NaiveChain, simulate
from support import tree_of
from thoroughness import examples

import dftlang
from dftlang.diagnostics import FILE_START
from dftlang.ir.distributions import Distribution
from dftlang.ir.model import Inspection
from dftlang.ir.upkeep import Schedule

PERIOD = 1.5
"""Of all the fixed dates below."""
SCHEDULES = (
    Schedule(0.5, 0.5),
    Schedule(0.75, 0.25),
    Schedule(1.5, 0.0),
    Schedule(0.6, phases=2),
    Schedule(1.0, phases=1),
)
LIVES = (
    Distribution("weibull", (2.5, 1.0)),
    Distribution("weibull", (0.7, 1.5)),
    Distribution("lognormal", (-0.3, 0.6)),
    Distribution("gamma", (2.5, 0.4)),
    Distribution("erlang", (2.0, 2.0)),
    Distribution("uniform", (0.2, 1.7)),
)


def maintained_tree(random, events=4, features=("fdep", "coins")):
    kinds = random.choice([DYNAMIC, DYNAMIC, STATIC, ("or", "pand", "por"), ("spare", "spare", "or", "and")])
    tree = random_tree(random, events, 3, kinds, features)
    share = random.choice((0.0, 0.5, 1.0))
    lives = [event for event in tree.events() if event.has_lifetime]
    repaired = [event._replace(repair=random.choice((0.5, 3.0))) for event in lives if random.random() < share]
    names = [element.name for element in (*lives, *tree.gates())]
    inspections = [
        Inspection(name, FILE_START, tuple({random.choice(names): 0 for _ in range(2)}), random.choice(SCHEDULES))
        for name in ("i0", "i1")[: random.randint(share == 0, 2)]
    ]
    return tree.edited([*repaired, *inspections, *(gate._replace(inclusive=True) for gate in tree.gates())])


def small_case(random, most_states=150):
    while True:
        tree = maintained_tree(random)
        if len((chain := NaiveChain(tree)).start) <= most_states:
            return dftlang.loads(text_of(tree)), chain


def assert_agrees(figure, expected, rtol=1e-5):
    value, error = figure
    assert abs(value - expected) <= error + 1e-9 * expected + 1e-13, (figure, expected)
    assert error <= rtol * expected + 1e-10, (figure, expected)


def assert_first_failure(result, chain):
    for time, *figure in zip(result.times, result.values, result.errors, strict=True):
        assert_agrees(figure, chain.first_failure(time)[0])
    if math.isinf(expected := chain.mean_time(PERIOD)):
        assert result.mttf.value == expected
    else:
        assert_agrees(result.mttf, expected)


@examples(60)
@given(randoms)
def test_availability_agrees_with_the_naive_chain(random):
    model, chain = small_case(random)
    times = [0.4, 1.5, random.choice((2.0, 3.3))]
    result = model.availability(times, long_run=True, optimize=random.random() < 0.8)
    for place, time in enumerate(times):
        expected = chain.availability(time)
        assert_agrees((result.values[place], result.errors[place]), expected[0])
        assert_agrees((result.frequencies[place], result.frequency_errors[place]), expected[1])
    figures = [result.mean_unavailability, result.mean_frequency, *result.long_run]
    for figure, value in zip(figures, [*expected[2:], *chain.long_run(PERIOD)], strict=True):
        assert_agrees(figure, value)


@examples(60)
@given(randoms)
def test_the_first_failure_agrees_with_the_naive_chain(random):
    model, chain = small_case(random)
    assert_first_failure(model.analyze([0.4, 3.3], mttf=True), chain)


@examples(20)
@given(randoms)
def test_each_element_agrees_with_the_naive_chain(random):
    model, chain = small_case(random)
    for name, figure in model.element_figures(2.0).figures.items():
        assert_agrees(figure, chain.availability(2.0, name)[2])


@examples(20)
@given(randoms)
def test_importance_is_what_forcing_the_event_gives(random):
    tree = maintained_tree(random, 3)
    whole, model = NaiveChain(tree).availability(2.0)[2], dftlang.loads(text_of(tree))
    for name, measures in model.importance(2.0).events.items() if model.has_repair and whole > 1e-9 else ():
        perfect, failed = (
            NaiveChain(tree.edited([tree.elements[name]._replace(distribution=Distribution("probability", (p,)))]))
            for p in (0.0, 1.0)
        )
        best, worst = perfect.availability(2.0)[2], failed.availability(2.0)[2]
        assert measures.birnbaum.value == pytest.approx(worst - best, abs=measures.birnbaum.error + 1e-9)
        assert measures.fussell_vesely.value == pytest.approx(
            1 - best / whole, abs=measures.fussell_vesely.error + 1e-9
        )
        assert_agrees(measures.raw, worst / whole, 1e-4)


@pytest.mark.slow
@examples(10)
@given(randoms)
def test_other_lifetimes_agree_with_a_plain_simulation(random):
    tree = maintained_tree(random, 3, ("fdep",))
    aged = [
        e._replace(distribution=random.choice(LIVES), aging="usage") for e in tree.events() if random.random() < 0.7
    ]
    tree = tree.edited(aged)
    model, samples = dftlang.loads(text_of(tree)), simulate(tree, 2.2, 3000)
    state, first = model.availability(2.2, rtol=0.02), model.analyze(2.2, rtol=0.02)
    figures = [(r.values[0], r.errors[0]) for r in (state, first)] + [state.mean_unavailability, state.mean_frequency]
    noises = 4 * samples.std(axis=0) / np.sqrt(len(samples)) + 7 / len(samples)
    for (value, error), expected, noise in zip(figures, samples.mean(axis=0), noises, strict=True):
        assert abs(value - expected) <= error + noise and error <= 0.05 * value + 0.01


@pytest.mark.parametrize("inputs", ["n P", "P n"])
def test_a_por_that_fails_its_own_inputs_heeds_an_earlier_failure(inputs):
    text = f"toplevel T; T and {inputs}; n 2of3 p a b; P por a b; F fdep P a b; p prob=0.5;"
    tree = tree_of(text + "a lambda=0.25 repair=0.5; b lambda=2 repair=0.5;")
    result = dftlang.loads(text_of(tree)).analyze(0.4)
    assert_agrees((result.values[0], result.errors[0]), NaiveChain(tree).first_failure(0.4)[0])
