"""A contextual lexer over the grammar's terminals.

Lark's own lexer stops at the first bad character and costs as much as all the rest of a small analysis.
This one can restart anywhere, and takes one regular-expression match for a token and the space before it.
"""

import re
import unicodedata
from functools import cache

from lark import Lark

from dftlang.diagnostics import Span
from dftlang.syntax.source import Source
from dftlang.syntax.tree import Word

_ESCAPE = re.compile(r'\\(["\\])')
_ASCII_MINUS = str.maketrans("−–", "--")
_OPERATORS = {"MINUS": "-", "TIMES": "*", "POWER": "^"}


@cache
def token_pattern(grammar: Lark, terminals: frozenset[str]) -> re.Pattern[str]:
    """Matches layout, then a comment or one of `terminals`; the group's name is the token's type."""
    chosen = sorted(
        (terminal for terminal in grammar.terminals if terminal.name in terminals or terminal.name == "COMMENT"),
        key=lambda terminal: (-terminal.priority, terminal.name),
    )
    space = grammar.get_terminal("SPACE").pattern.to_regexp()
    tokens = "|".join(f"(?P<{terminal.name}>{terminal.pattern.to_regexp()})" for terminal in chosen)
    return re.compile(rf"(?:{space})?+(?:{tokens}|(?P<EOF>\Z)|(?P<BAD>(?s:.)))")


def normalised(kind: str, text: str) -> str:
    """What a token of type `kind` means, however it was typed."""
    if kind == "STRING":
        text = text[1:-1]
        if "\\" in text:
            text = _ESCAPE.sub(r"\1", text)
    elif kind == "KEY":
        text = text[:-1].rstrip()
    elif kind in _OPERATORS:
        return _OPERATORS[kind]
    if text.isascii():
        return text
    return text.translate(_ASCII_MINUS) if kind == "NUMBER" else unicodedata.normalize("NFC", text)


class Scanner:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.position = 0
        self.comments: dict[int, Span] = {}

    def next(self, pattern: re.Pattern[str]) -> Word:
        """The next token. Its type is EOF at the end, and BAD for a character that starts no token."""
        while True:
            match = pattern.match(self.source.text, self.position)
            assert match is not None and match.lastgroup is not None
            kind = match.lastgroup
            start, self.position = match.span(kind)
            if kind == "COMMENT":
                self.comments[start] = self.source.span(start, self.position)
                continue
            written = match.group(kind)
            end = start + len(written[:-1].rstrip()) if kind == "KEY" else self.position
            return Word(kind, normalised(kind, written), self.source.span(start, end))
