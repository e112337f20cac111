"""Writes the statements that a model lacks.

A value that the user has not given is never passed off as data: it is marked, and the compiler warns of the mark.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from dftlang.diagnostics import Diagnostic
from dftlang.ir.model import DependencyClass
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.bindings import Symbol
from dftlang.lsp.symbols import sort_of
from dftlang.syntax.keywords import spelled
from dftlang.syntax.placeholders import MARK
from dftlang.syntax.tree import Closing, Declaration, Statement, Toplevel

_MOST_TOPS = 3
# The first that is in range wherever the param is used.
_PARAM_VALUES = ("1", "0.5", "2", "0", "1e9")
_REST_OF_LINE = re.compile(r"[ \t]*(?://[^\r\n]*)?(?=[\r\n]|\Z)")


class Edit(NamedTuple):
    start: int
    end: int
    text: str


def edited(text: str, edits: Iterable[Edit]) -> str:
    parts, done = [], 0
    for start, end, new in sorted(edits):
        parts += [text[done:start], new]
        done = end
    return "".join([*parts, text[done:]])


class Addition(NamedTuple):
    """The first of its `ways` that adds no error is offered."""

    title: str
    ways: Sequence[tuple[Edit, ...]]


def additions_for(analysis: Analysis, diagnostic: Diagnostic) -> Iterator[Addition]:
    name = _name_at(analysis, diagnostic)
    match diagnostic.code:
        case "undefined" if name is not None:
            yield _events(analysis, f"Declare the event '{name}'", [name])
            if len(names := _all_missing(analysis, "undefined")) > 1:
                yield _events(analysis, f"Declare all {len(names):,} missing events", names)
        case "undefined-param" if name is not None:
            yield _params(analysis, f"Declare the param '{name}'", [name])
            if len(names := _all_missing(analysis, "undefined-param")) > 1:
                yield _params(analysis, f"Declare all {len(names):,} missing params", names)
        case "param-unset":
            place = diagnostic.span.end
            ways = [(Edit(place, place, f" = {value} {MARK}"),) for value in _PARAM_VALUES]
            yield Addition(f"Give '{name}' a placeholder value", ways)
        case "toplevel":
            yield from _tops(analysis)


def mission_addition(analysis: Analysis, time: float, start: int, end: int) -> Iterator[Addition]:
    """On the line of the `toplevel`, if that is between `start` and `end`."""
    for statement in analysis.statements:
        if isinstance(statement, Toplevel) and statement.span.start <= end and start <= statement.span.end:
            line = f"mission {repr(time).removesuffix('.0')};"
            yield Addition(f"Write '{line}'", [_after(analysis, statement, line), _before(statement, line)])


def _name_at(analysis: Analysis, diagnostic: Diagnostic) -> str | None:
    token = analysis.token_at(diagnostic.span.start)
    mention = analysis.mention_at(diagnostic.span.start)
    if diagnostic.code != "undefined":
        return mention.symbol.name if mention and mention.symbol.sort == "parameter" else None
    # An event of the model is no cure for a missing template, nor for a name in one, a path or a range.
    is_plain = token and mention and mention.symbol == ("element", "", token.text)
    return token.text if token and is_plain else None


def _all_missing(analysis: Analysis, code: str) -> list[str]:
    names = (_name_at(analysis, each) for each in analysis.diagnostics if each.code == code)
    return [name for name in dict.fromkeys(names) if name is not None]


def _events(analysis: Analysis, title: str, names: Sequence[str]) -> Addition:
    """At the end; but a last statement that lacks its `;` would take them in."""
    last = analysis.statements[-1]
    lines = "\n".join(f"{spelled(name)} {_lifetime(analysis, name)} {MARK};" for name in names)
    is_closed = isinstance(last, Closing) or analysis.text.endswith((";", "；"), 0, last.span.end)
    ending = () if is_closed else (Edit(last.span.end, last.span.end, ";"),)
    (added,) = _after(analysis, last, lines)
    if ending and added.start == last.span.end:
        ending, added = (), added._replace(text=f";{added.text}")
    return Addition(title, [(*ending, added), _before(last, lines)])


def _lifetime(analysis: Analysis, name: str) -> str:
    """Members of a class with a common cause must be alike."""
    groups = (reader for reader in analysis.readers.get(name, []) if isinstance(reader, DependencyClass))
    for fellow in (member for group in groups if group.scheme for member in group.members):
        statement = analysis.declarations.get(("element", fellow))
        if isinstance(statement, Declaration) and not analysis.has_errors_in(statement):
            given = [each for each in statement.attributes if each.key.keyword != "label"]
            text = analysis.model.files[statement.span.file].positions.text
            return " ".join(text[each.key.span.start : each.value.span.end] for each in given)
    return "lambda=0"


def _params(analysis: Analysis, title: str, names: Sequence[str]) -> Addition:
    """Before the first statement that needs one."""
    uses = (m for name in names for m in analysis.bindings.by_symbol[Symbol("parameter", "", name)])
    start = min(use.start for use in uses if use.place == analysis.place)
    first = analysis.opening_at(start) or analysis.statement_at(start)
    texts = ["\n".join(f"param {name} = {value} {MARK};" for name in names) for value in _PARAM_VALUES]
    return Addition(title, [_before(first, text) for text in texts if first])


def _tops(analysis: Analysis) -> Iterator[Addition]:
    """What nothing reads may be the top, a gate sooner than an event."""
    if any(isinstance(statement, Toplevel) for statement in analysis.model.statements):
        return
    used = {m.symbol.name for m in analysis.bindings.mentions if m.symbol[:2] == ("element", "") and not m.declares}
    unread = [name for role, name in analysis.declarations if role == "element" and name not in used]
    sorts = {name: sort_of(analysis, name) for name in unread}
    likeliest = [name for name in unread if sorts[name] == "gate"] or [
        name for name in unread if sorts[name] == "event"
    ]
    for name in likeliest[:_MOST_TOPS]:
        yield Addition(f"Make '{name}' the top event", [_before(analysis.statements[0], f"toplevel {spelled(name)};")])


def _before(statement: Statement, lines: str) -> tuple[Edit]:
    return (Edit(statement.span.start, statement.span.start, f"{lines}\n"),)


def _after(analysis: Analysis, statement: Statement, lines: str) -> tuple[Edit]:
    """A comment on the statement's line stays with it."""
    rest = _REST_OF_LINE.match(analysis.text, statement.span.end)
    place = rest.end() if rest else statement.span.end
    return (Edit(place, place, f"\n{lines}"),)
