"""Each rule of the language against a closed form or a quadrature, under every engine that takes it."""

from math import erf, exp, expm1, log, sqrt

import pytest
from scipy.integrate import quad
from support import CARDIAC, assert_unreliability

import dftlang


def fails(rate, time=1.0):
    return -expm1(-rate * time)


def integral(function, low=0.0, high=1.0, **options):
    return quad(function, low, high, epsabs=0, epsrel=1e-12, limit=200, **options)[0]


def in_order(first, second):
    """Two exponential events fail in this order by time 1."""
    return integral(lambda t: fails(first, t) * second * exp(-second * t))


def then(first, second):
    """The sum of two exponential times is below 1."""
    return 1 - (second * exp(-first) - first * exp(-second)) / (second - first)


AB = "a lambda=1; b lambda=2;"
CASES = {
    "one event": ("T lambda=2;", fails(2)),
    "and": (f"T and a b; {AB}", fails(1) * fails(2)),
    "or": (f"T or a b; {AB}", fails(3)),
    "vote": ("T 2of3 a b c; a prob=0.1; b prob=0.2; c prob=0.3;", 0.02 + 0.03 + 0.06 - 2 * 0.006),
    "repeated event": ("T vot2 e I z; I and e x; e prob=0.1; x prob=0.2; z prob=0.3;", 0.1 * (1 - 0.8 * 0.7)),
    "pand": (f"T pand a b; {AB}", in_order(1, 2)),
    "por": (f"T por a b; {AB}", fails(3) / 3),
    "cold spare": (f"T csp a b; {AB}", then(1, 2)),
    "hot spare": (f"T hsp a b; {AB}", fails(1) * fails(2)),
    "warm spare": (
        "T wsp a b; a lambda=1; b lambda=2 dorm=0.25;",
        integral(lambda t: exp(-t) * (1 - exp(-0.5 * t - 2 * (1 - t)))),
    ),
    "dorm decides over the keyword": ("T csp a b; a lambda=1; b lambda=2 dorm=1;", fails(1) * fails(2)),
    # The first failure comes at rate 2; the other primary and the spare must then both fail.
    "shared spare": (
        "T and G H; G csp a s; H csp b s; a lambda=1; b lambda=1; s lambda=1;",
        integral(lambda t: 2 * exp(-2 * t) * fails(1, 1 - t) ** 2),
    ),
    "subtree as spare": (f"T csp a S; S or b c; {AB} c lambda=3;", then(1, 5)),
    "nested spares": (f"T csp a S; S csp b c; {AB} c lambda=3;", fails(1) ** 3),
    "a spare read elsewhere is active": (f"T and G b; G csp a b; {AB}", fails(1) * fails(2)),
    "seq": (f"T and a b; S seq a b; {AB}", then(1, 2)),
    "fdep": (f"T and a b; F fdep t a b; {AB} t lambda=0.5;", 1 - exp(-0.5) * (1 - fails(1) * fails(2))),
    "fdep onto a gate": (f"T pand a b; F fdep t T; {AB} t lambda=0.5;", 1 - exp(-0.5) * (1 - in_order(1, 2))),
    "fdep that feeds back": (f"T and a b; F fdep a b; G fdep b a; {AB}", fails(3)),
    "one coin for a pdep": (
        f"T and a b; F pdep=0.2 t a b; {AB} t lambda=0.5;",
        1 - (1 - 0.2 * fails(0.5)) * (1 - fails(1) * fails(2)),
    ),
    "a trigger does not go dormant": (
        f"T csp a b; F fdep t b; {AB} t lambda=0.5 dorm=0;",
        fails(0.5) * fails(1) + exp(-0.5) * then(1, 2),
    ),
    "a tie is in order": ("T pand a b; F fdep a b; a lambda=1; b lambda=0;", fails(1)),
    "but not if exclusive": (f"T or P c; P pand-excl a b; F fdep a b; {AB} c prob=0.5;", 0.5),
    "por ties": ("T por a b; F fdep b a; a lambda=1; b lambda=2;", fails(3)),
    "exclusive por ties": ("T por< a b; F fdep b a; a lambda=1; b lambda=2;", fails(3) / 3),
    "the gate declared first wins": (
        "T or H; G csp a s; H csp b s; F fdep t a b; a lambda=0; b lambda=0; s lambda=0; t lambda=1;",
        fails(1),
    ),
    "a held dependent waits": (
        "T or b; S seq a b; F fdep t b; a lambda=1; b lambda=0; t lambda=2;",
        fails(1) * fails(2),
    ),
    "so does a failure at time 0": ("T or b; S seq a b; a lambda=1; b prob=0.4;", 0.4 * fails(1)),
    "erlang": ("T lambda=2 phases=3;", 1 - exp(-2) * (1 + 2 + 2)),
    "erlang spare": ("T csp a b; a lambda=2; b lambda=2 phases=2;", 1 - exp(-2) * (1 + 2 + 2)),
    "stiff": ("T csp a b; a lambda=1e6; b lambda=0.01;", then(1e6, 0.01)),
    "rare": ("T pand a b c; a lambda=1e-9; b lambda=1e-9; c lambda=1e-9;", fails(1e-9) ** 3 / 6),
}


@pytest.mark.parametrize("optimize", [True, False])
@pytest.mark.parametrize("engine", ["auto", "markov", "dtbn"])
@pytest.mark.parametrize("case", CASES)
def test_exact_engines(case, engine, optimize):
    text, expected = CASES[case]
    assert_unreliability(f"toplevel T; {text}", 1, expected, noise=1e-11, engine=engine, optimize=optimize)


@pytest.mark.parametrize("case", CASES)
def test_simulation(case):
    text, expected = CASES[case]
    result = dftlang.loads(f"toplevel T; {text}").analyze(1, engine="simulate", rtol=0.02)
    assert abs(result.values[0] - expected) <= 1.5 * result.errors[0] <= 0.03 * expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"T or a; M mutex a b; {AB}", fails(3) / 3),
        (f"T or c; G and a b; S seq G c; {AB} c lambda=1;", integral(lambda t: fails(1, t) * fails(2, t) * exp(t - 1))),
        # The restriction forbids whichever of a and b would be the second to fail, until c has.
        (
            f"T and a b; S seq c T; {AB} c lambda=0;",
            0,
        ),
    ],
)
def test_restrictions_beyond_the_dtbn(text, expected):
    assert_unreliability(f"toplevel T; {text}", 1, expected, noise=1e-11)


def phi(z):
    return (1 + erf(z / sqrt(2))) / 2


DISTRIBUTIONS = {
    "shape=3 scale=2": lambda t: -expm1(-((t / 2) ** 3)),
    "shape=0.5 rate=2": lambda t: -expm1(-sqrt(t / 2)),
    "shape=25 scale=0.4": lambda t: -expm1(-((t / 0.4) ** 25)),
    "mean=-0.5 stddev=0.8": lambda t: phi((log(t) + 0.5) / 0.8),
    "dist=gamma(shape=2, scale=0.4)": lambda t: 1 - exp(-t / 0.4) * (1 + t / 0.4),
    "dist=gamma(0.5, 1)": lambda t: erf(sqrt(t)),
    "dist=uniform(0.2, 0.7)": lambda t: min(max((t - 0.2) / 0.5, 0), 1),
    "dist=truncnormal(mean=0.5, stddev=0.4)": lambda t: (phi((t - 0.5) / 0.4) - phi(-1.25)) / phi(1.25),
    "dist=table((0, 0.1), (0.2, 0.3), (0.7, 0.4), (2, 1))": lambda t: (
        0.1 + t if t < 0.2 else 0.3 + (t - 0.2) / 5 if t < 0.7 else 0.4 + (t - 0.7) * 0.6 / 1.3
    ),
}


@pytest.mark.parametrize("given", DISTRIBUTIONS)
def test_a_distribution_alone(given):
    assert_unreliability(f"toplevel T; T {given};", 0.45, DISTRIBUTIONS[given](0.45))


@pytest.mark.parametrize("engine", ["markov", "quadrature", "dtbn", pytest.param("simulate", marks=pytest.mark.slow)])
@pytest.mark.parametrize("given", DISTRIBUTIONS)
def test_a_distribution_under_a_priority_gate(given, engine):
    expected = integral(lambda t: DISTRIBUTIONS[given](t) * exp(-t), points=[0.2, 0.4, 0.7])
    rtol = 0.02 if engine == "simulate" else 1e-6
    text = f"toplevel T; T pand a b; a {given}; b lambda=1;"
    assert_unreliability(text, 1, expected, noise=rtol / 100, within=rtol, engine=engine, rtol=rtol)


def weibull_spare(shape, dorm, aging):
    """Two Weibull events of scale 1, with the primary's time written as u ** (1 / shape)."""

    def spare_fails(u):
        switch = u ** (1 / shape)
        if aging == "calendar":
            return -expm1(-(dorm * u + 1 - u))
        return -expm1(-((dorm * switch + 1 - switch) ** shape))

    return integral(lambda u: exp(-u) * spare_fails(u))


@pytest.mark.parametrize("aging", ["calendar", "usage"])
@pytest.mark.parametrize("dorm", [0, 0.5])
@pytest.mark.parametrize("shape", [0.5, 1.5, 3])
def test_aging_of_a_spare(shape, dorm, aging):
    text = f"toplevel T; T wsp a b; a shape={shape} scale=1; b shape={shape} scale=1 dorm={dorm} aging={aging};"
    expected = weibull_spare(shape, dorm, aging)
    assert_unreliability(text, 1, expected, noise=1e-10)
    assert_unreliability(text, 1, expected, noise=1e-10, engine="dtbn")
    assert_unreliability(text, 1, expected, noise=0.004, within=0.02, engine="simulate", rtol=0.02)


@pytest.mark.parametrize(("given", "aging"), [("", "usage"), ("aging=calendar", "calendar")])
def test_the_clock_of_a_restricted_event_waits_unless_told_otherwise(given, aging):
    text = f"toplevel T; T or b; S seq a b; a shape=3 scale=1; b shape=3 scale=1 {given};"
    assert_unreliability(text, 1, weibull_spare(3, 0, aging), noise=1e-10)


def test_a_subtree_goes_dormant_again_once_it_has_failed():
    # The gate moves on when a fails, so b can fail only before that.
    text = "toplevel T; T csp P s; P or a b; a lambda=1; b lambda=2 dorm=0; s lambda=1;"
    assert dftlang.loads(text).element_figures(1).figures["b"].value == pytest.approx(fails(3) * 2 / 3)


@pytest.mark.parametrize("text", ["T lambda=0;", f"T and a b; M mutex a b; {AB}", f"T pand b a; S seq a b; {AB}"])
def test_a_tree_that_never_fails_gives_zero(text):
    result = dftlang.loads(f"toplevel T; {text}").analyze(5)
    assert (result.values[0], result.errors[0]) == (0, 0)


@pytest.mark.parametrize("engine", ["auto", "dtbn"])
def test_cardiac_assist(engine):
    cpus = exp(-0.4) * (1 - integral(lambda t: 0.5 * exp(-0.5 * t) * (1 - exp(-0.25 * t - 0.5 * (1 - t)))))
    motors = exp(-1) + integral(lambda t: exp(-1.01 * t) * exp(t - 1))
    expected = 1 - cpus * motors * (1 - CASES["shared spare"][1])
    assert round(expected, 7) == 0.6579003
    assert_unreliability(CARDIAC.read_text(), 1, expected, noise=1e-11, engine=engine)
