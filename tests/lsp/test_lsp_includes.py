"""Templates, ranges and models of several files, through a real server."""

from math import expm1

import pytest
from editing_session import File, eventually
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from dftlang import load

pytestmark = pytest.mark.asyncio(loop_scope="session")

PARTS = """// Two sensors.
template Channel(supply, rate=base, n=2) {
    Channel or Sensors supply;
    Sensors and S(1..n);
    S(1..n) lambda=rate;
}
"""
MODEL = """include "parts.dft";
toplevel Top; mission 1*hour;
param base = 0.1;
Top and Ch(1..2) Odd;
Ch(1..2) Channel(Grid);
Odd Channel(supply=Grid, rate=0.5);
Watch or Ch2.Sensors Odd.S1;
Grid prob=0;
"""


def sensors(rate):
    return expm1(-rate) ** 2


def top(scale=1):
    return f"P = {sensors(0.1 * scale) ** 2 * sensors(0.5 * scale):.4g}".replace("e-0", "e-")


@pytest.fixture
def opened(editor, tmp_path):
    """Opens a file of a folder that has the model and its parts."""
    (tmp_path / "model.dft").write_text(MODEL)
    (tmp_path / "parts.dft").write_text(PARTS)

    def open_file(name, text=None):
        return File(editor, text or (tmp_path / name).read_text(), tmp_path / name)

    return open_file


async def shows(file, figure):
    await file.latest("status", lambda status: (status.figure or "").replace("e-0", "e-") == figure)


def shown_in(editor, path):
    return editor.showing.get(path.as_uri(), [])


async def rename(file, place, name):
    edit = await file.client.text_document_rename_async(types.RenameParams(file.id, file.at(place), name))
    return edit.changes


async def offered(file):
    answer = await file.client.text_document_completion_async(types.CompletionParams(file.id, file.at()))
    return {item.label: item.text_edit.new_text for item in answer.items}


async def test_figures_follow_an_included_file_saved_or_not(opened, editor, tmp_path):
    model = opened("model.dft")
    await shows(model, top())
    parts = opened("parts.dft")
    digits = f"{sensors(0.1) ** 2 * sensors(0.5):.9e}"[:5]
    assert digits in await model.hover("Top and")
    parts.replace("lambda=rate", "lambda=2*rate")
    assert digits not in await model.hover("Top and")
    await shows(model, top(2))
    assert model.heard("outdated")
    parts.close()
    await shows(model, top())
    (tmp_path / "parts.dft").write_text(PARTS.replace("lambda=rate", "lambda=3*rate"))
    await shows(model, top(3))
    (tmp_path / "parts.dft").unlink()
    await model.latest("status", lambda status: status.state == "errors")
    assert "cannot include" in shown_in(editor, tmp_path / "model.dft")[0].message
    (tmp_path / "parts.dft").write_text(PARTS)
    await shows(model, top())


async def test_an_error_is_shown_in_its_own_file_and_on_the_include(opened, editor, tmp_path):
    (tmp_path / "parts.dft").write_text(PARTS.replace("or Sensors", "or Sensros"))
    model = opened("model.dft")
    (sign,) = [each for each in await model.diagnostics() if each.severity == types.DiagnosticSeverity.Error]
    assert model.covered(sign.range) == '"parts.dft"'
    (error,) = await eventually(lambda: shown_in(editor, tmp_path / "parts.dft"))
    assert (error.range.start.line, error.related_information[0].location.uri) == (2, model.uri)
    assert not await model.fixes("parts")
    parts = opened("parts.dft")
    (fix,) = await parts.fixes("Sensros")
    parts.apply(fix.edit.changes[parts.uri])
    assert parts.text == PARTS
    await shows(model, top())
    assert shown_in(editor, tmp_path / "parts.dft") == []


async def test_a_part_has_no_false_errors_while_its_includer_is_open(opened, editor, tmp_path):
    part = opened("gates.dft", "G or a b;\na prob=0.5;")
    assert await part.diagnostics()
    model = opened("whole.dft", 'include "gates.dft"; toplevel G; b prob=0.5;')
    await part.latest("status", lambda status: status.state == "parts")
    await shows(model, "P = 0.75")
    assert shown_in(editor, tmp_path / "gates.dft") == []
    assert await part.hints() == {"G": "0.75 · top"}
    model.close()
    await part.latest("status", lambda status: status.state == "errors")
    assert await part.hints() == {}


async def test_hovers_and_hints_give_the_figures_of_instances(opened):
    model, parts = opened("model.dft"), opened("parts.dft")
    await model.latest("status", lambda status: status.state == "solved")
    await parts.latest("status", lambda status: "model.dft" in status.detail)
    inside = await parts.hover("Sensors and")
    assert f"`Ch2.Sensors`: **P = {sensors(0.1):.4g}**" in inside
    assert f"`Odd.Sensors`: **P = {sensors(0.5):.4g}**" in inside
    assert "In the model `model.dft`." in inside
    assert "Two sensors." in await model.hover("Channel(Grid")
    assert f"{sensors(0.1):.9f}"[:8] in await model.hover("Sensors Odd")
    assert "argument of `Channel`, an element" in await model.hover("supply")
    assert "unit = 1" in await model.hover("hour")
    assert await parts.hints() == {}
    assert (await model.hints())["Ch(1..2)"] == f"{sensors(0.1):.4g} · each of 2"


@pytest.mark.parametrize(
    ("word", "file", "line"),
    [
        ("parts.dft", "parts.dft", 0),
        ("Channel(Grid", "parts.dft", 1),
        ("rate=0.5", "parts.dft", 1),
        ("Sensors Odd", "parts.dft", 3),
        ("S1", "parts.dft", 4),
        ("Ch2.", "model.dft", 4),
        ("Grid)", "model.dft", 7),
    ],
)
async def test_definition(opened, tmp_path, word, file, line):
    model = opened("model.dft")
    (found,) = await model.client.text_document_definition_async(types.DefinitionParams(model.id, model.at(word)))
    assert (found.uri, found.range.start.line) == ((tmp_path / file).as_uri(), line)


@pytest.mark.parametrize(
    ("file", "word", "mentions"),
    [
        ("parts.dft", "Channel(", 4),
        ("parts.dft", "supply", 3),
        ("parts.dft", "n=2", 3),
        ("parts.dft", "Sensors", 3),
        ("parts.dft", "S(1", 3),
        ("parts.dft", "base", 2),
        ("model.dft", "Ch(1", 3),
        ("model.dft", "Grid", 3),
        ("model.dft", "Odd", 3),
    ],
)
async def test_a_rename_reaches_closed_files_and_keeps_the_figure(opened, tmp_path, file, word, mentions):
    changes = await rename(opened(file), word, "Fresh")
    assert sum(map(len, changes.values())) == mentions
    for name in ("model.dft", "parts.dft"):
        changed = opened(name)
        changed.apply(changes.get(changed.uri, []))
        (tmp_path / name).write_text(changed.text)
    assert load(tmp_path / "model.dft").analyze().values[0] == pytest.approx(sensors(0.1) ** 2 * sensors(0.5))


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        ("toplevel A1; ‸A2 or A1; A(3..4) prob=0.1; A1 prob=0;", "A3", "error|meaning"),
        ("toplevel T; T or ‸A1; A(1..2) prob=0.1;", "B", "one name out of a range"),
        ("toplevel T; T or A(1..2); ‸A1 prob=0.1; A2 prob=0.2;", "B", "error"),
        ("param ‸p=0.1; template U(q) { U prob=p*q; } toplevel T; T U(0.5);", "q", "meaning"),
        ("param p=0.1; template U(‸q) { U prob=p*q; }", "p", "meaning"),
        ("param ‸p=1; toplevel T; T lambda=p/day; mission 1;", "day", "meaning"),
        ("toplevel T; T lambda=1/‸day;", "d", "part of the language"),
        ('include "dftlang:standby.dft"; toplevel T; T ‸StandbyPair(1);', "P", "library"),
        ('include "dftlang:standby.dft"; toplevel T; T or P.‸Main; P StandbyPair(1);', "M", "library"),
    ],
)
async def test_a_rename_that_is_not_safe_is_refused(editor, text, name, reason):
    with pytest.raises(JsonRpcException, match=reason):
        await rename(editor.open(text), None, name)


async def test_a_rename_covers_every_model_that_shares_the_file(opened, tmp_path):
    other = 'include "parts.dft"; param base=1; param taken=2; toplevel T; T Channel(g); g prob=0;'
    (tmp_path / "other.dft").write_text(other)
    (tmp_path / "apart.dft").write_text('include "dftlang:standby.dft"; param base=1;')
    model = opened("model.dft")
    changes = await rename(model, "base", "usual")
    assert {uri.rpartition("/")[2] for uri in changes} == {"model.dft", "parts.dft", "other.dft"}
    with pytest.raises(JsonRpcException, match=r"other\.dft"):
        await rename(model, "base", "taken")


async def test_an_edit_reaches_the_model_through_two_includes_and_a_cycle_is_an_error(opened, tmp_path):
    (tmp_path / "middle.dft").write_text('include "inner.dft"; G or a;')
    inner = opened("inner.dft", "param p=0.5; a prob=p*q;")
    middle, model = opened("middle.dft"), opened("outer.dft", 'include "middle.dft"; toplevel G; param q=0.5;')
    await shows(model, "P = 0.25")
    inner.replace("0.5", "0.25")
    await shows(model, "P = 0.125")
    await middle.latest("status", lambda status: "outer.dft" in status.detail)
    inner.replace("param", 'include "outer.dft"; param')
    await model.latest("status", lambda status: status.state == "errors")
    assert any(each.code == "cycle" for each in await inner.diagnostics())


async def test_an_included_file_is_formatted_alone(opened):
    opened("model.dft")
    parts = opened("parts.dft", PARTS.replace("or S", "or   S"))
    params = types.DocumentFormattingParams(parts.id, types.FormattingOptions(4, True))
    parts.apply(await parts.client.text_document_formatting_async(params))
    assert parts.text == PARTS


async def test_a_path_through_an_argument_is_renamed(editor):
    text = "template B() { B or ‸F; F prob=0.1; } template U(s) { U or s.F; } toplevel T; T U(b); b B();"
    file = editor.open(text)
    file.apply((await rename(file, None, "Fuse"))[file.uri])
    assert file.text == text.replace("‸", "").replace("F", "Fuse")


@pytest.mark.parametrize(
    ("ending", "present", "absent"),
    [
        ("X Cha‸", "Channel", "Top"),
        ("X Channel(Grid, ‸", "rate=", "supply="),
        ("X Channel(supply=‸", "Grid", "base"),
        ("X Channel(Grid, rate=2*‸", "fit", "Grid"),
        ("X or Ch1.‸", "Ch1.Sensors", "Ch1.Channel"),
        ("X or Odd.S‸", "Odd.S2", "Odd.supply"),
        ("X or ‸", "Ch2", "Sensors"),
        ("template U(e) {\n    a prob=0.1;\n    U or ‸\n}", "a", "Grid"),
        ("template U(r) { U lambda=‸ }", "r", "rate"),
        ('include "‸";', "parts.dft", "model.dft"),
        ('include "dft‸', "dftlang:voting.dft", "Grid"),
    ],
)
async def test_completion(opened, ending, present, absent):
    labels = await offered(opened("model.dft", MODEL + ending))
    assert present in labels
    assert absent not in labels


async def test_a_template_is_completed_with_its_required_arguments_and_has_a_signature(opened):
    file = opened("model.dft", MODEL + "X Cha‸")
    assert (await offered(file))["Channel"] == "Channel(supply=$1)"
    found = await file.client.text_document_signature_help_async(types.SignatureHelpParams(file.id, file.at("0.5")))
    assert (found.signatures[0].label, found.active_parameter) == ("Channel(supply, rate=base, n=2)", 1)


async def test_the_diagram_leads_to_the_template_and_back(opened):
    model, parts = opened("model.dft"), opened("parts.dft")
    ask = model.client.protocol.send_request_async
    found = await ask("dftlang/declarationOf", {"uri": model.uri, "name": "Ch2.S1"})
    assert (found.uri, found.start.line) == (parts.uri, 4)
    place = {"textDocument": {"uri": parts.uri}, "position": {"line": 3, "character": 5}}
    assert await ask("dftlang/elementAt", place) == "Ch1.Sensors"


async def test_xml_has_no_statements(editor):
    file = editor.open('<?xml version="1.0"?>\n<opsa-mef><define-gate name="‸a"></opsa-mef>')
    assert await file.diagnostics()
    assert await file.hover() is None
    assert await offered(file) == {}
