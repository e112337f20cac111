"""Uncertain params through compiled IR, Open-PSA and the formatter."""

import json
from math import exp, log

import pytest
from openpsa_text import TIME, basic, events, gate, group, model, parameter, tag
from scipy import stats
from support import ROOT, assert_within, diagnostics_of
from test_json import without_spans

import dftlang
from dftlang.checks.checker import check
from dftlang.syntax.formatter import formatted
from dftlang.syntax.parser import parse

STORED = ROOT / "tests" / "stored"
SIGMA = log(3) / stats.norm.ppf(0.95)


def samples(text, **asked):
    result = dftlang.loads(text).uncertainty(samples=16, jobs=1, **asked)
    return [result.point.value, *result.values]


def test_compiled_ir_gives_the_same_samples():
    source, stored = (dftlang.load(STORED / name) for name in ("uncertain.dft", "uncertain.v2.json"))
    assert stored.compile()["uncertain"] == source.compile()["uncertain"]
    draws = {name: 0.9 * value for name, value in source.parameters.items() if name not in ("twice", "fixed")}
    written, read = (check(each._document.syntax, draws).tree for each in (source, stored))
    assert (without_spans(read), read.mission) == (without_spans(written), 900)
    text = "toplevel T; mission 2; param r ~ gamma(2, 0.5); param s = -r; T csp a b; a lambda=-s; b lambda=day*r;"
    assert samples(json.dumps(dftlang.loads(text).compile())) == pytest.approx(samples(text), rel=1e-9)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"elements": {"T": {"prob": ["*", 2, ["param", "p"]]}}}, "not what the formulas"),
        ({"elements": {"U": {}}}, "does not have"),
        ({"elements": {"T": 1}}, "is not of the type"),
        ({"distributions": {"p": ["beta", {"a": 1, "b": 2}]}}, "not a finite number"),
        ({"distributions": {"p": 0.2}}, "expected a distribution"),
        ({"more": 1}, "has the keys"),
    ],
)
def test_damaged_formulas_are_refused(change, words):
    compiled = dftlang.loads("toplevel T; param p ~ beta(1, 4); T prob=p;").compile()
    with pytest.raises(dftlang.ModelError, match=words):
        dftlang.loads(json.dumps(compiled | {"uncertain": compiled["uncertain"] | change}))


def single(value, *more):
    return model(gate("Top", tag("or", events("a"))), basic("a", value), *more)


@pytest.mark.parametrize(
    ("value", "law"),
    [
        (tag("lognormal-deviate", 1e-4, 3, 0.95), stats.lognorm(SIGMA, scale=1e-4 * exp(-(SIGMA**2) / 2))),
        (tag("lognormal-deviate", -9, 0.5), stats.lognorm(0.5, scale=exp(-9))),
        (tag("mul", 0.5, tag("uniform-deviate", 0.2, 0.4)), stats.uniform(0.1, 0.1)),
        (tag("gamma-deviate", 3, 0.01), stats.gamma(3, scale=0.01)),
        (
            tag("histogram", 0.1, tag("bin", 0.2, 3), tag("bin", 0.4, 1)),
            stats.rv_histogram(([3, 1], [0.1, 0.2, 0.4]), density=False),
        ),
    ],
)
def test_a_deviate_is_a_param_named_after_its_event(value, law):
    result = dftlang.loads(single(value)).uncertainty()
    assert list(result.parameters) == ["a"]
    assert_within(*result.p95, law.ppf(0.95), 0.01)
    assert_within(*result.mean, law.mean(), 0.01)


@pytest.mark.parametrize(
    ("deviate", "plain"),
    [
        (lambda x: tag("lognormal-deviate", x, 2, 0.95), "lognormal(mean=0.0876, ef=2)"),
        (lambda x: tag("lognormal-deviate", tag("neg", tag("mul", 50, x)), 0.5), "lognormal(mu=-4.38, sigma=0.5)"),
        (lambda x: tag("gamma-deviate", 0.5, x), "gamma(0.5, 0.0876)"),
        (lambda x: tag("normal-deviate", x, 0.001), "normal(0.0876, 0.001)"),
        (lambda x: tag("uniform-deviate", 0.01, x), "uniform(0.01, 0.0876)"),
    ],
)
def test_a_deviate_whose_place_changes_with_time(deviate, plain):
    found = dftlang.loads(single(deviate(tag("mul", 1e-5, TIME)))).uncertainty(samples=16)
    expected = dftlang.loads(f"toplevel T; param p ~ {plain}; T prob=p;").uncertainty(samples=16)
    assert found.figure == "unavailability" and found.values == pytest.approx(expected.values)


def test_a_deviate_whose_shape_changes_with_time_is_refused():
    assert [each.code for each in diagnostics_of(single(tag("beta-deviate", 1, TIME)))] == ["unsupported"]


def test_a_parameter_and_a_group_have_one_draw_for_all_their_uses():
    uniform, top = tag("uniform-deviate", 0, 1), gate("Top", tag("and", events("a", "b")))
    shared = model(top, basic("a", parameter("p")), basic("b", parameter("p")), parameter("p", uniform))
    grouped = model(top, group("beta-factor", "ab", uniform, {2: 0.0}))
    apart = model(top, basic("a", uniform), basic("b", uniform))
    for text, names, mean in ((shared, {"p"}, 1 / 3), (grouped, {"Group"}, 1 / 3), (apart, {"a", "b"}, 1 / 4)):
        result = dftlang.loads(text).uncertainty()
        assert set(result.parameters) == names
        assert_within(*result.mean, mean, 0.01)


@pytest.mark.parametrize("form", ["dft", "openpsa"])
@pytest.mark.parametrize(
    "law",
    [
        "lognormal(mean=0.01, ef=3)",
        "lognormal(ef=3, median=0.01, level=0.9)",
        "lognormal(mu=-5, sigma=0.5)",
        "beta(b=5, a=2)",
        "normal(0.5, stddev=0.01)",
        "histogram(0, (0.1, 2), (0.5, 1))",
    ],
)
def test_conversion_keeps_the_distribution(form, law):
    text = f"toplevel T; mission 8760; param p ~ {law}; T or a b; a prob=p; b lambda=p*1e-5;"
    written, notes = dftlang.loads(text).convert(form)
    assert not notes and samples(written) == pytest.approx(samples(text), rel=1e-9)


@pytest.mark.parametrize(
    ("form", "text", "words"),
    [
        ("galileo", "param p ~ beta(1, 4); T prob=p;", "uncertainty of 'p'"),
        ("openpsa", "param p ~ loguniform(0.1, 0.2); T prob=p;", "uncertainty of 'p'"),
        ("openpsa", "param p ~ beta(1, 4); T dist=exponential(p);", "uncertainty of 'p' in 'T'"),
        ("openpsa", "param p ~ beta(1, 4); T and a b; C class a b beta=p; a lambda=1; b lambda=1;", "of 'p' in 'C'"),
    ],
)
def test_conversion_says_what_it_makes_certain(form, text, words):
    source = dftlang.loads(f"toplevel T; {text}")
    written, notes = source.convert(form)
    assert any(words in each.message for each in notes)
    assert dftlang.loads(written).analyze(1).values == pytest.approx(source.analyze(1).values)


def test_the_layout_of_a_distribution():
    text = "PARAM r～LogNormal（ mean = 1e-4*2，ef=3 ）;param h\n~\nhistogram(0,(1,2));"
    expected = "param r ~ lognormal(mean=1e-4 * 2, ef=3);\nparam h ~ histogram(0, (1, 2));\n"
    assert formatted(text, parse(text)) == expected


def test_a_tilde_is_still_a_name():
    text = "toplevel param; param and ~ b(1..2); b(1..2) prob=0.5; ~ prob=0.5;"
    assert dftlang.loads(text).analyze().values == pytest.approx([0.125])
