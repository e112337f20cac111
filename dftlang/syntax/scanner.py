"""A contextual lexer over the grammar's terminals.

Lark's own lexer stops at the first bad character and costs as much as all the rest of a small analysis.
This one can restart anywhere, and takes one regular-expression match for a token and the space before it.
"""

import re
import unicodedata
from sys import intern
from typing import Any

from dftlang.diagnostics import Span
from dftlang.syntax.source import Source
from dftlang.syntax.tree import Word

_new = tuple.__new__  # spares a named tuple the call of its own constructor
_ESCAPE = re.compile(r'\\(["\\])')
_ASCII_MINUS = str.maketrans("−–", "--")
_OPERATORS = {"MINUS": "-", "TIMES": "*", "POWER": "^"}


def normalised(kind: str, text: str) -> str:
    """What a token of type `kind` means, however it was typed."""
    if kind in _OPERATORS:
        return _OPERATORS[kind]
    if kind == "STRING":
        text = _ESCAPE.sub(r"\1", text[1:-1])
    elif kind == "KEY":
        text = text[:-1].rstrip()
    return text.translate(_ASCII_MINUS) if kind == "NUMBER" else unicodedata.normalize("NFC", text)


class Scanner:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.position = 0
        self.comments: dict[int, Span] = {}
        self._is_plain = source.text.isascii() and "\\" not in source.text

    def next(self, pattern: re.Pattern[str]) -> Word:
        """The next token. Its type is EOF at the end, and BAD for a character that starts no token."""
        source = self.source
        while True:
            match: Any = pattern.match(source.text, self.position)
            kind = match.lastgroup
            start, end = match.span(kind)
            self.position = end
            if kind != "COMMENT":
                break
            self.comments[start] = source.span(start, end)
        text = written = match[kind]
        if kind == "STRING":
            text = text[1:-1]
        elif kind == "KEY":
            text = text[:-1].rstrip()
            end = start + len(text)
        if not self._is_plain or kind in _OPERATORS:
            text = normalised(kind, written)
        # Every later stage looks names up, which is far quicker when equal names are one object.
        return _new(Word, (kind, intern(text), source.span(start, end)))
