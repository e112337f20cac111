"""Positions in a text, whatever its line ends."""

import re
from bisect import bisect_right

from dftlang.diagnostics import Span

LINE_END = re.compile(r"\r\n|\r|\n")


class Source:
    def __init__(self, text: str, file: str = "") -> None:
        self.text, self.file = text, file
        self.line_starts = [0, *map(re.Match.end, LINE_END.finditer(text))]

    def span(self, start: int, end: int) -> Span:
        line = bisect_right(self.line_starts, start)
        return tuple.__new__(Span, (start, end, line, start - self.line_starts[line - 1] + 1, self.file, ""))

    def line(self, number: int) -> str:
        """Line `number`, from 1, without its end."""
        starts = self.line_starts
        end = starts[number] if number < len(starts) else len(self.text)
        return self.text[starts[number - 1] : end].rstrip("\r\n")
