"""Properties of the features as plain functions, over more texts than the protocol could carry quickly."""

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st
from lsprotocol import types
from support import diagnostics_of
from thoroughness import examples

from dftlang.checks.events import EVENT_KEYS
from dftlang.checks.lifetimes import BELIEF_FUNCTIONS, DIST_FUNCTIONS
from dftlang.ir.distributions import FAMILIES
from dftlang.lsp import (
    completion,
    editing,
    glossary,
    hover,
    navigation,
    outline,
    problems,
    renaming,
    signatures,
    symbols,
)
from dftlang.lsp.abilities import Abilities
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.fragments import Fragment
from dftlang.lsp.outcome import Outcome
from dftlang.lsp.positions import Positions
from dftlang.syntax.keywords import KINDS

EXAMPLES = [path.read_text("utf-8") for path in sorted((Path(__file__).parents[2] / "examples").glob("*.dft"))]
SLIPS = ["", ";", '"', "(", ")", "=", "/*", "//", "\r\n", " ", "😀", " or ", " fdep ", " seq ", "toplevel ", "param "]


@st.composite
def half_typed(draw):
    """An example with some slips of the hand, and the place of the last."""
    text = draw(st.sampled_from(EXAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(text)))
        slip = draw(st.sampled_from(SLIPS) | st.sampled_from([f" {word} " for word in text.split()] or [""]))
        text = text[:start] + slip + text[start + draw(st.sampled_from([0, 1, 5, 30])) :]
    return text, start


@examples(150)
@given(half_typed())
def test_every_feature_answers_in_a_half_typed_file(case):
    text, offset = case
    analysis = Analysis(Positions(text))
    cursor = analysis.positions.position(offset)
    for token in analysis.tokens:
        answer = hover.hover(analysis, token.start, Outcome())
        assert answer or token.role not in ("element", "parameter")
    for item in completion.completions(analysis, analysis.positions, offset).items:
        assert item.text_edit.range.start <= cursor <= item.text_edit.range.end
        assert item.text_edit.range.start.line == item.text_edit.range.end.line
    listed = outline.nested(analysis)
    for symbol in listed:
        listed += symbol.children or []
        assert symbol.range.start <= symbol.selection_range.start <= symbol.selection_range.end <= symbol.range.end
    assert len(listed) == len(outline.flat(analysis, "uri")) == sum(token.declares for token in analysis.tokens)
    signatures.signature_help(text, offset)
    assert min(symbols.semantic_tokens(analysis).data, default=0) >= 0
    assert all(
        action.edit for action in problems.quick_fixes(analysis, "uri", types.Range(cursor, cursor), Abilities())
    )
    signatures.instance_help(analysis, text, offset)
    navigation.definitions(analysis, offset)
    with suppress(renaming.Refused):
        assert bool(navigation.highlights(analysis, offset)) == bool(renaming.renamable(analysis, offset))
    assert editing.formatting(analysis) is not None or analysis.tree is None


def errors_in(text):
    return Counter((d.code, d.message) for d in diagnostics_of(text) if d.severity == "error")


@examples(200)
@given(half_typed(), st.booleans())
def test_no_quick_fix_adds_an_error(case, is_cut_short):
    text = case[0][: case[1] + 40] if is_cut_short else case[0]
    analysis = Analysis(Positions(text))
    for diagnostic in analysis.diagnostics[:3]:
        for action in problems.quick_fixes(
            analysis, "uri", analysis.positions.range(diagnostic.span), Abilities(), 5.0
        ):
            edits = reversed(action.edit.changes["uri"])
            mended = Positions(text).after(types.TextDocumentContentChangePartial(e.range, e.new_text) for e in edits)
            assert errors_in(mended.text) <= errors_in(text), action.title


def test_the_lenient_reader_agrees_with_the_parser():
    extra = (
        'param p=-(1e-3+q)^2; "a\\"" pand<= b; D pdep=p a b; e dist=gamma(shape=2,p) aging=USAGE label=x; mission p;'
    )
    for text in (*EXAMPLES, extra):
        analysis = Analysis(Positions(text))
        for statement in analysis.statements:
            lenient = Fragment(text, statement.span.start, statement.span.end).tokens
            assert [token for token in lenient if token.role != "sign"] == analysis.tokens_in(statement)


def test_every_word_of_the_language_is_explained():
    assert EVENT_KEYS | {key for family in FAMILIES.values() for key in family.parameters} <= glossary.KEYS.keys()
    assert (tuple(glossary.LIFETIMES), tuple(glossary.UNCERTAIN_LIFETIMES)) == (DIST_FUNCTIONS, BELIEF_FUNCTIONS)
    assert all(glossary.word_entry(word).meaning for word in KINDS)


TEXTS = st.lists(st.sampled_from(["a", "泵", "😀", "\n", "\r\n", "\r", "\u2028"]), max_size=12).map("".join)


@examples(300)
@given(TEXTS, st.data())
def test_changes_in_any_order_give_the_editor_s_text(original, data):
    text, changes = original, []
    for _ in range(data.draw(st.integers(1, 4))):
        places = [n for n in range(len(text) + 1) if text[max(n - 1, 0) : n + 1] != "\r\n" or n == 0]
        start, end = sorted(data.draw(st.sampled_from(places)) for _ in range(2))
        lines = [re.split("\r\n|\r|\n", text[:offset]) for offset in (start, end)]
        ends = [types.Position(len(before) - 1, len(before[-1].encode("utf-16-le")) // 2) for before in lines]
        changes.append(types.TextDocumentContentChangePartial(types.Range(*ends), data.draw(TEXTS)))
        text = text[:start] + changes[-1].text + text[end:]
    assert Positions(original).after(changes).text == text
