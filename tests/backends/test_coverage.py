"""Galileo's `cov` and `res`, against closed forms and the oracle."""

import json
from math import exp, expm1

import pytest
from hypothesis import given
from random_trees import DYNAMIC, EVERYTHING, random_tree, randoms, text_of, with_coverage
from reference import ExactChain
from support import assert_unreliability, tree_of
from thoroughness import examples

import dftlang

DUPLEX = "toplevel T; T and A B; A lambda=1e-4 cov=0.88 res=0.1; B lambda=1e-4 cov=0.88 res=0.1;"


def cold_pair(c):
    """Two units of rate 1, of which the first has the coverage c, at time 1."""
    return 1 - exp(-1) * (1 + c)


@pytest.mark.parametrize("optimize", [True, False])
@pytest.mark.parametrize(
    ("elements", "expected"),
    [
        ("T lambda=2 res=0.25;", -expm1(-1.5)),
        ("T prob=0.4 res=0.25;", 0.3),
        ("T shape=2 scale=2 res=0.5;", -expm1(-1 / 8)),
        ("T lambda=1 phases=2 res=0.5;", 1 - (2 * exp(-1)) ** 0.5),
        ("T or a b; a lambda=1 res=1; b prob=0.5;", 0.5),
        ("T and a b; a lambda=1 cov=0.999999999; b prob=0;", -expm1(-1) * 1e-9),
        ("T and a b; a prob=0.5 cov=0.5 res=0.3; b prob=0;", 0.1),
        ("T prob=0; unread lambda=1 cov=0.75;", -expm1(-1) / 4),
        ("T csp a b; a lambda=1 cov=0.75; b lambda=1;", cold_pair(0.75)),
        ("T sand a b; a lambda=1 cov=0.75; b lambda=1;", cold_pair(0.75)),
        # A spare that is never claimed fails uncovered at its dormant rate.
        ("T wsp a b; a prob=0; b lambda=1 dorm=0.5 cov=0.75;", -expm1(-0.5) / 4),
        # A triggered failure is covered, and the event lives on.
        ("T and a b; F fdep t a; t prob=1; a lambda=1 cov=0.75; b prob=0;", -expm1(-1) / 4),
        ("T wsp a b; F fdep t a; t prob=1; a lambda=1 dorm=0.5 cov=0.75; b prob=0;", -expm1(-0.5) / 4),
        # The failure at time 0 is held back until `a` has failed.
        ("T and a b c; S seq a b; a lambda=1; b prob=0.5 cov=0.5; c prob=0;", -expm1(-1) / 4),
    ],
)
def test_closed_forms(elements, expected, optimize):
    assert_unreliability(f"toplevel T; {elements}", 1, expected, optimize=optimize)


@pytest.mark.parametrize("engine", ["markov", "dtbn", "simulate"])
def test_each_engine(engine):
    text = "toplevel T; T csp a b; a lambda=2 cov=0.375 res=0.5; b lambda=1;"
    assert_unreliability(text, 1, cold_pair(0.75), within=0.05, engine=engine, rtol=1e-2)


@examples(80)
@given(randoms)
def test_random_trees_agree_with_the_oracle(random):
    kinds = random.choice([DYNAMIC, ("spare", "spare", "or"), ("sand", "spare", "or", "and")])
    tree = with_coverage(random_tree(random, 4, 3, kinds, random.choice([EVERYTHING, ("fdep",)])), random)
    chain, model = ExactChain(tree), dftlang.loads(text_of(tree))
    for optimize in (True, False):
        result = model.analyze(1, optimize=optimize)
        assert abs(result.values[0] - chain.probability((tree.top, 1, True))) <= result.errors[0] + 1e-11
    for name, (value, error) in model.element_figures(1).figures.items():
        assert abs(value - chain.probability((name, 1, True))) <= error + 1e-11


def test_the_analyses_of_a_duplex():
    model, failed, coin = dftlang.loads(DUPLEX), -expm1(-0.09), 0.02 / 0.9
    top = 1 - (1 - failed * coin) ** 2 + (failed * (1 - coin)) ** 2
    result = model.analyze(1000, mttf=True)
    assert (result.values[0], result.mttf.value) == pytest.approx((top, (0.5 + 1 - coin) / 9e-5))
    cuts = model.cutsets(1000)
    assert {frozenset(cut.events): cut.probability for cut in cuts.sets} == pytest.approx(
        {frozenset("AB"): failed**2} | {frozenset([name, f"{name}[uncovered]"]): failed * coin for name in "AB"}
    )
    importance, posterior = model.importance(1000), model.posterior(1000, failed="T")
    assert importance.events["A"].rrw.value == pytest.approx(top / (failed * coin))
    assert posterior.values["A"][-1] == pytest.approx(failed * (coin + (1 - coin) * failed) / top)
    assert (set(importance.events), set(posterior.values)) == ({"A", "B"}, {"T", "A", "B"})
    assert "\\u0000" not in json.dumps([cuts.to_json(), model.modules().to_json(), model.compile()])


def test_sixty_covered_events_make_a_small_diagram():
    pairs = "".join(f"G{n} and a{n} b{n}; " for n in range(30))
    banks = "".join(f"H{n} 2of3 G{n} G{n + 10} G{n + 20}; " for n in range(10))
    events = "".join(f"{side}{n} prob=0.1 cov=0.99; " for side in "ab" for n in range(30))
    text = f"toplevel T; T or {' '.join(f'H{n}' for n in range(10))}; {banks}{pairs}{events}"
    # Given that no failure is uncovered, the events are independent again.
    pair = (0.099 / 0.999) ** 2
    result = assert_unreliability(text, 1, 1 - 0.999**60 * (1 - 3 * pair**2 + 2 * pair**3) ** 10)
    (method,) = result.methods
    assert (method.method, int(method.detail.split()[0]) < 500) == ("bdd", True)


def test_a_coin_takes_no_name_that_is_in_use():
    model = dftlang.loads('toplevel T; T and A "A[uncovered]"; A prob=0.5 cov=0.5; "A[uncovered]" prob=0.1;')
    assert {name for cut in model.cutsets().sets for name in cut.events} == {"A", "A[uncovered]", "A[uncovered]'"}


@pytest.mark.parametrize(
    ("given", "shares"),
    [
        ("cov=0.88 res=0.1", (0.1, 0.02)),
        ("res=0.1", (0.1, 0)),
        ("cov=1-1e-11", (0, 1e-11)),
        ("cov=2/3 res=1/3", (1 / 3, 0)),
        ("cov=1-0.9-0.1", (0, 1)),
    ],
)
def test_the_uncovered_share_is_exact(given, shares):
    event = tree_of(f"toplevel T; T lambda=1 {given};").elements["T"]
    assert (event.transient, event.uncovered) == shares
