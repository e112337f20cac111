"""Compiled IR and Storm's JSON."""

import json
from math import exp, expm1

import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_trees import random_tree, randoms, text_of, with_coverage, with_lifetimes, with_upkeep
from support import EXAMPLES, ROOT, diagnostics_of, tree_of
from thoroughness import examples

import dftlang

STORED = ROOT / "tests" / "stored"


def without_spans(tree):
    return [element._replace(span=element.span[2:5]) for element in tree.elements.values()]


def assert_round_trip(text):
    model = dftlang.loads(text)
    compiled = json.dumps(model.compile())
    source, again = tree_of(text), tree_of(compiled)
    assert (again.top, again.mission, again.parameters) == (source.top, source.mission, source.parameters)
    assert without_spans(again) == without_spans(source)
    assert [d.to_json() for d in diagnostics_of(compiled)] == [d.to_json() for d in model.diagnostics]


@examples(100)
@given(randoms)
def test_compiled_ir_holds_the_whole_model(random):
    features = ("fdep", "pdep", "seq", "mutex", "coins", "erlang", "classes")
    assert_round_trip(
        text_of(with_lifetimes(random_tree(random, features=features), random, ("usage", "calendar", None)))
    )


@examples(60)
@given(randoms)
def test_compiled_ir_holds_repair_inspections_and_coverage(random):
    tree = with_lifetimes(random_tree(random, features=("fdep", "coins", "erlang")), random)
    assert_round_trip(text_of(with_upkeep(with_coverage(tree, random), random)))


@examples(100)
@given(st.floats(0, 1), st.floats(0, 1))
def test_compiled_ir_holds_every_digit_of_coverage(transient, covered):
    assert_round_trip(f"toplevel T; T lambda=1 res={transient!r} cov={(1 - transient) * covered!r};")


def test_the_optimized_tree_has_schedules_in_place_of_inspections():
    (event,) = dftlang.loads("toplevel T; T lambda=1; I 2insp4 T;").compile()["optimized"]["elements"]
    assert event["schedules"] == [{"period": 0.5, "first": None, "phases": 2, "name": "I"}]


@pytest.mark.parametrize(
    "path", [*sorted(EXAMPLES.glob("*.dft")), *sorted(STORED.glob("*.dft"))], ids=lambda path: path.name
)
def test_examples_compile(path):
    assert_round_trip(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["everything.v1.json", "sequences.v2.json", "uncertain.v2.json", "upkeep.v2.json"])
def test_stored_ir_still_opens(name):
    stored, source = (
        tree_of((STORED / file).read_text(encoding="utf-8")) for file in (name, name.partition(".")[0] + ".dft")
    )
    assert without_spans(stored) == without_spans(source)


def test_in_version_1_a_gate_that_lists_a_seq_still_leaves_it_out():
    compiled = dftlang.loads("toplevel T; T or c; S seq a b; a lambda=1; b lambda=1; c lambda=1;").compile()
    compiled["elements"][0]["inputs"].append("S")
    old, new = (dftlang.loads(json.dumps(compiled | {"version": version})).analyze(1).values[0] for version in (1, 2))
    assert (compiled["version"], old, new) == (2, pytest.approx(ONE), pytest.approx(1 - 2 * exp(-2)))


def test_ir_is_checked_like_a_source_and_takes_no_params():
    compiled = dftlang.loads("toplevel T; param x=0.1; T prob=x;").compile()
    with pytest.raises(dftlang.UsageError, match="compiled IR"):
        dftlang.loads(json.dumps(compiled), parameters={"x": 0.2})
    for change, words in (({"parameters": {"prob": 2}}, "between 0 and 1"), ({"share": 1}, "keys that do not fit")):
        with pytest.raises(dftlang.ModelError, match=words):
            dftlang.loads(json.dumps(compiled | {"elements": [compiled["elements"][0] | change]}))


def storm(*nodes, **more):
    entries = [{"data": {"id": str(number), "name": f"n{number}"} | node} for number, node in enumerate(nodes)]
    return json.dumps({"toplevel": "0", "nodes": entries, **more}, indent=1)


def event(rate, **more):
    return {"type": "be", "rate": rate, "dorm": "0", "repair": "0.0", **more}


def test_storm_json_has_repair_rates():
    assert tree_of(storm(event("1", repair="3"))).elements["n0"].repair == 3


ONE, TWO = -expm1(-1), -expm1(-2)


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        ([{"type": "and", "children": ["1", 2]}, event("1"), event(2)], ONE * TWO),
        ([{"type": "vot", "voting": 1, "children": ["1", "2"]}, event("1", name="x"), event("1", name="x")], TWO),
        ([{"type": "spare", "children": ["1", "2"]}, event("1"), event("1")], 1 - 2 * exp(-1)),
        ([{"type": "por", "inclusive": False, "children": ["1", "2"]}, event("1"), event("2/2")], TWO / 2),
        ([event("0"), event("1"), {"type": "pdep", "probability": "0.5", "children": ["1", "0"]}], ONE / 2),
        ([event("0"), event("1"), {"type": "pdep", "prob": "(/ 1 4)", "children": ["1", "0"]}], ONE / 4),
        ([event("2", distribution="erlang", phases=2), {"type": "compound"}], 1 - 3 * exp(-2)),
        ([{"type": "be", "distribution": "const", "failed": True}], 1),
    ],
)
def test_storm_json(nodes, expected):
    assert dftlang.loads(storm(*nodes)).analyze(1).values[0] == pytest.approx(expected)


def test_storm_parameters_are_set_from_outside():
    text = storm(event("2*x"), parameters=["x"])
    assert [diagnostic.code for diagnostic in diagnostics_of(text)] == ["param-unset"]
    assert dftlang.loads(text, parameters={"x": 1}).analyze(1).values[0] == pytest.approx(TWO)


@pytest.mark.parametrize("none", [{}, [], None])
def test_storm_json_without_parameters(none):
    assert diagnostics_of(storm(event("1"), parameters=none)) == ()


def test_storm_parameters_may_have_values():
    text = storm(event("a*b*c"), parameters={"a": 0.5, "b": "(/ 1 4)", "c": "16*a"})
    assert dftlang.loads(text).analyze(1).values[0] == pytest.approx(ONE)
    assert dftlang.loads(text, parameters={"b": 0.5}).analyze(1).values[0] == pytest.approx(TWO)
    for value, code in ((None, "param-unset"), ("x", "param-unset"), ([1], "bad-json"), ("1 +", "bad-json")):
        assert [d.code for d in diagnostics_of(storm(event("x"), parameters={"x": value}))] == [code]


@pytest.mark.parametrize(
    ("written", "rate"),
    [
        ("(/ 1 2)", 1 / 2),
        ("(/ 7 100000000000000000000)", 7e-20),
        ("(- (- (/ 1 4)))", 1 / 4),
        ("(+ 1 (* (/ 1 2) x x) (- 2))", 3.5),
        ("(* (+ 1 x) (- 5 1 2))", 8),
        ("(/ 12 (/ x 2) 2)", 4),
        ("(- 1 -2)", 3),
        ("(/ 1 1/2)", 2),
        ("(^ (- x) 2)", 9),
        ("(* 1e-3 x)", 0.003),
        (f"(+ {'1 ' * 60})", 60),
        ("(x^2+(-1))/(2)", 4),
        ("(-1 * (x+(-4)))/(1)", 1),
        ("(- 1 + 2)", 1),
        ("(- 1) + 2", 1),
    ],
)
def test_storm_numbers_in_prefix_and_infix_form(written, rate):
    tree = tree_of(storm(event(written), parameters={"x": 3}))
    assert tree.elements["n0"].distribution.values == pytest.approx((rate,), rel=1e-15, abs=0)


@pytest.mark.parametrize(
    "written", ["(/ 1)", "(/ 1 2", "(/ 1 2) 3", "(^ 2 3 4)", "(% 1 2)", "(- " * 500 + "1" + ")" * 500]
)
def test_a_broken_prefix_number_is_one_error(written):
    assert [diagnostic.code for diagnostic in diagnostics_of(storm(event(written)))] == ["bad-json"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"transient": True}, "'n1' uses a transient fault"),
        ({"type": "xor"}, "'xor'"),
    ],
)
def test_storm_features_are_refused_by_name_at_their_node(change, words):
    text = storm({"type": "or", "children": ["1"]}, event("1") | change)
    (error,) = diagnostics_of(text)
    assert words in error.message
    assert text.splitlines()[error.line - 1].strip() == '"id": "1",'


ODD_VALUES = [None, True, -1, 0, 2.5, 10**400, float("nan"), "", "x", "\0", "\ud800", "1", "and", [], [[]], ["0"], {}]


def places_in(document):
    found = [(document, key) for key in document]
    for holder, key in found:
        if isinstance(value := holder[key], (dict, list)):
            found += [(value, inner) for inner in (value if isinstance(value, dict) else range(len(value)))]
    return found


@examples(400)
@given(randoms, st.booleans())
def test_damaged_json_loads_or_gives_an_error(random, is_ir):
    text = storm(
        {"type": "vot", "voting": 1, "children": ["1", "2"]}, event("1"), event("2", distribution="erlang", phases=2)
    )
    document = json.loads(random.choice(sorted(STORED.glob("*.json"))).read_text(encoding="utf-8") if is_ir else text)
    document = {key: value for key, value in document.items() if key not in ("optimized", "modules", "rewrites")}
    for _ in range(random.randint(1, 2)):
        holder, key = random.choice(places_in(document))
        holder[key] = json.loads(json.dumps(random.choice(ODD_VALUES)))
        if random.random() < 0.2:
            del holder[key]
    try:
        assert dftlang.loads(json.dumps(document)).modules().top.parent is None
    except dftlang.DftError as error:
        assert str(error)
