"""The one layout of a `.dft` file. docs/editor.md describes it.

Lines are never wrapped and quotes never dropped, so that a Galileo file stays readable to the tools it came from.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from dftlang.diagnostics import ModelError, has_errors, model_error
from dftlang.syntax.keywords import quoted
from dftlang.syntax.parser import parse
from dftlang.syntax.roles import ASCII_SIGNS, COMMENT, Token, tokens_of
from dftlang.syntax.source import LINE_END
from dftlang.syntax.tree import Broken, SyntaxTree

_BETWEEN_WORDS = re.compile(rf"(?P<comment>{COMMENT})|\*\*|[^\s\u200b\ufeff]")
_INDENT = "    "
_OPERATORS = frozenset("+-*/^")
_ENDS = frozenset(";{}")


def line_end_of(text: str) -> str:
    """The line end that `text` uses most."""
    counts: Counter[str] = Counter(LINE_END.findall(text))
    return max(counts, key=counts.__getitem__, default="\n")


def formatted(text: str, syntax: SyntaxTree) -> str:
    """`text`, whose tree is `syntax`, in the standard layout. Raises `ModelError` if it has syntax errors."""
    if has_errors(syntax.diagnostics):
        raise ModelError(*syntax.diagnostics)
    tokens = list(_all_tokens(text, syntax))
    result = "".join(_Layout(text).of(tokens)).replace("\n", line_end_of(text))
    # Keywords are not reserved, so in rare cases layout decides what a word is.
    again = parse(result)
    if again.diagnostics or _meaning(list(_all_tokens(result, again))) != _meaning(tokens):
        hint = "put quotes around any element called toplevel, mission or param"
        raise model_error("format", "formatting would change how this file is read", hint=hint)
    return result


def _meaning(tokens: Sequence[Token]) -> list[tuple[str, str, bool]]:
    return [
        (token.role, _tight(token.text) if token.role == "range" else token.text, token.declares) for token in tokens
    ]


def _tight(written: str) -> str:
    return written.translate(ASCII_SIGNS).replace(" ", "")


def _all_tokens(text: str, syntax: SyntaxTree) -> Iterator[Token]:
    """Words, signs and comments, with exactly one `;` or brace for each statement."""
    position = 0
    for statement in syntax.statements:
        assert not isinstance(statement, Broken)
        yield from _comments(text, position, statement.span.start)
        position = statement.span.start
        for token in tokens_of(statement, text):
            yield from _between_words(text, position, token.start)
            yield token
            position = token.end
        closing = list(_between_words(text, position, statement.span.end))
        yield from closing
        position = statement.span.end
        if not closing or _sign(closing[-1]) not in _ENDS:
            yield Token(position, position, "sign", ";")
    yield from _comments(text, position, len(text))


def _comments(text: str, start: int, end: int) -> Iterator[Token]:
    return (token for token in _between_words(text, start, end) if token.role == "comment")


def _between_words(text: str, start: int, end: int) -> Iterator[Token]:
    for match in _BETWEEN_WORDS.finditer(text, start, end):
        if match["comment"]:
            yield Token(*match.span(), "comment", "\n".join(line.rstrip() for line in LINE_END.split(match[0])))
        else:
            yield Token(*match.span(), "sign", "^" if match[0] == "**" else match[0].translate(ASCII_SIGNS))


def _sign(token: Token) -> str:
    return token.text if token.role == "sign" else ""


def _is_line_comment(token: Token) -> bool:
    return token.role == "comment" and token.text.startswith("//")


class _Layout:
    """Decides what stands between each token and the next."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._line_has_statement = False
        self._margin = ""
        self._begin_statement()

    def _begin_statement(self) -> None:
        self._code: list[Token] = []
        self._depth = 0
        self._is_continued = False

    def of(self, tokens: Sequence[Token]) -> Iterator[str]:
        for index, token in enumerate(tokens):
            if _sign(token) == "}":
                self._margin = ""
            if index:
                before = tokens[index - 1]
                breaks = len(LINE_END.findall(self._text, before.end, token.start))
                gap = self._inside(before, token, breaks) if self._code else self._outside(token, breaks)
                self._line_has_statement &= "\n" not in gap
                yield gap.replace("\n", "\n" + self._margin).replace(self._margin + "\n", "\n")
            yield self._spelling(token)
            self._step_over(token)
        if tokens:
            yield "\n"

    def _step_over(self, token: Token) -> None:
        if _sign(token) in _ENDS:
            self._line_has_statement = True
            self._margin = _INDENT if _sign(token) == "{" else self._margin
            self._begin_statement()
        elif token.role != "comment":
            self._code.append(token)
            self._depth += (_sign(token) == "(") - (_sign(token) == ")")

    def _spelling(self, token: Token) -> str:
        written = self._text[token.start : token.end]
        if token.role in ("sign", "comment", "number"):
            return token.text
        if written[0] in '"“„＂':
            return written if written[0] == written[-1] == '"' else quoted(token.text)
        if token.role == "range":
            return _tight(written)
        is_name = token.role in ("element", "parameter", "label", "template", "argument")
        return written if is_name or not written.isascii() else token.text

    def _outside(self, token: Token, breaks: int) -> str:
        if breaks:
            return "\n" * min(breaks, 2)
        return "\n" if self._line_has_statement and token.role != "comment" else " "

    def _inside(self, before: Token, token: Token, breaks: int) -> str:
        if _is_line_comment(before) or (breaks and self._may_start_line(token)):
            self._is_continued |= self._depth == 0
            return "\n" + _INDENT * (self._is_continued + self._depth - (_sign(token) == ")"))
        if _sign(token) in (";", ",", ")"):
            return ""
        return " " if "comment" in (before.role, token.role) or self._is_spaced(token) else ""

    def _may_start_line(self, token: Token) -> bool:
        last = self._code[-1]
        if token.role == "comment":
            return True
        is_tied_back = token.role in ("kind", "template") or _sign(token) in (";", ",", "=", "~", "{")
        return not (is_tied_back or last.role in ("keyword", "function", "template") or _sign(last) in ("=", "~"))

    def _is_spaced(self, token: Token) -> bool:
        """An attribute is written tight, so that it reads as one word; `param` and `mission` have room."""
        last, has_room = self._code[-1], self._code[0][2:4] in (("keyword", "param"), ("keyword", "mission"))
        if has_room and self._depth and "=" in (_sign(last), _sign(token)):
            return False
        if last.role == "keyword" or _sign(last) == "," or _sign(token) == "{":
            return True
        if _sign(last) == "(" or last.role in ("function", "template") or "^" in (_sign(last), _sign(token)):
            return False
        if _sign(last) in _OPERATORS:
            operand = self._code[-2]
            return has_room and operand.role != "keyword" and _sign(operand) in ("", ")")
        return has_room or not (_sign(last) == "=" or token.role == "sign")
