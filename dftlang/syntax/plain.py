"""A short cut for the plainest statements, which are nearly all that a Galileo file has:

    "Pump" lambda=1e-4 dorm=0;

One line, of names and then of numbers by key. The result is just what the automaton gives, in a third of the time.
"""

import re
from sys import intern

from dftlang.diagnostics import Span
from dftlang.syntax.builder import Items
from dftlang.syntax.source import Source
from dftlang.syntax.tree import Attribute, Number, Word

_NAME = r'(?:"[ !#-\[\]-~]*+"|\w++)'
_STATEMENT = re.compile(
    rf"[ \t\r\n]*+(?!(?i:param|mission|template)\b)({_NAME}(?: ++{_NAME}(?=[ ;]))*+)"
    r"((?: ++[A-Za-z]++=(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+)*+) *+;",
    re.ASCII,
)
_NAMES = re.compile(_NAME, re.ASCII)
_new = tuple.__new__  # spares a named tuple the call of its own constructor


def plain_statement(source: Source, position: int) -> Items | None:
    """The statement that comes next, if it is that plain."""
    if not (match := _STATEMENT.match(source.text, position)):
        return None
    start, end = match.span(1)
    _, _, line, column, file, _ = source.span(start, end)
    shift = column - start
    items: list[Word | Attribute] = []
    for name in _NAMES.finditer(source.text, start, end):
        text, (start, end) = name[0], name.span()
        span = _new(Span, (start, end, line, start + shift, file, ""))
        items.append(
            _new(Word, ("STRING", intern(text[1:-1]), span) if text[0] == '"' else ("WORD", intern(text), span))
        )
    for text in match[2].split(" ")[1:]:
        start, end = end + 1, end + 1 + len(text)
        if text:
            key, _, number = text.partition("=")
            middle = end - len(number)
            word = _new(Word, ("KEY", intern(key), _new(Span, (start, middle - 1, line, start + shift, file, ""))))
            value = _new(Number, (float(number), _new(Span, (middle, end, line, middle + shift, file, ""))))
            items.append(_new(Attribute, (word, value)))
    end = match.end()
    return _new(Items, (items, _new(Word, ("END", ";", _new(Span, (end - 1, end, line, end - 1 + shift, file, ""))))))
