"""Cuts what stood before each `;` into statements, finding the places where a `;` is missing.

The grammar cannot find them: with free layout and no reserved words, two statements run together are
still a list of names and attributes.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from dftlang.diagnostics import Findings, Fix, Span
from dftlang.syntax.builder import Items
from dftlang.syntax.keywords import LIST_KEYS, UNIT_HINT, kind_of
from dftlang.syntax.source import Source
from dftlang.syntax.stray_ends import without_stray_ends
from dftlang.syntax.tree import Attribute, Broken, Declaration, Include, Parameter, Statement, Toplevel, Word

Item = Word | Attribute


def report_missing_end(after: int, source: Source, findings: Findings) -> None:
    place = source.span(after, after)
    findings.error(
        "missing-semicolon", "missing ';'", place, "end the statement with ';'", fixes=[Fix("Insert ';'", place, ";")]
    )


def statements_of(parsed: Sequence[Items | Statement], source: Source, findings: Findings) -> Iterator[Statement]:
    names = {entry.name.text for entry in parsed if type(entry) is Items}
    parsed = without_stray_ends(parsed, findings)
    for entry in parsed:
        if not isinstance(entry, Items):
            yield entry
            continue
        starts = _statement_starts(entry.items, names)
        if len(starts) == 1:
            yield _statement(entry.items, entry.end.span, True)
            continue
        if starts[-1] == len(entry.items) - 1 and (unit := _unit(entry.items)):
            hint = UNIT_HINT
            findings.error("syntax", f"unexpected '{unit.text}' after a value", unit.span, hint)
            entry, starts = entry._replace(items=entry.items[:-1]), starts[:-1]
        has_begun = False
        for start, end in pairwise(starts):
            items = entry.items[start:end]
            if entry is parsed[0] and _is_title(items) and not has_begun:
                span = _span_of(items[0]).through(_span_of(items[-1]))
                report_title(span, findings)
                continue
            has_begun = True
            report_missing_end(_span_of(items[-1]).end, source, findings)
            yield _statement(items, _span_of(items[-1]), False)
        yield _statement(entry.items[starts[-1] :], entry.end.span, len(starts) == 1)


def report_title(span: Span, findings: Findings) -> None:
    comment = Fix("Make it a comment", span._replace(end=span.start), "// ")
    message = "this line looks like a title, not a statement"
    findings.error("title-line", message, span, "start it with '//' to make it a comment", fixes=[comment])


def _span_of(item: Item) -> Span:
    return item.span if isinstance(item, Word) else item.key.span.through(item.value.span)


def _is_title(items: Sequence[Item]) -> bool:
    words = [item for item in items if isinstance(item, Word)]
    if len(words) < len(items) or words[0].keyword in ("toplevel", "mission", "param", "include"):
        return False
    return len(words) == 1 or kind_of(words[1].keyword) is None


def _unit(items: Sequence[Item]) -> Word | None:
    """The `h` of `scale=500 h;`, which would else be read as an element that lacks the `;` before it."""
    before, word = items[-2:]
    is_unit = isinstance(before, Attribute) and _span_of(word).line == before.value.span.line
    return word if is_unit and isinstance(word, Word) else None


def _statement_starts(items: Sequence[Item], names: set[str]) -> list[int]:
    starts = [0]
    for index in range(1, len(items)):
        item, before = items[index], items[index - 1]
        if type(item) is not Word or (
            type(before) is Word and item.text in names and item.span.line == before.span.line
        ):
            continue
        if _starts_statement(items, starts[-1], index, item, names):
            starts.append(index)
    return starts


def _starts_statement(items: Sequence[Item], start: int, index: int, word: Word, names: set[str]) -> bool:
    first, before = items[start], items[index - 1]
    if isinstance(before, Attribute):
        return before.key.keyword not in ("pdep", "rdep") and kind_of(word.keyword) is None
    if word.keyword in ("toplevel", "mission", "param"):
        return word.text not in names
    if index + 1 == len(items) or (index == start + 1 and kind_of(word.keyword)):
        return False
    after = items[index + 1]
    if word.keyword == "include" and word.text not in names:
        return isinstance(after, Word) and after.type == "STRING"
    if isinstance(after, Attribute):
        # An event has phases too.
        is_inspection = isinstance(kind := items[start + 1], Word) and kind.keyword == "insp"
        ends_the_list = is_inspection if after.key.keyword == "phases" else after.key.keyword in LIST_KEYS
        return not ends_the_list and word.span.line > before.span.line
    is_kind = kind_of(after.keyword) is not None and after.text not in names
    follows_toplevel = index == start + 1 and isinstance(first, Word) and first.keyword == "toplevel"
    return is_kind and not follows_toplevel and index + 2 < len(items)


def _statement(items: Sequence[Item], end: Span, stands_alone: bool) -> Statement:
    name = items[0]
    assert isinstance(name, Word)
    span = name.span.through(end)
    words = tuple([item for item in items[1:] if type(item) is Word])
    attributes = tuple([item for item in items if type(item) is Attribute]) if len(items) > len(words) + 1 else ()
    if len(items) > 2:
        return tuple.__new__(Declaration, (name, words, attributes, span))
    if len(words) == 1 and not attributes and name.keyword == "toplevel":
        return Toplevel(words[0], span)
    if len(words) == 1 and not attributes and name.keyword == "include" and words[0].type == "STRING":
        return Include(words[0], span)
    # After a missing `;` these two were read as elements.
    if name.keyword == "param" and not words and len(attributes) == 1:
        return Parameter(*attributes[0], span)
    if name.keyword == "mission" and len(words) == 1 and not attributes and not stands_alone:
        return Broken((name, *words), span)
    return Declaration(name, words, attributes, span)
