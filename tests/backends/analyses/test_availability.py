"""Systems that are repaired and tested, against closed forms and plain quadrature."""

import math
from math import exp, expm1

import numpy as np
import pytest
from repair_reference import NaiveChain
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.stats import gamma, weibull_min
from support import assert_within, tree_of

import dftlang
from dftlang import limits
from dftlang.integrity import band_of

YEAR = 8760.0
WEAR = weibull_min(2.5, scale=1000)


def model(text):
    return dftlang.loads(f"toplevel T; {text}")


def integral(function, start, end):
    return quad(function, start, end, epsabs=0, epsrel=1e-12)[0]


def methods_of(result):
    return {method.method for method in result.methods}


@pytest.mark.parametrize("engine", ["auto", "markov"])
@pytest.mark.parametrize(("rate", "repair"), [(0.3, 2.0), (1e-9, 0.125), (50.0, 1e-3)])
def test_one_repaired_event(rate, repair, engine):
    both, limit = rate + repair, rate / (rate + repair)
    result = model(f"T lambda={rate} repair={repair};").availability([0, 3], long_run=True, engine=engine)
    down, mean = -limit * expm1(-3 * both), limit * (1 + expm1(-3 * both) / (3 * both))
    assert (result.values[0], result.frequencies[0]) == (0, pytest.approx(rate))
    assert_within(result.values[1], result.errors[1], down)
    assert_within(result.frequencies[1], result.frequency_errors[1], rate * (1 - down), noise=1e-11)
    assert_within(*result.mean_unavailability, mean)
    assert_within(*result.mean_frequency, rate * (1 - mean), noise=1e-11)
    assert_within(*result.long_run.unavailability, limit)
    assert_within(*result.long_run.frequency, repair * limit)


@pytest.mark.parametrize(
    ("gate", "failed"),
    [("or a", lambda q: q), ("and a b", lambda q: q**2), ("2of3 a b c", lambda q: 3 * q**2 - 2 * q**3)],
)
@pytest.mark.parametrize("rate", [5e-6, 1e-14])
def test_voted_channels_that_are_tested_together(gate, failed, rate):
    text = f"T {gate}; I insp T period={YEAR};" + "".join(f"{name} lambda={rate};" for name in gate.split()[1:])
    result = model(text).availability([YEAR, YEAR + 1, 10 * YEAR], long_run=True)
    for value, error, age in zip(result.values, result.errors, (YEAR, 1, YEAR), strict=True):
        assert_within(value, error, failed(-expm1(-rate * age)))
    for figure in (result.mean_unavailability, result.long_run.unavailability):
        assert_within(*figure, integral(lambda t: failed(-expm1(-rate * t)), 0, YEAR) / YEAR, noise=1e-11)
    assert_within(*result.mean_frequency, failed(-expm1(-rate * YEAR)) / YEAR)


def test_staggered_tests():
    text = "T and a b; I insp a period=10; J insp b period=10 first=5; a lambda=1e-3; b lambda=1e-3;"
    expected = integral(lambda t: expm1(-1e-3 * t) * expm1(-1e-3 * (t + 5)), 0, 5) / 5
    assert_within(*model(text).availability(long_run=True).long_run.unavailability, expected, noise=1e-11)


def test_a_chain_keeps_its_digits_at_1e_minus_20():
    """A cold standby pair with a crew each is a birth-death process."""
    rate, repair = 1e-11, 0.1
    pair = model("T csp a b;" + "".join(f"{name} lambda={rate} repair={repair};" for name in "ab"))
    ratio = rate / repair
    result = pair.availability(1e4, long_run=True)
    expected = ratio**2 / 2 / (1 + ratio + ratio**2 / 2)
    assert_within(*result.long_run.unavailability, expected)
    assert_within(*result.long_run.frequency, 2 * repair * expected)
    assert_within(result.values[0], result.errors[0], expected)
    assert_within(*pair.analyze(mttf=True).mttf, (2 * rate + repair) / rate**2)


def test_a_weibull_part_that_is_renewed_at_each_overhaul():
    part = model("T shape=2.5 scale=1000; I insp T period=400;")
    result, first = part.availability(1000, long_run=True), part.analyze(1000, mttf=True)
    assert_within(result.values[0], result.errors[0], WEAR.cdf(200))
    assert_within(result.frequencies[0], result.frequency_errors[0], WEAR.pdf(200))
    assert_within(*result.long_run.unavailability, integral(WEAR.cdf, 0, 400) / 400, noise=1e-11)
    assert_within(first.values[0], first.errors[0], 1 - WEAR.sf(400) ** 2 * WEAR.sf(200))
    assert_within(*first.mttf, integral(WEAR.sf, 0, 400) / WEAR.cdf(400), noise=1e-11)


def test_a_weibull_part_that_is_repaired_to_as_new():
    result = model("T shape=2.5 scale=1000 repair=0.02;").availability(3e4, long_run=True)
    assert "simulate" not in methods_of(result)
    assert_within(*result.long_run.unavailability, 50 / (50 + WEAR.mean()))
    assert_within(*result.long_run.frequency, 1 / (50 + WEAR.mean()))
    assert_within(result.values[0], result.errors[0], 50 / (50 + WEAR.mean()), noise=1e-9)


def test_an_erlang_life_with_repair_is_a_cycle_of_three_states():
    generator = np.array([[-2, 2, 0], [0, -2, 2], [5, 0, -5.0]])
    result = model("T dist=gamma(2, 0.5) repair=5;").availability(1.7)
    _, second, failed = expm(1.7 * generator)[0]
    assert_within(result.values[0], result.errors[0], failed)
    assert_within(result.frequencies[0], result.frequency_errors[0], 2 * second)


def test_a_standby_module_that_is_renewed_at_random():
    """Two gamma lives in a row are one gamma life."""
    text = "T csp a b; I 2insp4 T; a dist=gamma(1.5, 2); b dist=gamma(2.25, 2) aging=usage;"
    life, interval = gamma(3.75, scale=2), gamma(2, scale=0.25)
    failing = integral(lambda t: life.pdf(t) * interval.sf(t), 0, 30)
    down = integral(lambda t: life.cdf(t) * interval.sf(t), 0, 30)
    result = model(text).availability(long_run=True)
    assert "renewal" in methods_of(result)
    assert_within(*result.long_run.unavailability, down / 0.5, noise=1e-10)
    assert_within(*result.long_run.frequency, failing / 0.5, noise=1e-10)
    assert_within(*model(text).analyze(mttf=True).mttf, (0.5 - down) / failing, noise=1e-10)


def test_a_common_cause_is_tested_with_its_members():
    text = "T and a b; K class a b beta=0.1; I insp T period=100; a lambda=1e-4; b lambda=1e-4;"
    expected = integral(lambda t: -expm1(-1e-5 * t) + exp(-1e-5 * t) * expm1(-9e-5 * t) ** 2, 0, 100) / 100
    assert_within(*model(text).availability(300).mean_unavailability, expected, noise=1e-11)


def test_an_uncovered_failure_lasts_until_its_event_is_mended():
    text = "T and a b; a lambda=2 repair=3 cov=0.5 res=0.25; b lambda=1 repair=4;"
    limits = model(text).availability(long_run=True).long_run
    covered, uncovered, other = 1 / 4.5, 0.5 / 4.5, 1 / 5
    assert_within(*limits.unavailability, uncovered + covered * other)
    assert_within(*limits.frequency, uncovered * 3 + covered * other * 7)


@pytest.mark.parametrize("first", [0, 0.25, 0.75, 4])
def test_the_long_run_remembers_when_the_inspections_began(first):
    """The top is failed for good if b fails while a works. Each cycle of a starts as new."""
    text = f"T por b a; I insp a period=0.75 first={first}; a lambda=2; b lambda=0.5;"
    expected = -expm1(-2.5 * first) / 5 + exp(-0.5 * first) * expm1(-2.5 * 0.75) / 5 / expm1(-0.5 * 0.75)
    assert_within(*model(text).availability(long_run=True).long_run.unavailability, expected)


def test_without_repair_the_frequency_is_the_density():
    result = model("T csp a b; a lambda=2; b lambda=2;").availability(0.8, long_run=True)
    life = gamma(2, scale=0.5)
    assert_within(result.values[0], result.errors[0], life.cdf(0.8))
    assert_within(result.frequencies[0], result.frequency_errors[0], life.pdf(0.8))
    assert_within(*result.mean_frequency, life.cdf(0.8) / 0.8)
    assert (result.long_run.unavailability.value, result.long_run.frequency.value) == (pytest.approx(1), 0)


def test_the_frequency_at_time_zero_may_be_infinite():
    result = model("T shape=0.5 scale=10; I insp T period=1;").availability([0, 1])
    assert result.frequencies[0] == math.inf and result.to_json()["frequency"][0]["value"] is None
    assert_within(*result.mean_frequency, -expm1(-math.sqrt(0.1)))


STANDBY = "T wsp a b; a lambda=1 repair=2; b lambda=1.5 dorm=0.5 repair=3; I insp b period=0.5;"


def test_simulation_is_labelled_and_holds():
    chain = NaiveChain(tree_of(f"toplevel T; {STANDBY}"))
    result = model(STANDBY).availability(2.2, long_run=True, engine="simulate", rtol=0.03)
    first = model(STANDBY).analyze(2.2, mttf=True, engine="simulate", rtol=0.03)
    figures = [
        (result.values[0], result.errors[0]),
        (result.frequencies[0], result.frequency_errors[0]),
        result.mean_unavailability,
        result.mean_frequency,
        *result.long_run,
        (first.values[0], first.errors[0]),
        first.mttf,
    ]
    expected = [*chain.availability(2.2), *chain.long_run(0.5), chain.first_failure(2.2)[0], chain.mean_time(0.5)]
    for (value, error), truth in zip(figures, expected, strict=True):
        assert_within(value, 1.3 * error, truth, 0.15)
    assert methods_of(result) == methods_of(first) == {"simulate"}
    assert "99% confidence" in result.methods[0].detail


@pytest.mark.slow
def test_a_failure_that_no_history_shows_is_not_called_impossible():
    text = "T wsp a b; a shape=2 scale=1e6 repair=1; b shape=2 scale=1e6 dorm=0.5 aging=usage repair=1;"
    result = model(text).availability(10)
    assert result.values[0] == 0 < result.errors[0] and "wide bound" in result.methods[0].detail


def test_a_chain_that_is_cut_short_still_holds_its_error():
    """Any 4 of 24 alike events are a birth-death process, of which the product knows nothing."""
    text = f"T 4of24 {' '.join(f'e{n}' for n in range(24))};" + "".join(
        f"e{n} lambda=1e-3 repair=1;" for n in range(24)
    )
    generator = np.diag(1e-3 * (24 - np.arange(4)), 1) + np.diag([1.0, 2, 3, 0], -1)
    expected = expm(100 * (generator - np.diag(generator.sum(axis=1))))[0, 4]
    result = model(text).analyze(100)
    assert_within(result.values[0], result.errors[0], expected, noise=1e-10)


FUNCTION = "T or G v; G and a b; I insp T period=100; a lambda=1e-3; b lambda=2e-3; v lambda=1e-5;"


def test_cut_sets_are_ranked_by_the_mean_of_their_product():
    result = model(FUNCTION).cutsets(200)
    together = integral(lambda t: expm1(-1e-3 * t) * expm1(-2e-3 * t), 0, 100) / 100
    assert [cut.events for cut in result.sets] == [("a", "b"), ("v",)]
    assert [cut.probability for cut in result.sets] == pytest.approx([together, 1 + expm1(-1e-3) / 1e-3], rel=1e-7)


def test_a_sweep_finds_the_longest_period():
    channel = model("param period = 1; T lambda=1e-6; I insp T period=period;")
    sweep = channel.sweep_availability("period", [1000, 1999, 2003], long_run=True)
    bands = [band_of(*result.long_run.unavailability, "low demand") for result in sweep.results]
    assert bands == ["SIL 3", "SIL 3", "SIL 2"]


@pytest.mark.parametrize(
    ("value", "error", "mode", "band"),
    [
        (1e-3, 0, "low demand", "SIL 2"),
        (0.1, 0, "low demand", "worse than SIL 1"),
        (9.9e-4, 2e-5, "low demand", "SIL 2 to SIL 3"),
        (5e-8, 0, "high demand", "SIL 3"),
        (1e-10, 0, "high demand", "better than SIL 4"),
    ],
)
def test_bands(value, error, mode, band):
    assert band_of(value, error, mode) == band


@pytest.mark.parametrize(
    ("text", "call", "words"),
    [
        (FUNCTION, lambda m: m.availability(100 * limits.INSPECTION_DATES + 200), "50,000"),
        (FUNCTION, lambda m: m.posterior(200, failed=["T"]), "posterior"),
        (FUNCTION, lambda m: m.analyze(200, intervals=5), "plain DTBN"),
        (FUNCTION, lambda m: m.availability(200, engine="dtbn"), "dtbn"),
        (STANDBY, lambda m: m.importance(2, engine="simulate"), "simulat"),
        ("T belief=0.1;", lambda m: m.availability(1), "belief"),
        (
            f"T and a b; I insp a period=1; J insp b period={math.pi}; a lambda=1; b lambda=1;",
            lambda m: m.availability(long_run=True),
            "50,000",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(text, call, words):
    with pytest.raises(dftlang.DftError, match=words):
        call(model(text))
