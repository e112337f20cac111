"""What the server gives the live diagram. The extension's tests look at the picture."""

from collections import Counter
from pathlib import Path

import pytest
from editing_session import eventually
from hypothesis import given
from random_trees import EVERYTHING, random_tree, randoms, text_of
from thoroughness import examples

import dftlang
from dftlang.lsp import scene
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.positions import Positions

in_session = pytest.mark.asyncio(loop_scope="session")

EXAMPLES = [path.read_text("utf-8") for path in sorted((Path(__file__).parents[2] / "examples").glob("*.dft"))]
MODEL = "toplevel T;\nT or M c;\nM and a b;\na prob=0.5;\nb prob=0.4;\nc prob=0.1;\n"


def elements_of(text):
    found = scene.drawing_of(Analysis(Positions(text))).scene
    return found["roots"], {element["name"]: element for element in found["elements"]}


def under(element):
    return [link["name"] for link in element["links"] if link["isHome"]] + element["rules"] + element["outerRules"]


def followed(editor, text):
    file = editor.open(text)
    file.tell("follow", shown=True)
    return file


@in_session
async def test_it_follows_edits_for_as_long_as_it_is_shown(editor):
    file = followed(editor, MODEL)
    assert [element.name for element in (await file.latest("drawing")).scene.elements] == list("TMabc")
    file.replace("M and a b;", "M and a b d;")
    drawing = await file.latest("drawing")
    assert (drawing.scene, drawing.note, (await file.latest("results")).figures) == (None, "The file has errors.", [])
    file.replace("c prob", "d prob=1; c prob")
    assert [link.name for link in (await file.latest("drawing")).scene.elements[1].links] == list("abd")
    file.tell("follow", shown=False)
    file.replace("d prob=1", "d prob=0.3")
    await file.latest("status", lambda status: status.state == "solved")
    assert file.heard("drawing") == file.heard("results") == []


@in_session
async def test_figures_importance_and_cut_sets_reach_a_diagram_that_opens_late(editor):
    file = editor.open(MODEL)
    await eventually(file.log)
    file.tell("follow", shown=True)
    results = await file.latest("results", lambda results: results.importance)
    assert {row.name: row.text for row in results.figures if row.name in "TM"} == {"T": "P = 0.28", "M": "P = 0.2"}
    assert [(row.figure, row.events, row.remark) for row in results.cutSets] == [
        ("0.2", ["a", "b"], ""),
        ("0.1", ["c"], "single point of failure"),
    ]
    expected = dftlang.loads(MODEL).importance().events
    assert {row.name: row.value for row in results.importance} == {
        n: e.fussell_vesely.value for n, e in expected.items()
    }
    assert results.importance[-1].name == "c"


@in_session
async def test_a_common_cause_lights_its_class_and_members_and_a_rank_is_marked(editor):
    text = "toplevel T; mission 1; T or M P; M and a b; C class a b beta=0.5; P pand c d;"
    file = followed(editor, text + "a lambda=1; b lambda=1; c lambda=0.1; d lambda=0.1;")
    results = await file.latest("results", lambda results: results.cutSets)
    assert [row.lit for row in results.cutSets] == [["C", "a", "b"], ["a", "b"], ["c", "d"]]
    assert [row.figure.startswith("~") for row in results.cutSets] == [False, False, True]
    assert "only ranks" in results.cutSetsNote


@in_session
@pytest.mark.parametrize(("event", "reason"), [("belief=0.5", "belief events"), ("prob=0", "cannot have failed")])
async def test_where_importance_has_no_meaning_nothing_is_shaded(editor, event, reason):
    file = followed(editor, f"toplevel T; T and a b; a {event}; b prob=0.5;")
    assert (await file.latest("results", lambda results: reason in results.importanceNote)).importance == []


@in_session
async def test_the_link_between_text_and_diagram(editor):
    file = editor.open('toplevel T;\nparam p = 1;\nT or "😀" b;\n"😀" prob=p; b lambda=')

    async def ask(method, **params):
        return await editor.client.protocol.send_request_async(f"dftlang/{method}", params)

    places = {"T;": "T", "or": "T", "b;": "b", "prob": "😀", "p;": "😀", "lambda": "b", "param": None}
    assert {place: await ask("elementAt", textDocument=file.id, position=file.at(place)) for place in places} == places
    found = await ask("declarationOf", uri=file.uri, name="b")
    assert (found.start.line, found.start.character, found.end.character) == (3, 13, 14)
    assert await ask("declarationOf", uri=file.uri, name="p") is None


def test_a_rule_folds_away_with_what_it_acts_on_and_a_trigger_from_outside_stays_outside():
    events = "".join(f"{name} lambda=1;" for name in "abcdtu")
    roots, elements = elements_of(
        f"toplevel T; T and M N; M and a b; N and c d; F fdep t a b; G fdep u c; S seq c d; Loose or c d; {events}"
    )
    assert roots == ["T", "Loose"]
    assert (elements["M"]["rules"], elements["M"]["outerRules"], under(elements["F"])) == ([], ["F"], ["t"])
    assert (elements["N"]["rules"], elements["N"]["outerRules"]) == (["G", "S"], [])
    assert under(elements["Loose"]) == []


@pytest.mark.parametrize("text", EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_examples_are_drawn_truly(text):
    assert_drawn_truly(text)


@examples(300)
@given(randoms)
def test_any_model_is_drawn_truly(random):
    assert_drawn_truly(text_of(random_tree(random, 9, 7, features=(*EVERYTHING, "classes"), sharing=0.1)))


def assert_drawn_truly(text):
    """Each element is developed once, and a module's frame holds nothing that the hover puts outside it."""
    roots, elements = elements_of(text)
    nesting, frames = Analysis(Positions(text)).nesting, dict.fromkeys(roots, frozenset())
    names = list(roots)
    for name in names:
        element = elements[name]
        for child in under(element):
            is_framed = element["module"] and child not in element["outerRules"]
            frames[child] = frames[name] | ({name} if is_framed else set())
            names.append(child)
    assert Counter(names) == Counter(elements.keys())
    for name, element in elements.items():
        if element["hasOutput"] and (around := {module.name for module in nesting.around(name)}):
            assert frames[name] <= around, (name, text)


def test_a_model_beyond_the_limit_says_so(monkeypatch):
    monkeypatch.setattr(scene, "MOST_ELEMENTS", 4)
    assert scene.drawing_of(Analysis(Positions(MODEL))) == (
        None,
        "The live diagram is limited to 4 elements. Export it instead.",
    )
