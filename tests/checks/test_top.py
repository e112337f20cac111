"""Choosing the top, in every format."""

import json

import pytest
from openpsa_text import basic, events, gate, model, tag
from support import CARDIAC, dftc, dftc_json, diagnostics_of

import dftlang

BODY = "Both and a b; Either or a b; a prob=0.1; b prob=0.2;"
XML = model(
    gate("Both", tag("and", events("a", "b"))),
    gate("Either", tag("or", events("a", "b"))),
    basic("a", 0.1),
    basic("b", 0.2),
)
SEVERAL = {"none": BODY, "two": f"toplevel Both; toplevel Either; {BODY}", "xml": XML}


def in_each_format():
    one = dftlang.loads(f"toplevel Both; {BODY}")
    return [*SEVERAL.values(), one.convert("dft").text, one.convert("storm").text, json.dumps(one.compile())]


@pytest.mark.parametrize(("top", "expected"), [("Either", 0.28), ("b", 0.2)])
def test_any_gate_or_event_can_be_the_top(top, expected):
    for text in in_each_format():
        loaded = dftlang.loads(text, top=top)
        assert (loaded.top, loaded.diagnostics, loaded.analyze().values[0]) == (top, (), pytest.approx(expected))


def test_an_unknown_top_is_wrong_usage():
    for text in in_each_format():
        with pytest.raises(dftlang.UsageError, match="did you mean 'Either'"):
            dftlang.loads(text, top="Eiher")


@pytest.mark.parametrize("text", SEVERAL.values(), ids=SEVERAL)
def test_several_tops_are_listed(text):
    (error,) = diagnostics_of(text)
    assert error.code == "toplevel"
    assert all(words in error.message + error.hint for words in ("'Both' and 'Either'", "--top"))


def test_the_top_outlasts_a_change_of_params():
    loaded = dftlang.loads("toplevel T; param p = 0.5; T and a b; a prob=p; b prob=0.1;", top="a")
    assert loaded.sweep("p", [0.25]).values[0, 0] == pytest.approx(0.25)


def test_the_commands_take_it():
    for command in ("check", "compile", "modules", "analyze", "availability", "importance", "cutsets", "convert"):
        assert dftc(command, "-", "--top", "Either", input=XML).returncode == 0, command
    assert dftc_json(CARDIAC, "--top", "Pumps")["top"] == "Pumps"
