"""Repair, inspection and coverage, through the server."""

import json
import re
from math import exp, expm1
from pathlib import Path

import pytest
from lsprotocol import types

import dftlang

in_session = pytest.mark.asyncio(loop_scope="session")

EXTENSION = Path(__file__).parents[2] / "vscode-extension"
PAIR = """toplevel T; mission 1000;
T or G never;
G and a b;
Test insp G period=100;
a lambda=1e-3;
b lambda=1e-3;
never lambda=0;
"""
ONE_MEAN = 1 + expm1(-0.1) / 0.1
PAIR_MEAN = 1 + 2 * expm1(-0.1) / 0.1 - expm1(-0.2) / 0.2
UPKEEP = """toplevel T; mission 100;
T or G d;
G and a b;
"<b>*" insp G period=30 first=10;
Round insp b period=5 phases=2;
Other 2insp4 b;
a lambda=0.01 phases=3 repair=0.5;
b lambda=0.01 cov=0.88 res=0.1;
d lambda=0.001;
"""


def settled(status):
    return status.state != "solving"


@in_session
async def test_every_figure_is_a_mean_unavailability(editor):
    file = editor.open(PAIR)
    status = await file.latest("status", settled)
    assert (status.figure, status.isMean, status.band) == (f"PFDavg = {PAIR_MEAN:.4g}", True, "SIL 2")
    top, event = await file.hover("T or"), await file.hover("a lambda")
    assert f"mean unavailability from time 0 to 1000 (PFDavg): **{PAIR_MEAN:.7g}" in top
    assert "SIL 2. A band alone is no SIL claim" in top
    assert f"Mean unavailability from time 0 to 1000: **{ONE_MEAN:.7g}" in event
    assert "SIL" not in event
    assert "robability" not in top + event + status.detail
    assert await file.hints() == {
        "T": f"{PAIR_MEAN:.4g} (PFDavg, band: SIL 2) · top",
        "G": f"{PAIR_MEAN:.4g} (Qavg) · static module",
    }


@in_session
async def test_the_figure_changes_its_name_with_its_meaning(editor):
    file = editor.open("toplevel a; mission 2; a lambda=0.5 repair=1.5;")
    assert (await file.latest("status", settled)).figure == f"PFDavg = {0.25 * (1 + expm1(-4) / 4):.4g}"
    file.replace(" repair=1.5", "")
    status = await file.latest("status", settled)
    assert (status.figure, status.isMean, status.band) == (f"P = {1 - exp(-1):.4g}", False, None)


@in_session
async def test_the_diagram_says_what_its_figures_are(editor):
    file = editor.open(PAIR)
    file.tell("follow", shown=True)
    results = await file.latest("results", lambda found: found.importance)
    assert {figure.name: figure.text for figure in results.figures}["a"] == f"Qavg = {ONE_MEAN:.4g}"
    assert results.figuresNote.startswith("Qavg: mean unavailability from time 0 to 1000; PFDavg: ")
    assert (results.cutSets[0].figure, "mean unavailabilities" in results.cutSetsNote) == (f"{PAIR_MEAN:.4g}", True)
    assert results.importanceNote == "Fussell-Vesely importance for PFDavg"
    boxes = {each.name: [line.text for line in each.lines] for each in (await file.latest("drawing")).scene.elements}
    assert (boxes["a"], boxes["Test"]) == (["a", "λ = 0.001", "insp Test"], ["Test", "every 100"])


@in_session
async def test_the_shading_owns_up_to_leaving_out_common_causes(editor):
    file = editor.open(PAIR + "Batch class a b beta=0.5;")
    file.tell("follow", shown=True)
    results = await file.latest("results", lambda found: found.importance)
    assert results.importanceNote.endswith("(common causes are not shaded)")


@in_session
async def test_a_refusal_gives_its_reason(editor):
    file = editor.open("toplevel a; mission 1e9; I insp a period=1; a lambda=1e-3;")
    status = await file.latest("status", settled)
    assert (status.state, status.figure) == ("failed", None)
    assert "inspection dates" in status.detail
    assert "inspection dates" in await file.hover("a lambda")


@in_session
@pytest.mark.parametrize(
    ("place", "expected"),
    [
        ("a lambda", "repair rate 0.5 (mean time 2)"),
        ("a lambda", "**Inspected by** `<b>*` (every 30, first at 10)"),
        ("b lambda", "covered share 0.88, transient share 0.1, uncovered share 0.02"),
        ("d lambda", "Neither repaired nor inspected"),
        ('"<b>*"', "**Reaches** `a`, `b`"),
        ("Other", "at random, mean interval 0.5, 2 phases"),
        ("2insp4", "2 phases, each of rate 4"),
        ("period=30", "inspection period"),
        ("first=", "first inspection"),
        ("phases=2", "times between inspections"),
        ("phases=3", "The event fails after"),
        ("cov=", "not diagnostic coverage"),
    ],
)
async def test_hovers(editor, place, expected):
    assert expected in await editor.open(UPKEEP).hover(place)


@in_session
async def test_the_outline(editor):
    file = editor.open(UPKEEP)
    symbols = list(await editor.client.text_document_document_symbol_async(types.DocumentSymbolParams(file.id)))
    for symbol in symbols:
        symbols += symbol.children or []
    details = {symbol.name: symbol.detail for symbol in symbols}
    assert (details["a"], details["d"]) == ("basic event, inspected, repaired", "basic event")
    assert details["<b>*"] == "inspection, every 30, first at 10"


@in_session
@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("I insp a ", {"period=", "first=", "phases="}),
        ("I insp a period=1 phases=2 ", set()),
        ("I insp a first=1 ", {"period="}),
        ("I insp3 a ", {"first="}),
        ("I 2insp4 a ", set()),
        ("c lambda=1 phases=2 ", {"repair=", "cov=", "res="}),
        ("G and a ", set()),
    ],
)
async def test_completion_offers_the_keys_that_can_stand_there(editor, typed, expected):
    file = editor.open(f"toplevel a; a lambda=1;\n{typed}")
    found = await editor.client.text_document_completion_async(types.CompletionParams(file.id, file.at(len(file.text))))
    assert {item.label for item in found.items} & {
        "period=",
        "first=",
        "phases=",
        "repair=",
        "cov=",
        "res=",
    } == expected


@in_session
@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("I insp a period=1 first=", ("period=TIME first=TIME phases=COUNT", 1)),
        ("a lambda=1 res=", ("cov=SHARE res=SHARE", 1)),
        ("a lambda=1 repair=1/", ("repair=RATE", 0)),
        ("a lambda=1 phases=", None),
    ],
)
async def test_signature_help(editor, typed, expected):
    file = editor.open(typed)
    params = types.SignatureHelpParams(file.id, file.at(len(typed)))
    found = await editor.client.text_document_signature_help_async(params)
    assert (found and (found.signatures[0].label, found.active_parameter)) == expected


@pytest.mark.parametrize("word", ["insp", "INSP", "insp3", "insp0.5", "2insp4", "2insp1e-3", "inspector"])
def test_the_grammar_colours_each_spelling(word):
    grammar = json.loads((EXTENSION / "syntaxes" / "dft.tmLanguage.json").read_text("utf-8"))
    match = re.match(grammar["repository"]["gate"]["match"], f"I {word} a;")
    assert (match and match[2]) == (None if word == "inspector" else word)


@pytest.mark.parametrize("prefix", ["repair", "insp", "staggered"])
def test_a_snippet_gives_a_model_with_repair(prefix):
    snippets = json.loads((EXTENSION / "snippets" / "dft.json").read_text("utf-8")).values()
    (body,) = ["".join(snippet["body"]) for snippet in snippets if snippet["prefix"] == prefix]
    defaults = dict(re.findall(r"\$\{(\d):([^}]*)\}", body))
    filled = re.sub(r"\$\{(\d):[^}]*\}|\$(\d)", lambda match: defaults[match[1] or match[2]], body)
    assert dftlang.loads(f"toplevel T; T and A B; A lambda=1; B lambda=1; {filled}").has_repair
