"""`lambda=r prob=p`: one coin says whether the event ever fails, and its own clock says when."""

import json
from math import exp, expm1, inf

import pytest
from scipy.integrate import quad
from support import assert_unreliability, assert_within, dftc

import dftlang


def fails(rate, time=1.0):
    return -expm1(-rate * time)


def integral(function):
    return quad(function, 0, 1, epsabs=0, epsrel=1e-12)[0]


P, EVENTS = 0.4, "a lambda=1; d lambda=2 prob=0.4"
THEN_D = P * integral(lambda t: exp(-t) * fails(2, 1 - t))
CASES = {
    "alone": ("T lambda=2 prob=0.4;", P * fails(2)),
    "phases": ("T lambda=2 phases=3 prob=0.4;", P * (1 - 5 * exp(-2))),
    "rare": ("T lambda=1e-9 prob=1e-9;", 1e-9 * fails(1e-9)),
    "second in a pand": (f"T pand a d; {EVENTS};", P * integral(lambda t: fails(1, t) * 2 * exp(-2 * t))),
    "second in a por": (f"T por a d; {EVENTS};", (1 - P) * fails(1) + P * fails(3) / 3),
    "fast and unlikely": ("T pand a d; a lambda=1; d lambda=1e5 prob=1e-3;", 1e-3 / (1e5 + 1)),
    "a primary": (f"T csp d a; {EVENTS};", THEN_D),
    "a cold spare starts as new": (f"T csp a d; {EVENTS};", THEN_D),
    "dorm slows the clock, not the coin": (
        f"T wsp a d; {EVENTS} dorm=0.25;",
        P * integral(lambda t: exp(-t) * fails(2, 0.25 * t + 1 - t)),
    ),
    "a stage": (f"T sand a d; {EVENTS};", THEN_D),
    "under a seq": (f"T or d; S seq a d; {EVENTS};", THEN_D),
    "a trigger fails it whatever the coin": (f"T or d; F fdep a d; {EVENTS};", 1 - exp(-1) * (1 - P * fails(2))),
    "a class splits its hazard": (
        "T or d e; K class d e beta=0.25; d lambda=2 prob=0.4; e lambda=2 prob=0.4;",
        1 - (1 - P * fails(2)) ** (2 - 0.25),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_unreliability(case):
    text, expected = CASES[case]
    assert_unreliability(f"toplevel T; {text}", 1, expected, noise=1e-11)
    assert_unreliability(json.dumps(dftlang.loads(f"toplevel T; {text}").compile()), 1, expected, noise=1e-11)


@pytest.mark.parametrize("engine", ["dtbn", "simulate"])
@pytest.mark.parametrize("case", ["second in a pand", "dorm slows the clock, not the coin", "under a seq"])
def test_other_engines(case, engine):
    text, expected = CASES[case]
    result = dftlang.loads(f"toplevel T; {text}").analyze(1, engine=engine, rtol=0.02)
    assert abs(result.values[0] - expected) <= 1.5 * result.errors[0] <= 0.05 * expected


def test_under_a_mutex():
    result = dftlang.loads(f"toplevel T; T or d; M mutex a d; {EVENTS};").analyze(1, rtol=0.01)
    assert abs(result.values[0] - P * 2 / 3 * fails(3)) <= 1.5 * result.errors[0] <= 0.01


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ("T and d;", inf),
        ("T csp a d;", inf),
        ("T or a d;", (1 - P) / 1 + P / 3),
        ("T or a G; G csp d b; b lambda=3;", 1 - P * (2 / 3) * (3 / 4)),
        ("T or a G; G csp b d; b lambda=3;", 1 - P * (2 / 3) * (3 / 4)),
    ],
)
def test_the_mean_is_finite_only_if_something_else_must_fail_the_top(gates, expected):
    mean = dftlang.loads(f"toplevel T; {gates} {EVENTS};").analyze(mttf=True).mttf
    if expected == inf:
        assert mean.value == inf
    else:
        assert_within(mean.value, mean.error, expected)


def test_a_mean_is_infinite_however_small_the_chance_of_never_failing():
    assert dftlang.loads("toplevel T; T lambda=1 prob=0.999999999999;").analyze(mttf=True).mttf.value == inf


def test_it_is_one_event_in_the_other_analyses():
    model, own = dftlang.loads(f"toplevel T; T or a d; {EVENTS};"), P * fails(2)
    top = 1 - exp(-1) * (1 - own)
    assert [(entry.events, entry.probability) for entry in model.cutsets(1).sets] == [
        (("a",), pytest.approx(fails(1))),
        (("d",), pytest.approx(own)),
    ]
    importance = model.importance(1).to_json()["importance"]
    assert (sorted(importance), importance["d"]["rrw"]) == (["a", "d"], pytest.approx(top / fails(1)))
    assert model.posterior(1, failed=["T"]).to_json()["posterior"]["d"] == pytest.approx(own / top)


def test_the_report_states_both_numbers():
    page = dftc("report", "-", "--time", 1, "-o", "-", input=f"toplevel T; T or a d; {EVENTS};").stdout
    assert ("exponential, lambda=2; ever fails with probability 0.4" in page, "ever fails: 0.4" in page) == (True, True)
