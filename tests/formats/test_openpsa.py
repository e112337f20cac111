"""An Open-PSA model means what the specification says, and what is not read is refused at its line."""

from math import acos, exp, expm1, log10, pi

import pytest
from hypothesis import given
from openpsa_text import TIME, basic, chain_of_tests, events, gate, group, model, parameter, random_model, tag
from random_trees import randoms
from scipy.integrate import quad
from support import assert_within, dftc, dftc_json, diagnostics_of, tree_of
from thoroughness import examples

import dftlang

A, B = basic("a", 0.1), basic("b", 0.2)
EITHER = gate("Top", tag("or", events("a", "b")))


def alone(value, *others):
    return model(gate("Top", events("a")), basic("a", value), *others)


def figure(text, time=None, **options):
    return dftlang.loads(text, **options).availability(time).values[0]


@examples(120)
@given(randoms)
def test_a_random_model_gives_the_figure_of_the_specification(random):
    time = random.choice((500, 1000, 8760))
    text, expected = random_model(random, time)
    result = dftlang.loads(text).availability(time, optimize=random.random() < 0.5)
    assert result.values[0] == pytest.approx(expected, rel=1e-7, abs=1e-14)
    assert abs(result.values[0] - expected) <= result.errors[0] + 1e-12


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (tag("or", events("a", "b", "a")), 0.28),
        (tag("and", events("a"), tag("constant", value="true")), 0.1),
        (tag("atleast", events("a", "b"), *[tag("constant", value="true")] * 2, min=3), 0.28),
        (tag("atleast", events("a", "b"), min=0), 1),
        (tag("cardinality", events("a", "b"), min=0, max=0), 0.72),
        (tag("atleast", *[tag("not", events("a"))] * 2, events("b"), min=2), 0.9),
        (tag("cardinality", events("a", "b"), min=1, max=5), 0.28),
        (tag("constant", value="false"), 0),
    ],
)
def test_constants_repeats_and_bounds(formula, expected):
    assert figure(model(gate("Top", formula), A, B)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (tag("sub", 1, 0.25, 0.125), 0.625),
        (tag("div", 1, 4, 2), 0.125),
        (tag("pow", tag("neg", 0.5), tag("int", value=2)), 0.25),
        (tag("div", tag("acos", 0.3), tag("pi")), acos(0.3) / pi),
        (tag("log10", 3), log10(3)),
        (tag("mod", 0.7, 0.25), 0.2),
        (tag("mean", tag("min", 0.1, 0.2), tag("max", 0.3, 0.5), tag("abs", -0.3)), 0.3),
        (tag("div", tag("floor", 1.5), tag("ceil", 3.2)), 0.25),
        (tag("ite", tag("and", tag("lt", 1, 2), tag("not", tag("bool", value="false"))), 0.1, tag("div", 1, 0)), 0.1),
        (tag("switch", tag("case", tag("df", 1, 1), 0.1), tag("case", tag("geq", 2, 2), 0.2), 0.3), 0.2),
        (tag("lognormal-deviate", 0.01, 3, 0.95), 0.01),
        (tag("lognormal-deviate", -3, 1), exp(-2.5)),
        (tag("mul", tag("gamma-deviate", 2, 0.25), tag("beta-deviate", 1, 3), tag("normal-deviate", 0.5, 1)), 0.0625),
        (tag("histogram", 0, tag("bin", 0.2, 3), tag("bin", 0.6, 1)), 0.175),
        (tag("periodic-test", 1e-3, 1e-3, 100, 50, 420), chain_of_tests(1e-3, 1e-3, 100, 50, 420)),
        (tag("periodic-test", 1e-4, 0, 720, 0, TIME), -expm1(-0.876)),
        (tag("periodic-test", 1e-4, 1, 0.1, 720, 0, 0, 0, 1, 1, 0, TIME), chain_of_tests(1e-4, 0.1, 720, 0, 8760)),
        (tag("sub", 1, tag("exp", tag("mul", -1e-24, TIME, TIME))), 8760**2 * 1e-24),
        (tag("sub", 1, tag("exp", tag("div", -8760, TIME))), -expm1(-1)),
        (tag("ite", tag("gt", TIME, 9000), tag("log", tag("sub", TIME, 9000)), 0.5), 0.5),
    ],
)
def test_expressions(value, expected):
    assert figure(alone(value)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_built_ins_become_lifetimes_repair_and_inspections():
    timed = parameter("t", TIME), parameter("rate", 1e-4)
    tested = dftlang.loads(alone(tag("periodic-test", parameter("rate"), 876, 876, parameter("t")), *timed))
    assert_within(*tested.availability().mean_unavailability, 1 + expm1(-0.0876) / 0.0876)
    repaired = dftlang.loads(alone(tag("GLM", parameter("none"), 1e-4, 0.1, TIME), parameter("none", 0)))
    assert_within(*repaired.availability(long_run=True).long_run.unavailability, 1e-4 / 0.1001)
    assert_within(*dftlang.loads(alone(tag("Weibull", 10, 0.5, 0, TIME))).analyze(mttf=True).mttf, 20)


@pytest.mark.parametrize(
    "value",
    [
        tag("exponential", 0.125, tag("mul", 2, TIME)),
        tag("exponential", 0.5, tag("div", TIME, 2)),
        tag("sub", 1, tag("exp", tag("mul", tag("neg", 0.25), TIME))),
        tag("sub", 1, tag("exp", tag("neg", tag("div", TIME, 4)))),
        tag("sub", 1, tag("exp", tag("mul", TIME, 0.5, -0.5))),
    ],
)
def test_an_exponential_is_a_lifetime_however_it_is_written(value):
    assert_within(*dftlang.loads(alone(value)).analyze(mttf=True).mttf, 4)


def test_a_group_splits_the_probability_of_an_exponential_and_not_its_hazard():
    text = model(
        gate("Top", tag("and", events("a", "b"))), group("beta-factor", "ab", tag("exponential", 1, TIME), {2: 0.1})
    )
    whole = -expm1(-2)
    result = dftlang.loads(text).analyze(2)
    assert_within(result.values[0], result.errors[0], 1 - (1 - 0.1 * whole) * (1 - (0.9 * whole) ** 2))
    assert dftlang.loads(text).cutsets(2).single_points == ("Group[a,b]",)


@pytest.mark.slow
def test_a_formula_of_time_gives_figures_at_times_and_no_others(tmp_path):
    text = model(EITHER, B, basic("a", tag("div", 500, tag("add", 1000, TIME))))
    (tmp_path / "m.xml").write_text(text)
    answer = dftc_json(tmp_path / "m.xml", "--time", "0", "--time", "1000")
    assert [point["value"] for point in answer["unavailability"]] == pytest.approx([0.6, 0.4])
    assert ({"frequency", "mean_unavailability"} & answer.keys(), answer["diagnostics"][0]["code"]) == (
        set(),
        "no-frequency",
    )
    loaded = dftlang.loads(text)
    assert loaded.importance(0).events["b"].birnbaum.value == pytest.approx(0.5)
    assert [(found.events, found.probability) for found in loaded.cutsets(0).sets] == [(("a",), 0.5), (("b",), 0.2)]
    for refused in (loaded.analyze, loaded.posterior, loaded.belief, lambda: loaded.availability(long_run=True)):
        with pytest.raises(dftlang.LimitError, match="'a' has only a formula"):
            refused()
    for words in (["availability"], ["availability", "--csv"], ["report", "-o", "-"], ["compile"], ["modules"]):
        assert dftc(words[0], tmp_path / "m.xml", *words[1:]).returncode == 0


@pytest.mark.parametrize("share", [1, 0.25])
@pytest.mark.parametrize(
    ("start", "rate", "repair"), [(0.01, 1, 3), (0.75, 1, 3), (1, 1, 3), (0.25, 1, 3), (0.5, 2, 0), (1, 2, 0)]
)
def test_a_failure_on_demand_leaves_the_means_but_no_frequency(share, start, rate, repair):
    loaded = dftlang.loads(alone(tag("mul", share, tag("GLM", start, rate, repair, TIME))))
    result, total = loaded.availability(2, long_run=True), rate + repair
    limit = rate / total
    assert_within(*result.mean_unavailability, share * (limit - (start - limit) * expm1(-2 * total) / (2 * total)))
    assert_within(*result.long_run.unavailability, share * limit)
    assert (result.frequencies, result.mean_frequency, result.long_run.frequency) == (None, None, None)


@pytest.mark.slow
def test_a_group_that_is_tested_and_repaired_has_a_mean(tmp_path):
    value = tag("periodic-test", 0.3, 2, parameter("period"), 0.5, TIME)
    both = gate("Top", tag("and", events("a", "b")))
    path = tmp_path / "m.xml"
    path.write_text(model(both, group("beta-factor", "ab", value, {2: 0.1}), parameter("period", 1)))

    def top(time):
        whole = chain_of_tests(0.3, 2, 1, 0.5, time)
        return 1 - (1 - 0.1 * whole) * (1 - (0.9 * whole) ** 2)

    mean = dftc_json(path, "--time", "2")["mean_unavailability"]
    assert_within(mean["value"], mean["error"], quad(top, 0, 2, points=(0.5, 1.5))[0] / 2, noise=1e-10)
    for words in ([], ["--csv"], ["--long-run"], ["--sweep", "period=1,2"], ["--sweep", "period=1,2", "--csv"]):
        shown = dftc(path, "--time", "2", *words)
        assert (shown.returncode, f"{mean['value']:.9f}"[:7] in shown.stdout) == (0, True)
    assert dftc("report", path, "--time", "2", "-o", "-").returncode == 0


def test_a_shifted_weibull_is_a_lifetime():
    loaded = dftlang.loads(alone(tag("Weibull", 100, 2, 50, TIME)))
    assert loaded.analyze([40, 150]).values == pytest.approx([0, -expm1(-1)])
    with pytest.raises(dftlang.LimitError, match="mean time"):
        loaded.analyze(mttf=True)


def test_a_formula_that_leaves_the_range_is_an_error_at_that_time():
    loaded = dftlang.loads(alone(tag("mul", 1e-3, TIME)))
    assert loaded.availability(100).values[0] == pytest.approx(0.1)
    with pytest.raises(dftlang.ModelError, match=r"3:1: .* at time 8760 must be between 0 and 1"):
        loaded.availability()


def test_set_switches_a_house_event_and_changes_a_parameter(tmp_path):
    path = tmp_path / "m.xml"
    both = gate("Top", tag("and", events("H", "a")))
    path.write_text(
        model(both, tag("define-house-event", name="H"), basic("a", parameter("q-a")), parameter("q-a", 0.1))
    )
    for settings, expected in [([], 0), (["H=true"], 0.1), (["H=1", "q-a=0.3"], 0.3)]:
        answer = dftc_json(path, *(word for setting in settings for word in ("--set", setting)))
        assert answer["unreliability"] == [{"time": 8760, "value": pytest.approx(expected), "error": pytest.approx(0)}]
    assert "0 (false) or 1 (true)" in dftc(path, "--set", "H=0.5").stderr


def test_a_tested_event_cannot_be_set_to_no_repair():
    loaded = dftlang.loads(alone(tag("periodic-test", 1e-4, parameter("mu"), 720, 0, TIME), parameter("mu", 0.1)))
    with pytest.raises(dftlang.ModelError, match="must be above 0"):
        loaded.with_parameters({"mu": 0})


def test_private_names_are_scoped():
    def component(name, chance):
        parts = gate("G", tag("and", events("a", "b"))), basic("a", parameter("q")), parameter("q", chance)
        return tag("define-component", *parts, name=name, role="private")

    top = gate("Top", tag("or", events("L.G", "FT.R.G", "a")))
    text = model(top, component("L", 0.5), component("R", 0.25), A, B)
    assert figure(text) == pytest.approx(1 - 0.9 * (1 - 0.2 * (1 - 0.5 * 0.75)))
    assert figure(text, top="FT.L.G", parameters={"FT.L.q": 1}) == pytest.approx(0.2)


def test_nested_formulas_get_readable_names_that_never_collide():
    formula = tag("or", tag("and", tag("not", events("a")), events("not_a")), tag("not", events("a")))
    tree = tree_of(model(gate("Top", tag("label", "  The\n top "), formula), A, basic("not_a", 0.5)))
    assert {each.name: each.inputs for each in tree.gates()} == {
        "Top": ("Top.and1", "not_a_2"),
        "Top.and1": ("not_a_2", "not_a"),
        "not_a_2": ("a",),
    }
    assert tree.elements["Top"].label == "The top"


def test_a_nested_formula_can_be_the_top():
    text = model(gate("Top", tag("or", events("a"), tag("and", events("a", "b")))), A, B)
    assert figure(text, top="Top.and1") == pytest.approx(0.02)


def test_depth_is_no_obstacle_to_a_formula():
    formula = "<and>" * 3000 + events("a") + (events("b") + "</and>") * 3000
    assert len(tree_of(model(gate("Top", formula), A, B)).gates()) == 3000


def doubling(count):
    doubled = (parameter(f"p{n + 1}", tag("add", parameter(f"p{n}"), parameter(f"p{n}"))) for n in range(count))
    return parameter("p0", TIME) + "".join(doubled)


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        (tag("define-substitution", name="s"), "unsupported", "substitution"),
        (tag("define-alignment", name="s"), "unsupported", "alignment"),
        (tag("define-extern-function", name="f"), "unsupported", "external function"),
        (basic("b", tag("extern-function", name="f")), "unsupported", "external function 'f'"),
        (basic("b", tag("test-initiating-event", name="i")), "unsupported", "event tree"),
        (basic("b", tag("periodic-test", 1, 1, 1, 9, 0, 0, 2, 1, 1, 0, TIME)), "unsupported", "takes time"),
        (basic("b", tag("periodic-test", 1, 1, TIME)), "bad-xml", "takes 4 or 5"),
        (basic("b", 1.5), "out-of-range", "between 0 and 1"),
        (basic("b", tag("GLM", 2, 1, 1, TIME)), "out-of-range", "failure on demand"),
        (basic("b", tag("float", value="0,5")), "bad-value", "'0,5'"),
        (basic("b", tag("float", value="nan")), "bad-value", "'nan'"),
        (basic("b", "0.5"), "bad-xml", "cannot hold the text"),
        (basic("b", 0.1, 0.2), "bad-xml", "needs one expression"),
        (basic("b", tag("log", 0)), "arithmetic", "no real value"),
        (basic("b", tag("poisson", 1)), "bad-xml", "<poisson> is no expression"),
        (basic("b", "<neg>" * 999 + TIME + "</neg>" * 999), "limit", "nested deeper"),
        (basic("b", parameter("p40")) + doubling(40), "limit", "terms"),
        (basic("b", parameter("p")), "undefined-param", "'p'"),
        (basic("b", parameter("p")) + parameter("p", parameter("p")), "cycle", "p -> p"),
        (basic("b"), "no-distribution", "no probability"),
        (A, "duplicate", "defined twice"),
        (gate("b", events("c")), "undefined", "'c' is not defined"),
        (gate("b", tag("gate", name="a")), "bad-xml", "is a basic event, not a gate"),
        (gate("b", tag("event", name="a", negated="true")), "bad-xml", "no attribute 'negated'"),
        (gate("b", tag("not", events("a", "a"))), "bad-xml", "takes 1"),
        (gate("b", tag("xor", events("a", "a"))), "repeated-input", "twice"),
        (gate("b", tag("atleast", events("a"), min=2)), "vote-mismatch", "at least 2 of its 1"),
        (B + gate("c", events("d")) + gate("d", events("c")), "cycle", "c -> d -> c"),
        (group("MGL", "bc", 0.1, {3: 0.1}), "common-cause", "level 2"),
        (group("phi-factor", "bc", 0.1, {1: 0.5, 2: 0.1}), "common-cause", "add up to 1"),
        (B + group("beta-factor", "bc", 0.1, {2: 0.1}), "common-cause", "a value of its own"),
        ("<define-gate name=b/>", "bad-xml", "not well-formed"),
        ("<gate/>", "bad-xml", "no definition"),
    ],
    ids=lambda value: value[:30],
)
def test_an_error_is_named_at_its_line(line, code, words):
    (error,) = [each for each in diagnostics_of(model(EITHER, A, line)) if each.severity == "error"]
    assert (error.code, error.line, words in error.message) == (code, 4, True), error.message


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (tag("define-event-tree", tag("initial-state"), name="E") + tag("define-rule", name="r"), "event-tree"),
        (parameter("p", 3, unit="fit"), "unit-ignored"),
        (parameter("p", tag("histogram", 0, tag("bin", 1, 1))), "histogram"),
        (basic("c"), "unreachable"),
    ],
)
def test_what_is_passed_over_gets_a_warning(line, code):
    text = model(EITHER, A, B, line, parameter("unused", tag("test-functional-event", name="f", state="s")))
    assert [(each.severity, each.code, each.line) for each in diagnostics_of(text)] == [("warning", code, 5)]
    assert figure(text) == pytest.approx(0.28)
    with pytest.raises(dftlang.UsageError, match="no param 'misspelt'"):
        dftlang.loads(text, parameters={"misspelt": 1})


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ('<?xml version="1.0" encoding="ISO-8859-1"?>', "latin-1"),
        ('<?xml version="1.0" encoding="UTF-16"?>', "utf-16-le"),
        ('<?xml version="1.0" encoding="UTF-16"?>', "utf-8-sig"),
        ('\n <?xml version="1.0"?><!DOCTYPE opsa-mef SYSTEM "absent.dtd"><!-- &c; -->', "utf-8"),
    ],
)
def test_a_file_as_it_is_saved(tmp_path, head, encoding):
    text = head + model(gate("Kühlung", events(" a ")), A)
    (tmp_path / "m.xml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    loaded = dftlang.load(tmp_path / "m.xml")
    assert (loaded.top, loaded.diagnostics) == ("Kühlung", ())
