"""A conversion means what its source does, or is refused by name."""

import json
from math import exp

import pytest
from hypothesis import given
from openpsa_text import TIME, basic, events, gate, model, parameter, random_model, tag
from random_trees import DYNAMIC, random_tree, randoms, text_of, with_coverage, with_lifetimes, with_upkeep
from support import CARDIAC, EXAMPLES, ROOT, dftc, dftc_json, tree_of
from thoroughness import examples
from truth_tables import probability, random_static_text

import dftlang
from dftlang.api.document import document_from_text
from dftlang.ir.model import Event
from dftlang.syntax.formatter import formatted

FORMATS = ("dft", "openpsa", "galileo", "storm")


def meaning(tree):
    """All but the places in the text. The order counts, since it settles ties."""
    return tree.top, tree.mission, [element._replace(span=None) for element in tree.elements.values()]


def through(text, form):
    return dftlang.loads(text).convert(form).text


def assert_is_formatted(text):
    assert formatted(text, document_from_text(text).syntax) == text


@examples(150)
@given(randoms)
def test_dft_says_all_that_a_source_or_its_ir_does(random):
    tree = random_tree(random, kinds=(*DYNAMIC, "sand"))
    tree = random.choice((with_coverage, with_lifetimes))(tree, random)
    if random.random() < 0.4:
        tree = with_upkeep(random_tree(random, features=("fdep", "classes")), random)
    source = text_of(tree)
    for text in (source, json.dumps(dftlang.loads(source).compile())):
        written = through(text, "dft")
        assert meaning(tree_of(written)) == meaning(tree_of(source))
        assert_is_formatted(written)


@pytest.mark.parametrize(
    "path", [*EXAMPLES.glob("*.dft"), *(ROOT / "tests" / "stored").iterdir()], ids=lambda p: p.name
)
def test_dft_says_all_that_an_example_does(path):
    source = path.read_text(encoding="utf-8")
    assert meaning(tree_of(through(source, "dft"))) == meaning(tree_of(source))


@examples(150)
@given(randoms)
def test_galileo_and_storms_json_keep_every_element(random):
    source = text_of(random_tree(random))
    for form in ("galileo", "storm"):
        written = through(source, form)
        assert meaning(tree_of(written)) == meaning(tree_of(through(written, "dft"))) == meaning(tree_of(source))


@examples(150)
@given(randoms)
def test_openpsa_keeps_the_truth_table(random):
    source = random_static_text(random, triggers=True)
    assert probability(tree_of(through(source, "openpsa"))) == pytest.approx(probability(tree_of(source)), abs=1e-15)


@examples(50)
@given(randoms)
def test_openpsa_keeps_its_figure_through_dft_ir_and_back(random):
    text, expected = random_model(random, 1000)
    as_dft = through(text, "dft")
    assert_is_formatted(as_dft)
    compiled = json.dumps(dftlang.loads(text).compile())
    for written in (through(text, "openpsa"), through(as_dft, "openpsa"), through(compiled, "dft")):
        assert dftlang.loads(written).availability(1000).values[0] == pytest.approx(expected, rel=1e-7, abs=1e-14)


@pytest.mark.parametrize("form", FORMATS)
def test_a_class_that_splits_the_hazard_keeps_doing_so(form):
    written = through("toplevel T; T and a b; K class a b beta=0.25; a lambda=1; b lambda=1;", form)
    assert dftlang.loads(written).analyze(2).values[0] == pytest.approx(1 - exp(-0.5) * (1 - (1 - exp(-1.5)) ** 2))


@pytest.mark.parametrize("form", ["dft", "openpsa"])
@pytest.mark.parametrize(
    ("value", "expected"),
    [("x - (x - 0.25)", 0.25), ("(-x)^2 / (x / 0.25)", 0.125), ("x^-x^0 / 4", 0.5), ("-(x - 1) * mean(x, 0)", 0.125)],
)
def test_params_and_arithmetic_are_kept(form, value, expected):
    written = through(f"toplevel a; param x = 0.75; a prob={value};", form)
    assert dftlang.loads(written, parameters={"x": 0.5}).analyze(1).values[0] == pytest.approx(expected)


def test_brackets_are_added_where_openpsa_nests():
    value = tag("div", tag("pow", tag("pow", -0.5, 2), tag("neg", tag("sub", 1, 2))), tag("mul", 2, tag("sub", 3, 1)))
    written = through(model(gate("Top", events("a")), basic("a", value)), "dft")
    assert "a prob=((-0.5)^2)^(-(1-2))/(2*(3-1));" in written


def test_what_is_written_is_readable():
    source = model(
        gate("Top", tag("label", 'No "flow"'), tag("or", tag("and", events("pump-a", "On")), events("b"))),
        basic("pump-a", tag("exponential", parameter("pump-rate"), TIME)),
        basic("b", tag("mul", parameter("time"), TIME)),
        tag("define-house-event", name="On"),
        parameter("pump-rate", tag("lognormal-deviate", 1e-5, 3, 0.95)),
        parameter("time", 1e-6),
    )
    text, (renamed,) = dftlang.loads(source, parameters={"On": 1}).convert("dft")
    assert renamed.code == "renamed"
    assert text.split("\n\n") == [
        "toplevel Top;\nmission 8760;",
        "param pump_rate ~ lognormal(mean=1e-5, ef=3);\nparam time_ = 1e-6;\nparam On = 1;",
        'Top or Top.and1 b label="No \\"flow\\"";\nTop.and1 and pump-a On;',
        "pump-a lambda=pump_rate;\nb unavailability=time_*time;\nOn prob=On;\n",
    ]
    assert '<define-house-event name="On">' in through(source, "openpsa")


@pytest.mark.parametrize("form", FORMATS)
def test_names_that_a_format_lacks_stay_apart(form):
    names = ['"a b"', "a_b", "a.b", '"1"', '"<&\\">"', '"泵"', '"²"', '"toplevel"', '"-"']
    source = f"toplevel T; T and {' '.join(names)};" + "".join(f"{name} prob=0.5;" for name in names)
    assert probability(tree_of(through(source, form))) == 0.5 ** len(names)


@pytest.mark.parametrize(
    ("statements", "forms", "words"),
    [
        ("T xor a b; a prob=0.1;", "galileo storm", "xor gate"),
        ("T sand a b; a lambda=1;", "galileo storm openpsa", "sand gate"),
        ("T pand a b; a lambda=1;", "openpsa", "pand gate"),
        ("T or a b; a lambda=1; S seq a b;", "openpsa", "seq"),
        ("T or a; a lambda=1; P pdep=0.5 b a;", "openpsa", "pdep"),
        ("T and a b; a lambda=1; F fdep a b; G fdep b a;", "openpsa", "fdep"),
        ("T or a b; a lambda=1 repair=1;", "galileo storm", "repair"),
        ("T or a b; a lambda=1; I insp a period=1;", "galileo storm", "inspection"),
        ("T or a b; a lambda=1; I insp a period=1 phases=2;", "openpsa", "random"),
        ("T or a b; a lambda=1; I insp a period=1; J insp T period=3;", "openpsa", "several inspections"),
        ("T or a b; a shape=2 scale=1 repair=1;", "openpsa", "weibull"),
        ("T or b; a lambda=1 cov=0.5;", "galileo storm openpsa", "coverage"),
        ("T or a b; a belief=0.1;", "galileo storm openpsa", "belief"),
        ("T or a b; a dist=gamma(2, 1);", "galileo storm openpsa", "gamma"),
        ("T csp b a; a shape=2 scale=1 aging=usage;", "galileo storm", "ages"),
        ("T or a b; a unavailability=time/9;", "galileo storm", "formula"),
    ],
)
def test_what_a_format_cannot_say_is_refused(statements, forms, words):
    loaded = dftlang.loads(f"toplevel T; {statements} b lambda=1;")
    for form in forms.split():
        with pytest.raises(dftlang.LimitError, match=words):
            loaded.convert(form)


def test_a_seq_keeps_its_reading():
    source = "toplevel T; T or S U c; S seq a b; U seq c d; a lambda=1; b lambda=1 dorm=1; c lambda=1; d lambda=1;"
    tree = tree_of(through(source, "dft"))
    assert meaning(tree) == meaning(tree_of(source))
    assert [e.name for e in tree.elements.values() if type(e) is Event and not e.dormancy] == ["b"]


def test_the_command_writes_whole_files_or_none(tmp_path):
    assert dftc_json("convert", CARDIAC, "-o", tmp_path / "m.json", "--set", "pump_rate=2")["format"] == "storm"
    figures = [dftc_json(*words, "--time", "1") for words in ([tmp_path / "m.json"], [CARDIAC, "--set", "pump_rate=2"])]
    assert figures[0]["unreliability"][0]["value"] == pytest.approx(figures[1]["unreliability"][0]["value"])
    (tmp_path / "m.xml").write_text("earlier")
    refused = dftc("convert", CARDIAC, "-o", tmp_path / "m.xml")
    assert (refused.returncode, (tmp_path / "m.xml").read_text()) == (3, "earlier")
    assert dftc("convert", CARDIAC, "-o", tmp_path / "m.txt").returncode == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.json", "m.xml"]
    assert dftc("convert", "-", "--to", "galileo", input="toplevel a; a prob=1;").stdout.startswith('toplevel "a";')
