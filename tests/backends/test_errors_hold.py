"""No figure lies outside its stated error: the models that once did, and random ones of their kind."""

import math
import random

import numpy as np
import pytest
from hard_lifetimes import misses, random_case, random_times
from scipy.integrate import quad
from scipy.stats import gamma, lognorm, norm, weibull_min
from support import assert_unreliability, assert_within
from thoroughness import how_many

import dftlang
from dftlang.backends.solver import nesting, plan


def model(text):
    return dftlang.loads(f"toplevel T; {text}")


@pytest.mark.hypothesis
@pytest.mark.parametrize(
    ("engine", "rtol", "count"),
    [
        ("auto", 1e-6, 40),
        ("markov", 1e-6, 25),
        pytest.param("dtbn", 1e-3, 12, marks=pytest.mark.slow),
        ("simulate", 0.05, 3),
    ],
)
def test_random_trees_over_extreme_lifetimes(engine, rtol, count):
    answered, generator = 0, random.Random(engine)
    while answered < how_many(count):
        with np.errstate(all="ignore"):
            case = random_case(generator)
            times = random_times(generator, case)[: 3 if engine in ("dtbn", "simulate") else None]
        mttf = bool(case.mean) and engine in ("auto", "markov") and generator.random() < 0.3
        if engine == "auto" and " H " in case.text:
            continue  # A shared spare goes to the DTBN, which has its own turn.
        try:
            result = model(case.text).analyze(times, mttf=mttf, engine=engine, rtol=rtol)
        except dftlang.LimitError:
            assert engine == "markov"
            continue
        answered += 1
        assert misses(case, times, result, 1.5 if engine == "simulate" else 1) == [], case.text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a shape=2 scale=1e5; b mean=11.5 stddev=0.3 aging=usage;", 1e5 * math.gamma(1.5) + math.exp(11.545)),
        ("a lambda=1e-5; b shape=2 scale=24 aging=usage;", 1e5 + 24 * math.gamma(1.5)),
        ("a lambda=1; b mean=0 stddev=3 aging=usage;", 1 + math.exp(4.5)),
        ("a mean=0 stddev=6; b shape=0.3 scale=1 aging=usage;", math.exp(18) + math.gamma(1 + 1 / 0.3)),
    ],
)
def test_the_mean_of_a_cold_pair_is_the_sum_of_the_means(text, expected):
    assert_within(*model(f"T csp a b; {text}").analyze(mttf=True).mttf, expected)


@pytest.mark.parametrize("engine", ["auto", "markov"])
def test_a_spare_woken_long_past_its_life_fails_at_once(engine):
    primary = lognorm(1.5, scale=math.exp(9))

    def life_left(switch):
        return quad(lambda t: math.exp((switch / 1e4) ** 20 - (t / 1e4) ** 20), switch, 2e4, points=[switch * 1.001])[0]

    expected = primary.mean() + quad(lambda s: primary.pdf(s) * life_left(s), 0, 1.6e4, points=[8e3, 1e4, 1.2e4])[0]
    text = "T csp a b; a mean=9 stddev=1.5; b shape=20 scale=10000 aging=calendar;"
    assert_within(*model(text).analyze(mttf=True, engine=engine).mttf, expected, noise=1e-7)


def test_the_mean_with_a_lognormal_spare_that_ages_by_the_calendar():
    spare = lognorm(1.5)

    def life_left(switch):
        beyond = spare.mean() * norm.sf(math.log(switch) / 1.5 - 1.5)
        return beyond / spare.sf(switch) - switch

    expected = 1 + quad(lambda s: math.exp(-s) * life_left(s), 0, 60, epsabs=0, epsrel=1e-11, points=[0.1, 1])[0]
    text = "T csp a b; a lambda=1; b mean=0 stddev=1.5 aging=calendar;"
    assert_within(*model(text).analyze(mttf=True).mttf, expected, noise=1e-9)


def test_the_mean_of_wide_lognormals_in_sequence():
    text = "T and a b; S seq a b; a mean=10 stddev=1.262; b shape=7.5 scale=2e4 aging=usage;"
    assert_within(*model(text).analyze(mttf=True).mttf, math.exp(10 + 1.262**2 / 2) + 2e4 * math.gamma(1 + 1 / 7.5))


@pytest.mark.slow
def test_the_dtbn_owns_up_to_a_battery_that_it_cannot_see():
    text = "T csp a b; a lambda=1e-5; b shape=2 scale=24 aging=usage;"
    assert_within(*model(text).analyze(mttf=True, engine="dtbn", rtol=0.02).mttf, 1e5 + 24 * math.gamma(1.5), 0.02)


@pytest.mark.slow
def test_the_dtbn_owns_up_to_a_short_life_where_the_grid_is_finest():
    text = "T wsp a G; G or b c; a lambda=6e-7 phases=2; b shape=4.338 scale=8 aging=usage dorm=0;"
    text += "c shape=1.237 scale=366400 aging=usage dorm=0;"
    spare = [weibull_min(4.338, scale=8), weibull_min(1.237, scale=366400)]
    primary = gamma(2, scale=1 / 6e-7)
    saved = quad(lambda x: spare[0].sf(x) * spare[1].sf(x) * primary.pdf(4.6e6 - x), 0, 40)[0]
    result = model(text).analyze([10, 1.6e6, 4.6e6], engine="dtbn", rtol=1e-4)
    assert_within(result.values[2], result.errors[2], primary.cdf(4.6e6) - saved, 1e-4)


@pytest.mark.parametrize(
    ("text", "is_finite"),
    [
        ("T pand a b; a mean=0 stddev=0.01; b mean=5 stddev=0.01;", False),
        ("T or G c; G pand a b; a lambda=1; b lambda=1; c shape=2 scale=1;", True),
        ("T or G H; G pand a b; H pand b a; a lambda=1; b shape=2 scale=1;", True),
        ("T and a b; M mutex a b; a lambda=1; b lambda=1;", False),
        ("T csp a b; a lambda=1; b dist=table((1, 0.5), (2, 0.999999)) aging=usage;", False),
        ("T pand a b; a dist=uniform(0, 2.001); b dist=uniform(2, 4);", False),
    ],
)
def test_whether_the_top_may_never_fail(text, is_finite):
    result = model(text).analyze(mttf=True)
    assert math.isfinite(result.mttf.value) == is_finite
    assert "accuracy" not in [diagnostic.code for diagnostic in result.diagnostics]


@pytest.mark.parametrize("engine", ["auto", "dtbn"])
def test_a_later_time_does_not_spoil_an_earlier_figure(engine):
    primary, spare = lognorm(0.2, scale=math.exp(9.2)), weibull_min(0.7, scale=1e4)
    expected = quad(lambda s: primary.pdf(s) * spare.cdf(2900 - 0.99 * s), 1000, 2900, epsabs=0, epsrel=1e-12)[0]
    text = "T wsp a b; a mean=9.2 stddev=0.2; b shape=0.7 scale=10000 dorm=0.01 aging=usage;"
    result = model(text).analyze([2900, 1e5], engine=engine, rtol=1e-4)
    assert_within(result.values[0], result.errors[0], expected, 1e-4, 1e-11)


@pytest.mark.parametrize("engine", ["quadrature", "markov", "dtbn"])
@pytest.mark.parametrize("time", [307, 200])
def test_the_tail_of_a_narrow_distribution(engine, time):
    first = lognorm(0.05, scale=math.exp(5.93))
    expected = quad(lambda s: first.pdf(s) * math.exp(-0.00405 * s), 0.7 * time, time, epsabs=0, epsrel=1e-12)[0]
    text = "toplevel T; T por a b; a mean=5.93 stddev=0.05; b lambda=0.00405;"
    assert_unreliability(text, time, expected, noise=1e-11, engine=engine)


def in_a_row(count, shape, hazard):
    """P(the sum of `count` Weibull lives is below t), with (t / scale) ** shape = `hazard`, as a power series.

    One life has the Laplace transform sum of (-1)^(n-1) Gamma(shape n + 1) / n! z^n, in z = (p scale)^-shape.
    """
    one = [0, *((-1) ** (n - 1) * math.gamma(shape * n + 1) / math.factorial(n) for n in range(1, 50))]
    powers = np.polynomial.polynomial.polypow(one, count)[: 50 + count - 1]
    return sum(term * hazard**n / math.gamma(shape * n + 1) for n, term in enumerate(powers) if shape * n < 170)


def test_twelve_cold_spares():
    text = f"toplevel T; T csp {' '.join(f'u{n}' for n in range(12))};"
    text += "".join(f"u{n} shape=1.5 scale=1000 aging=usage;" for n in range(12))
    result = assert_unreliability(text, 3000, in_a_row(12, 1.5, 3**1.5), noise=1e-9)
    assert [method.method for method in result.methods] == ["quadrature"]


@pytest.mark.slow
def test_simulation_gives_a_bound_where_few_samples_count(monkeypatch):
    monkeypatch.setattr("dftlang.backends.engines.simulation.campaign._BIASES", ((0.5, 1.0),))
    text = f"T csp {' '.join(f'u{n}' for n in range(9))};"
    text += "".join(f"u{n} shape=3 scale=1000 aging=usage;" for n in range(9))
    result = model(text).analyze(500, engine="simulate")
    assert abs(result.values[0] - in_a_row(9, 3, 0.125)) <= result.errors[0] < 1e-3
    assert "wide bound" in result.methods[0].detail and "wide bounds" in result.diagnostics[-1].message


@pytest.mark.parametrize("engine", ["auto", "markov"])
def test_a_nested_module_that_must_outlive_nearly_all_of_its_life(engine, monkeypatch):
    monkeypatch.setattr(plan, "_SMALL_CLUSTER", 0)
    monkeypatch.setattr(nesting, "is_slight", lambda *_: False)
    # M has levelled off at 1/2 long before x fails. It comes later only if b does, with a before it.
    text = "toplevel T; T pand x M; M pand a b; a lambda=1; b lambda=1; x dist=uniform(50, 51);"
    assert_unreliability(text, 200, math.exp(-50) - math.exp(-51), engine=engine, noise=1e-11)
