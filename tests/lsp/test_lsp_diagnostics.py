import json
import subprocess
import sys

import pytest
from editing_session import eventually, running_editor
from lsprotocol import types

pytestmark = pytest.mark.asyncio(loop_scope="session")

EVENTS = "pump lambda=1;\nvalve lambda=1;\n"


async def test_they_are_those_of_dftc_check(editor):
    text = "toplevel T;\nT 2of3 pump vlave\nG and pump pump;\nw shape=2 rate=3;\nx lambda=0,5;\npump prob=2;\n" + EVENTS
    command = [sys.executable, "-m", "dftlang", "check", "--json", "-"]
    expected = json.loads(subprocess.run(command, input=text.encode(), capture_output=True).stdout)["diagnostics"]
    found = await editor.open(text).diagnostics()
    assert {entry["severity"] for entry in expected} == {"error", "warning", "hint"}
    assert [
        (d.code, types.DiagnosticSeverity(d.severity).name.lower(), d.range.start, d.message.split("\n")[0])
        for d in found
    ] == [(e["code"], e["severity"], types.Position(e["line"] - 1, e["column"] - 1), e["message"]) for e in expected]


async def test_they_follow_edits_and_go_when_the_file_closes(editor):
    file = editor.open("toplevel T;\nT and pump valve;\n" + EVENTS)
    assert await file.diagnostics() == []
    file.replace("valve;", "valv;")
    assert [(d.code, file.covered(d.range)) for d in await file.diagnostics()] == [("undefined", "valv")]
    file.close()
    await eventually(lambda: (file.uri, None) in editor.published)
    assert editor.published[file.uri, None] == []


async def test_a_change_that_comes_after_the_closing_is_ignored(editor):
    file = editor.open("toplevel a; a prob=1;")
    file.close()
    file.replace("1", "0.5")
    await editor.open("toplevel a; a prob=1;").diagnostics()
    assert (editor.client.messages, (file.uri, 2) in editor.published) == ([], False)


async def test_a_duplicate_points_to_the_first_declaration(editor):
    file = editor.open("toplevel pump;\npump lambda=1;\npump lambda=2;\n")
    (duplicate,) = await file.diagnostics()
    (related,) = duplicate.related_information
    assert (duplicate.range.start.line, related.location.range.start.line) == (2, 1)
    assert (related.location.uri, related.message) == (file.uri, "first declared here")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
async def test_positions_in_each_encoding(encoding):
    async with running_editor({"solveSeconds": 0}, encoding) as editor:
        file = editor.open('\ufefftoplevel 系统; // \u2028\x0c\r\n系统 and "😀é" 泵;\r"😀é" prob=1; 泵 prob=1;\n')
        assert await file.diagnostics() == []
        file.replace("泵;", "泵 阀门;")
        assert [file.covered(d.range) for d in await file.diagnostics()] == ["阀门"]
        assert (await file.hover("泵 prob")).startswith("`泵` · basic event")


@pytest.mark.parametrize(("text", "code"), [("", "empty"), ("a\0b", "not-text"), ('{"a": ', "bad-json")])
async def test_what_is_no_model_is_reported_and_never_formatted(editor, text, code):
    file = editor.open(text)
    assert [d.code for d in await file.diagnostics()] == [code]
    params = types.DocumentFormattingParams(file.id, types.FormattingOptions(4, True))
    assert not await editor.client.text_document_formatting_async(params)


async def test_an_open_psa_file_has_them_too(editor):
    file = editor.open('<opsa-mef>\n<define-gate name="Kühlung"><gate name="pump"/></define-gate>\n</opsa-mef>')
    assert [(d.code, file.covered(d.range)) for d in await file.diagnostics()] == [("undefined", '<gate name="pump"/>')]
