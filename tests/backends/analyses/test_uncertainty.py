"""Distributions of figures, against closed forms and against the ordinary analysis of each sample."""

import re
from math import exp, expm1, inf, log, sqrt

import numpy as np
import pytest
from hypothesis import assume, given
from random_trees import EVERYTHING, random_tree, randoms, text_of, with_coverage
from scipy import integrate, stats
from support import assert_within
from thoroughness import examples

import dftlang
from dftlang.api.sampled_figures import SampledFigures

Z95 = stats.norm.ppf(0.95)
SIGMA = log(3) / Z95
RATE = "param rate ~ lognormal(median=1e-4, ef=3);"
RATE_LAW = stats.lognorm(SIGMA, scale=1e-4)


def assert_follows(result, law, figure_of, rtol, mean=None):
    """The figure rises or falls with a value that has the distribution `law`."""
    expected = sorted(figure_of(law.ppf(level)) for level in (0.05, 0.5, 0.95))
    for found, truth in zip((result.p05, result.median, result.p95), expected, strict=True):
        assert_within(*found, truth, rtol)
    mean = mean or integrate.quad(lambda level: figure_of(law.ppf(level)), 0, 1)[0]
    assert_within(*result.mean, mean, rtol, noise=1e-7)


@pytest.fixture
def solved_alone(monkeypatch):
    """The samples that were not solved as columns."""
    columns, alone = [], SampledFigures._alone
    monkeypatch.setattr(SampledFigures, "_alone", lambda self, column: columns.append(column) or alone(self, column))
    return columns


@pytest.mark.parametrize(
    ("written", "law"),
    [
        ("lognormal(mean=1e-4, ef=3)", stats.lognorm(SIGMA, scale=1e-4 * exp(-(SIGMA**2) / 2))),
        ("lognormal(ef=3, median=1e-4)", RATE_LAW),
        ("lognormal(median=1e-4, ef=3, level=0.9)", stats.lognorm(log(3) / stats.norm.ppf(0.9), scale=1e-4)),
        ("lognormal(mu=-9, sigma=0.5)", stats.lognorm(0.5, scale=exp(-9))),
        ("beta(2, 98)", stats.beta(2, 98)),
        ("gamma(scale=1e-3, shape=2.5)", stats.gamma(2.5, scale=1e-3)),
        ("uniform(0.1, 0.4)", stats.uniform(0.1, 0.3)),
        ("loguniform(1e-6, 1e-3)", stats.loguniform(1e-6, 1e-3)),
        ("triangular(0.1, 0.2, 0.5)", stats.triang(0.25, 0.1, 0.4)),
        ("triangular(0, 0, 1)", stats.triang(0)),
        ("normal(0.5, 0.01)", stats.norm(0.5, 0.01)),
        (
            "histogram(0.1, (0.2, 6), (0.3, 0), (0.7, 2))",
            stats.rv_histogram(([6, 0, 2], [0.1, 0.2, 0.3, 0.7]), density=False),
        ),
    ],
)
def test_each_distribution(written, law):
    model = dftlang.loads(f"toplevel T; param p ~ {written}; T prob=p;")
    assert model.has_uncertainty and model.parameters["p"] == pytest.approx(law.mean(), rel=1e-12)
    result = model.uncertainty(target=float(law.ppf(0.7)))
    assert_follows(result, law, float, 0.01, law.mean())
    assert_within(*result.point, law.mean(), noise=1e-12)
    assert_within(*result.target.chance, 0.7, 0.01)


def test_one_draw_serves_every_use(solved_alone):
    result = dftlang.loads("toplevel T; param p ~ beta(2, 98); T and a b; a prob=p; b prob=p;").uncertainty()
    assert_follows(result, stats.beta(2, 98), lambda p: p * p, 0.01, 2 * 3 / (100 * 101))
    assert result.values == pytest.approx(result.parameters["p"].draws ** 2, rel=1e-14)
    assert result.point.value == pytest.approx(0.02**2) and not solved_alone


def test_a_standby_pair_over_time_and_its_mean_time(solved_alone):
    model = dftlang.loads(f"toplevel T; {RATE} T csp a b; a lambda=rate; b lambda=rate;")
    result = model.uncertainty([2000, 0, 1000], samples=8192)
    assert_follows(result, RATE_LAW, lambda rate: stats.gamma.cdf(2000 * rate, 2), 0.06)
    curve = result.over_time
    assert (result.time, curve.times.tolist(), curve.p95.values[0]) == (2000, [0, 1000, 2000], 0)
    assert_within(curve.p95.values[1], curve.p95.errors[1], stats.gamma.cdf(1000 * RATE_LAW.ppf(0.95), 2), 0.03)
    lives = model.uncertainty(mttf=True, target=2 / RATE_LAW.ppf(0.9))
    assert_follows(lives, RATE_LAW, lambda rate: 2 / rate, 0.01)
    assert_within(*lives.target.chance, 0.9, 0.01)
    assert (lives.figure, lives.time, solved_alone) == ("mttf", None, [])


@pytest.mark.parametrize(
    ("model", "figure", "formula"),
    [
        (
            "T lambda=rate; Test insp T period=500;",
            "mean_unavailability",
            lambda rate: 1 + expm1(-500 * rate) / (500 * rate),
        ),
        ("T unavailability=rate*time^0.5;", "unavailability", lambda rate: rate * sqrt(1000)),
        ("T not a; a prob=rate;", "unavailability", lambda rate: 1 - rate),
        (
            "T pand a b; a shape=2 scale=1/rate; b shape=2 scale=1/rate;",
            "unreliability",
            lambda rate: expm1(-((1000 * rate) ** 2)) ** 2 / 2,
        ),
    ],
)
def test_the_main_figure_of_other_kinds_of_model(model, figure, formula):
    result = dftlang.loads(f"toplevel T; mission 1000; {RATE} {model}").uncertainty(samples=64, jobs=1)
    assert result.figure == figure
    assert result.values == pytest.approx([formula(rate) for rate in result.parameters["rate"].draws], rel=1e-6)
    assert_within(*result.median, formula(1e-4), 2)


def test_an_uncertain_mission():
    result = dftlang.loads("toplevel T; param t ~ uniform(1, 2); mission t; T lambda=1;").uncertainty(samples=32)
    assert result.time is None and result.values == pytest.approx(-np.expm1(-result.parameters["t"].draws))


def test_a_distribution_whose_values_are_uncertain_too():
    text = f"toplevel T; {RATE} param p ~ lognormal(median=rate, ef=2); T prob=p;"
    result = dftlang.loads(text).uncertainty()
    assert_follows(result, stats.lognorm(sqrt(SIGMA**2 + (log(2) / Z95) ** 2), scale=1e-4), float, 0.02)
    assert list(result.parameters) == ["p", "rate"] and result.parameters["p"].share.value == pytest.approx(1)


def test_shares_are_the_first_order_sobol_indices():
    laws = {"a": stats.uniform(0.4, 0.2), "b": stats.beta(2, 5), "c": stats.gamma(9, scale=0.01)}
    params = "param a ~ uniform(0.4, 0.6); param b ~ beta(2, 5); param c ~ gamma(9, 0.01);"
    idle = "param unused ~ beta(1, 1); param idle ~ beta(1, 1); I prob=idle;"
    result = dftlang.loads(f"toplevel T; T and A B C; A prob=a; B prob=b; C prob=c; {params} {idle}").uncertainty()
    squares = {name: law.moment(2) / law.mean() ** 2 for name, law in laws.items()}
    assert list(result.parameters) == ["b", "c", "a", "idle"]
    for name, square in (squares | {"idle": 1}).items():
        value, error = result.parameters[name].share
        assert abs(value - (square - 1) / (np.prod(list(squares.values())) - 1)) <= error < 0.02


def test_errors_cover_the_truth_as_often_as_they_claim():
    params = "".join(f"param p{n} ~ lognormal(median=1e-4, ef=3); e{n} prob=p{n};" for n in range(3))
    model, law = dftlang.loads(f"toplevel T; T and e0 e1 e2; {params}"), stats.lognorm(SIGMA * sqrt(3), scale=1e-12)
    truths = np.array([law.mean(), *law.ppf([0.05, 0.5, 0.95]), 0.8, expm1(SIGMA**2) / expm1(3 * SIGMA**2)])
    results = (model.uncertainty(samples=2048, seed=seed, target=float(law.ppf(0.8))) for seed in range(100))
    found = np.array([[r.mean, r.p05, r.median, r.p95, r.target.chance, r.parameters["p0"].share] for r in results])
    misfits = np.abs(found[..., 0] - truths)
    assert (misfits > found[..., 1]).sum(axis=0).max() <= 3
    # Nor are they so wide as to say nothing.
    assert (np.median(found[..., 1], axis=0) < 15 * misfits.mean(axis=0)).all()


def test_a_mean_that_does_not_exist_gets_no_error():
    result = dftlang.loads("toplevel T; param r ~ gamma(0.5, 1); T lambda=r;").uncertainty(mttf=True, samples=4096)
    assert result.mean.error == inf and result.to_json()["mean"]["error"] is None
    assert_within(*result.median, 1 / stats.gamma.median(0.5), 0.02)


def uncertain(text, random):
    """With params in the place of most numbers. Some share one."""
    laws = "param x ~ lognormal(mean=1, ef=4); param y ~ uniform(0.2, 1); param z ~ beta(1, 1);"

    def changed(match):
        factor = random.choice(("y", "z", "y*z", "1", *["x", "x"] * (match[1] == "lambda")))
        return f"{match[1]}={match[2]}*{factor}"

    return laws + re.sub(r"\b(lambda|prob|dorm|pdep|cov|res)=([\d.]+)", changed, text)


def assert_each_sample_is_right(model, result, **asked):
    for column in range(0, len(result.values), 5):
        draws = {name: each.draws[column] for name, each in result.parameters.items()}
        alone = model.analyze(**asked, parameters=draws)
        value, error = alone.mttf or (alone.values[0], alone.errors[0])
        assert abs(result.values[column] - value) <= error + result.errors[column] + 1e-14 * value


@examples(120)
@given(randoms)
def test_columns_agree_with_the_analysis_of_each_sample(random):
    tree = random_tree(random, features=EVERYTHING)
    model = dftlang.loads(uncertain(text_of(with_coverage(tree, random) if random.random() < 0.3 else tree), random))
    assert_each_sample_is_right(model, model.uncertainty(1.5, samples=16, optimize=random.random() < 0.7), times=1.5)


@examples(25)
@given(randoms)
def test_so_do_mean_times(random):
    model = dftlang.loads(uncertain(text_of(random_tree(random, features=("fdep", "pdep", "erlang"))), random))
    assume(model.analyze(mttf=True).mttf.value < inf)
    assert_each_sample_is_right(model, model.uncertainty(mttf=True, samples=16), mttf=True)


@pytest.mark.parametrize(
    "model",
    [
        "T 2of3 a b c; C class a b c mgl=(z/2, y); a lambda=x; b lambda=x; c lambda=x;",
        "T and a b; C class a b beta=z split=probability; a lambda=x; b lambda=x;",
        "T and a b; C class a b beta=z; a shape=1+y scale=x; b shape=1+y scale=x;",
        "T 2of4 a b c d; a dist=gamma(1+y, x); b mean=y stddev=x; c dist=uniform(0, 1+x); d dist=truncnormal(x, y);",
        "T or G H; G and a b; H and b c; a shape=x scale=1; b prob=1-z/1e6; c lambda=exponential_at(x, 2);",
        "T and G H; G or a b; H or b c; a prob=1-z/1e9; b prob=y; c prob=1-y/1e9;",
        "T or G e; G csp a b; a shape=2 scale=1; b shape=2 scale=1 aging=usage; e lambda=x;",
        "T and G e; G csp a b; a lambda=min(x, 2, 3); b lambda=ite(gt(x, 1), x, 1+sin(y)); e lambda=1;",
        "T and G H; G pand a s; H or s b; a lambda=1; s lambda=2; b lambda=x;",
        "T 3of12 G(1..12); G(1..12) L(s); s lambda=x dorm=y; template L(s) { L wsp a s; a lambda=x; }",
        "template P(r) { P csp a b; a lambda=r; b lambda=r; } T and u(1..3); u(1..3) P(x);",
    ],
)
def test_what_else_goes_as_columns(model, solved_alone):
    model = dftlang.loads(uncertain("", None) + f"toplevel T; {model}")
    assert_each_sample_is_right(model, model.uncertainty(1.5, samples=16), times=1.5)
    assert not solved_alone


@pytest.mark.parametrize(
    "model",
    [
        "T csp a b; a lambda=max(x-0.5, 0); b lambda=1;",
        "T pand a b; a lambda=x*1000; b lambda=1;",
        "T wsp a b; a lambda=1; b lambda=1 dorm=2*y;",
    ],
)
def test_samples_that_will_not_go_as_columns_go_alone(model, solved_alone):
    model = dftlang.loads(uncertain("", None) + f"toplevel T; {model}")
    assert_each_sample_is_right(model, model.uncertainty(1.5, samples=16), times=1.5)
    assert 0 < len(solved_alone) < 16


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("param p ~ lognormal(mean=0.3, ef=10); a prob=p;", r"draw 'p' = [\d.]+, prob must be between 0 and 1"),
        ("param p ~ normal(1, 1); a lambda=p;", r"draw 'p' = -.*, lambda must be 0 or more"),
        ("param p ~ normal(1, 1); a lambda=1 repair=p;", r"draw 'p' = -.*, repair must be 0 or more"),
        ("param p ~ normal(1, 1); param s = sqrt(p); a lambda=s;", r"draw 'p' = -.*, this has no real value"),
        ("param p ~ normal(1, 1); param s ~ gamma(p, 1); a lambda=s;", r"draw 'p' = -.*, shape must be above 0"),
        ("param p ~ beta(1, 1); param s ~ beta(1, 1); a prob=p+s-0.01;", r"draw '[ps]' = [\d.]+, prob must"),
        ("param p ~ uniform(0, 0.8); a unavailability=2*p*time;", r"draw 'p' = .*, the unavailability of 'a'"),
        ("param p ~ normal(0, 1); a lambda=1/exp(exp(5*p));", r"draw 'p' = "),
    ],
)
def test_a_draw_out_of_range_names_its_param(model, words):
    others = "".join(f"param q{n} ~ beta(2, 2); e{n} prob=q{n};" for n in range(5))
    with pytest.raises(dftlang.ModelError, match=words):
        dftlang.loads(f"toplevel T; mission 1; T or a e0 e1 e2 e3 e4; {others} {model}").uncertainty(samples=256)


def test_other_analyses_take_the_mean_and_say_so():
    model = dftlang.loads("toplevel T; param p ~ uniform(0.1, 0.3); T prob=p;")
    assert model.analyze().values == pytest.approx([0.2])
    assert [each.code for each in model.analyze().diagnostics] == ["at-the-means"]
    assert not model.diagnostics and not model.uncertainty(samples=16).diagnostics
    assert not model.sweep("p", [0.5]).diagnostics


def test_a_param_that_is_set_is_certain():
    model = dftlang.loads("toplevel T; param p ~ beta(1, 1); param q ~ beta(1, 1); T and a b; a prob=p; b prob=q;")
    assert_follows(model.uncertainty(parameters={"q": 0.5}), stats.uniform(0, 0.5), float, 0.01)
    certain = model.uncertainty(parameters={"p": 0.2, "q": 0.5}, target=0.2)
    assert [each.code for each in certain.diagnostics] == ["nothing-uncertain"]
    assert (certain.p95.value, certain.mean.value, certain.target.chance) == (0.1, 0.1, (1, 0))


@pytest.mark.parametrize(
    ("event", "asked", "refusal", "words"),
    [
        ("belief=p", {}, dftlang.ModelError, "belief"),
        ("prob=p", {"mttf": True}, dftlang.LimitError, "infinite"),
        ("lambda=max(p-0.2, 0)", {"mttf": True, "samples": 16}, dftlang.LimitError, "in some samples"),
        ("lambda=p", {}, dftlang.UsageError, "no time"),
        ("lambda=p", {"mttf": True, "times": 1}, dftlang.UsageError, "leave the time out"),
        ("prob=p", {"target": 2}, dftlang.UsageError, "probability"),
        ("prob=p", {"samples": 3}, dftlang.UsageError, "at least 16"),
        ("prob=p", {"samples": 10**9}, dftlang.LimitError, "limit"),
    ],
)
def test_refusals(event, asked, refusal, words):
    with pytest.raises(refusal, match=words):
        dftlang.loads(f"toplevel T; param p ~ beta(1, 1); T {event};").uncertainty(**asked)
