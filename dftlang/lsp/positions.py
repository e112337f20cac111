"""The one place where the compiler's offsets, in code points, meet the editor's lines and code units."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

from lsprotocol import types

from dftlang.diagnostics import Span
from dftlang.syntax.roles import Token
from dftlang.syntax.source import Source

# The first code point that takes two units, three units, and so on.
_WIDER_FROM = {"utf-8": ("\x80", "\u0800", "\U00010000"), "utf-16": ("\U00010000",), "utf-32": ()}


class Positions:
    """`encoding` names the unit in which the editor counts. A position beyond a line or the text is its end."""

    def __init__(self, text: str, encoding: str = "utf-16") -> None:
        self.text, self.encoding = text, encoding
        self._source = Source(text)
        self._units: dict[int, Sequence[int]] = {}

    def _units_before(self, line: int) -> Sequence[int]:
        """For each code point of the line, and for its end."""
        if line not in self._units:
            text, wider_from = self._source.line(line + 1), _WIDER_FROM[self.encoding]
            widths = (1 + bisect_right(wider_from, character) for character in text)
            self._units[line] = range(len(text) + 1) if text.isascii() else list(accumulate(widths, initial=0))
        return self._units[line]

    def offset(self, position: types.Position) -> int:
        starts = self._source.line_starts
        if position.line >= len(starts):
            return len(self.text)
        units = self._units_before(position.line)
        return starts[position.line] + min(bisect_left(units, position.character), len(units) - 1)

    def line_and_unit(self, offset: int) -> tuple[int, int]:
        starts = self._source.line_starts
        line = bisect_right(starts, offset) - 1
        units = self._units_before(line)
        return line, units[min(offset - starts[line], len(units) - 1)]

    def position(self, offset: int) -> types.Position:
        return types.Position(*self.line_and_unit(offset))

    def between(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def range(self, place: Span | Token) -> types.Range:
        return self.between(place.start, place.end)

    def after(self, changes: Iterable[types.TextDocumentContentChangeEvent]) -> "Positions":
        """The text with `changes` made in turn.

        A rename arrives as thousands of changes, last in the file first. Lines are counted again only for a
        change that reaches past the start of the one before it.
        """
        counted, text, unchanged_until = self, self.text, None
        for change in changes:
            if isinstance(change, types.TextDocumentContentChangeWholeDocument):
                counted = Positions(text := change.text, self.encoding)
                unchanged_until = None
                continue
            if unchanged_until is not None and change.range.end >= unchanged_until:
                counted = Positions(text, self.encoding)
            start, end = counted.offset(change.range.start), counted.offset(change.range.end)
            text, unchanged_until = text[:start] + change.text + text[end:], counted.position(start)
        return Positions(text, self.encoding)
