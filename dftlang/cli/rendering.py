"""Diagnostics as a terminal shows them."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dftlang.api.document import Document
from dftlang.diagnostics import Diagnostic, Span
from dftlang.syntax.source import Source
from dftlang.wording import printable, rows_left_out

_CONTEXT = 60
_MOST_OF_A_KIND = {"error": 50, "warning": 10, "hint": 3}
_COLOURS = {"error": "31", "warning": "33", "hint": "36"}


class Excerpts(NamedTuple):
    """The file that diagnostics point into. Without its `text`, no lines are shown.

    `others` has the name and the text of each further file of the model.
    """

    name: str
    text: str = ""
    others: tuple[tuple[str, str], ...] = ()


def excerpts_of(document: Document) -> Excerpts:
    others = tuple((file.place, file.decoded.text) for file in document.files[1:])
    return Excerpts(document.name, "" if document.format == "ir" else document.text, others)


def width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def render(diagnostics: Sequence[Diagnostic], excerpts: Excerpts, *, colour: bool = False) -> str:
    if not diagnostics:
        return ""
    sources = {place: Source(text) for place, text in (("", excerpts.text), *excerpts.others) if text}
    counts: Counter[tuple[str, str]] = Counter()
    blocks = []
    for diagnostic in diagnostics:
        counts[diagnostic.severity, diagnostic.code] += 1
        if counts[diagnostic.severity, diagnostic.code] <= _MOST_OF_A_KIND[diagnostic.severity]:
            blocks.append(_block(diagnostic, excerpts.name, sources, colour))
    for (severity, code), count in counts.items():
        if (more := count - _MOST_OF_A_KIND[severity]) > 0:
            blocks.append(rows_left_out(more, f"{severity}[{code}]"))
    return "\n".join(blocks) + "\n"


def _block(diagnostic: Diagnostic, name: str, sources: dict[str, Source], colour: bool) -> str:
    title = f"{diagnostic.severity}[{diagnostic.code}]"
    if colour:
        title = f"\x1b[1;{_COLOURS[diagnostic.severity]}m{title}\x1b[0m"
    place = f"{printable(diagnostic.file or name)}:{diagnostic.line}:{diagnostic.column}"
    opening = f"{place}: {title}: {printable(diagnostic.message)}"
    hint = printable(diagnostic.hint or "")
    if (source := sources.get(diagnostic.span.file)) is None or diagnostic.span.end == 0:
        return f"{opening} ({hint})" if hint else opening
    lines = [opening, *_excerpt(diagnostic.span, source, "^", "")]
    for note in diagnostic.notes:
        elsewhere = "" if note.span.file == diagnostic.span.file else f" (in {note.span.file or name})"
        lines += _excerpt(note.span, sources[note.span.file], "-", printable(f" {note.message}{elsewhere}"))
    return "\n".join([*lines, f"      = {hint}"] if hint else lines)


def _excerpt(span: Span, source: Source, mark: str, label: str) -> list[str]:
    line, start = source.line(span.line), span.column - 1
    end = min(start + span.end - span.start, start + _CONTEXT)
    before = printable(line[:start] if start <= _CONTEXT else "..." + line[start - _CONTEXT : start])
    marked = printable(line[start:end])
    after = printable(line[end : end + _CONTEXT]) + "..." * (len(line) > end + _CONTEXT)
    return [
        f"{span.line:>5} | {before}{marked}{after}",
        f"      | {' ' * width(before)}{mark * max(width(marked), 1)}{label}",
    ]
