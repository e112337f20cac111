import re

import pytest
from hypothesis import given
from lsprotocol import types
from random_trees import EVERYTHING, random_tree, randoms, text_of
from support import diagnostics_of
from thoroughness import examples

from dftlang.lsp.analysis import Analysis
from dftlang.lsp.fixes import fixes_between
from dftlang.lsp.positions import Positions

in_session = pytest.mark.asyncio(loop_scope="session")

EVENTS = "pump prob=1;\nvalve prob=1;\n"
HOLE = "/* placeholder */"


async def mended(file, title):
    (fix,) = [action for action in await file.fixes() if action.title == title]
    file.apply(fix.edit.changes[file.uri])
    return file.text


@in_session
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("gate", "title", "after", "added"),
    [
        ("T and pump val‸v;", "Change to 'valve'", "T and pump valve;", ""),
        ("T a‸nd pump valve", "Insert ';'", "T and pump valve;", ""),
        ("T and pump valve ‸泵;", "Declare the event '泵'", "T and pump valve 泵;", f"泵 lambda=0 {HOLE};\n"),
        ("T 2o‸f3 pump valve;", "Change to '2of2'", "T 2of2 pump valve;", ""),
    ],
)
async def test_the_best_fix_comes_first(editor, gate, title, after, added, line_end):
    file = editor.open(f"toplevel T;\n{gate}\n{EVENTS}".replace("\n", line_end))
    best, *_ = await file.fixes()
    file.apply(best.edit.changes[file.uri])
    assert (best.title, file.text) == (title, f"toplevel T;\n{after}\n{EVENTS}{added}".replace("\n", line_end))


@in_session
@pytest.mark.parametrize(
    ("before", "title", "after"),
    [
        ("toplevel T;\nT or ‸A", "Declare the event 'A'", f"toplevel T;\nT or A;\nA lambda=0 {HOLE};"),
        ("toplevel ‸A // top\n", "Declare the event 'A'", f"toplevel A; // top\nA lambda=0 {HOLE};\n"),
        ("toplevel ‸A;\nB prob=", "Declare the event 'A'", f"toplevel A;\nA lambda=0 {HOLE};\nB prob="),
        (
            'toplevel T; T or ‸A "b c" A;',
            "Declare all 2 missing events",
            f'toplevel T; T or A "b c" A;\nA lambda=0 {HOLE};\n"b c" lambda=0 {HOLE};',
        ),
        (
            'toplevel T; T and Left ‸R; C class Left R beta=0.1; Left lambda=2 label="l";',
            "Declare the event 'R'",
            f'toplevel T; T and Left R; C class Left R beta=0.1; Left lambda=2 label="l";\nR lambda=2 {HOLE};',
        ),
        ("‸// A\nT or a; a prob=1;", "Make 'T' the top event", "// A\ntoplevel T;\nT or a; a prob=1;"),
        ("‸a prob=1;", "Make 'a' the top event", "toplevel a;\na prob=1;"),
        ("toplevel a;\na prob=‸p;", "Declare the param 'p'", f"toplevel a;\nparam p = 1 {HOLE};\na prob=p;"),
        ("toplevel a;\na prob=2*‸p;", "Declare the param 'p'", f"toplevel a;\nparam p = 0.5 {HOLE};\na prob=2*p;"),
        (
            "toplevel a; a prob=p; param ‸p;",
            "Give 'p' a placeholder value",
            f"toplevel a; a prob=p; param p = 1 {HOLE};",
        ),
    ],
)
async def test_a_missing_statement_is_written(editor, before, title, after):
    assert await mended(editor.open(before), title) == after


@in_session
async def test_a_placeholder_is_warned_of_and_gives_no_figure_until_its_mark_is_gone(editor):
    file = editor.open("toplevel T; mission 1; T or ‸A b; b prob=0.5;")
    await mended(file, "Declare the event 'A'")
    assert [(d.code, file.covered(d.range)) for d in await file.diagnostics()] == [("placeholder", HOLE)]
    assert "marked as a placeholder" in await file.hover("T or")
    assert (await file.latest("status")).state == "placeholders"
    file.replace(f"lambda=0 {HOLE}", "prob=0.5")
    assert "**0.75" in await file.solved_hover("T or")


@in_session
async def test_a_chosen_time_is_written_in_to_its_last_digit(editor):
    file = editor.open("‸toplevel a; // top\na lambda=1;\n")
    assert not await file.fixes()
    file.tell("setTime", time=0.1 + 0.2)
    assert not await file.fixes("lambda")
    refactoring = types.CodeActionContext([], [types.CodeActionKind.Refactor])
    params = types.CodeActionParams(file.id, types.Range(file.at(), file.at()), refactoring)
    assert not await editor.client.text_document_code_action_async(params)
    line = "mission 0.30000000000000004;"
    assert await mended(file, f"Write '{line}'") == f"toplevel a; // top\n{line}\na lambda=1;\n"
    assert not await file.fixes()


@in_session
async def test_a_fix_that_would_add_an_error_is_not_offered(editor):
    # With `pump` in its place, `valve` would lie below itself.
    file = editor.open("toplevel pump;\npump or valve;\nvalve or pu‸np;")
    assert [action.title for action in await file.fixes()] == ["Declare the event 'punp'"]


@examples(100)
@given(randoms)
def test_declaring_all_mends_any_model_whose_events_are_gone(random):
    whole = text_of(random_tree(random, features=(*EVERYTHING, "classes")))
    text = re.sub(r'(?m)^"?e\d+"? .*\n?', "", whole).rstrip().removesuffix(random.choice((";", "")))
    fixes = fixes_between(Analysis(Positions(text)), 0, len(text), 0, None)
    *_, fix = sorted((fix for fix in fixes if fix.title.startswith("Declare")), key=lambda fix: "all" in fix.title)
    for start, end, new in reversed(fix.edits):
        text = text[:start] + new + text[end:]
    assert not [d for d in diagnostics_of(text) if d.severity == "error"]
    assert sum(d.code == "placeholder" for d in diagnostics_of(text)) == text.count("lambda=0") > 0
