"""Reads what it can of a statement that the parser could not: one that is broken, or still being typed."""

import re
from collections.abc import Sequence

from dftlang.kinds import Kind
from dftlang.syntax.keywords import Keyword, kind_of
from dftlang.syntax.roles import ASCII_SIGNS, COMMENT, IDENTIFIER, Role, Token, role_of_bare_value, tokens_of
from dftlang.syntax.scanner import normalised
from dftlang.syntax.tree import Broken, Statement

QUOTED = r'"(?:[^"\\\r\n]|\\[^\r\n])*["”]|[“„＂][^“”"＂\r\n]*[”“"＂]'
_BOUNDS = r"[(（] *\w+ *\.\. *\w+ *[)）]"
_RANGE = rf"(?P<range>\w[\w.'-]*+{_BOUNDS}(?:[\w.'-]++|{_BOUNDS})*)"
_ANYWHERE = (
    rf"(?P<comment>{COMMENT})|(?P<quoted>{QUOTED})|{_RANGE}"
    rf'|(?P<unclosed>["“„＂][^;；\r\n]*)|(?P<key>{IDENTIFIER.pattern})(?=\s*[=＝])'
)
_SIGN = r"(?P<sign>[^\s\u200b\ufeff])"
_AMONG_NAMES = re.compile(rf'{_ANYWHERE}|(?P<word>\w(?:[^\s;；"“”„＂=＝(),（），</]|/(?![/*]))*(?:<=?)?)|{_SIGN}')
_IN_VALUE = re.compile(
    rf"{_ANYWHERE}|(?P<number>\.?\d(?:[eE][-+−–]|[\w.])*)"
    rf"|(?P<path>{IDENTIFIER.pattern}(?:\.\w*)+)"
    rf"|(?P<function>{IDENTIFIER.pattern})(?=\s*[(（])|(?P<bare>{IDENTIFIER.pattern})|{_SIGN}"
)
# A line that is not indented starts a statement too, for the one before it may still lack its `;`.
_BORDER = re.compile(
    rf"(?P<comment>{COMMENT})|{QUOTED}|(?P<border>[;；]|[)）]\s*[{{｛]|(?<![^\s;；])[}}｝]|[\r\n](?![ \t\r\n]))"
)
# Neither word is reserved, so only what follows tells.
_OPENING_OR_INCLUDE = re.compile(r'template\s+\w+\s*[(（](?! *\w+ *\.\.)|include\s*["“]', re.IGNORECASE)
_BRACKET = re.compile(r"\s*[(（]")


def statement_start(text: str, offset: int) -> int | None:
    """None inside a comment."""
    start = 0
    for match in _BORDER.finditer(text):
        if match.start() >= offset:
            break
        if match["border"]:
            start = match.end()
        elif (comment := match["comment"]) and offset < match.end() + (comment[1] == "/" or comment[-2:] != "*/"):
            return None
    return offset if text.endswith(("\r", "\n"), 0, offset) else start


def tokens_in(statement: Statement, text: str) -> list[Token]:
    if isinstance(statement, Broken):
        return [
            token for token in Fragment(text, statement.span.start, statement.span.end).tokens if token.role != "sign"
        ]
    return tokens_of(statement, text)


def is_in_param(tokens: Sequence[Token]) -> bool:
    """There, the only calls that take keys, or that are no arithmetic, are distributions of params."""
    return bool(tokens) and tokens[0][2:4] == ("keyword", "param")


def keyword_in(tokens: Sequence[Token]) -> Keyword | None:
    """The kind that a declaration's tokens give it. None if its kind word is unknown."""
    if len(tokens) > 1 and tokens[1].role == "template":
        return None
    if any((token.role, token.text) == ("key", "pdep") for token in tokens):
        return Keyword("pdep", Kind.PDEP)
    if len(tokens) > 1 and tokens[1].role in ("kind", "element"):
        return kind_of(tokens[1].text)
    return Keyword("event", Kind.EVENT)


class Fragment:
    """The `tokens` of `text[start:end]`, without comments, and what is open at the end.

    `wants_value` is true if a value should come next. `calls` are the functions whose brackets are open, with ''
    for a plain bracket; `key` is the latest key, or the `~` of a param.
    """

    def __init__(self, text: str, start: int, end: int) -> None:
        self.tokens: list[Token] = []
        self.calls: list[str] = []
        self.key = ""
        self.wants_value = False
        while match := self._pattern().search(text, start, end):
            start = match.end()
            if match.lastgroup != "comment":
                self._take(self._token(match))

    def _pattern(self) -> re.Pattern[str]:
        return _IN_VALUE if self.wants_value or self.calls or self._follows("param") else _AMONG_NAMES

    def _token(self, match: re.Match[str]) -> Token:
        group, written = match.lastgroup, match[0]
        text = normalised("STRING" if group == "quoted" else "WORD", written)
        role = self._role_about_templates(match) or self._role(group, text)
        if role in ("keyword", "kind", "key", "function", "choice"):
            text = text.lower()
        elif role == "sign":
            text = text.translate(ASCII_SIGNS)
        declares = (role in ("element", "range") and not self.tokens) or (
            role == "parameter" and self._follows("param")
        )
        declares |= role in ("template", "argument") and self._is_opening()
        return Token(*match.span(), role, text, declares)

    def _is_opening(self) -> bool:
        return bool(self.tokens) and self.tokens[0][2:4] == ("keyword", "template")

    def _role_about_templates(self, match: re.Match[str]) -> Role | None:
        group, tokens = match.lastgroup, self.tokens
        if group in ("range", "path"):
            return "range" if group == "range" else "element"
        if group == "word" and not tokens:
            return "keyword" if _OPENING_OR_INCLUDE.match(match.string, match.start()) else None
        if group in ("quoted", "unclosed") and self._follows("include"):
            return "file"
        if group == "word" and len(tokens) == 1 and _BRACKET.match(match.string, match.end()):
            is_named = tokens[0].role in ("element", "range") or self._is_opening()
            return "template" if is_named and not kind_of(match[0].lower()) else None
        if len(self.calls) == 1 and len(tokens) > 2 and tokens[1].role == "template" and tokens[-1].text in ("(", ","):
            return "argument" if group == "key" or (group == "bare" and self._is_opening()) else None
        return None

    def _follows(self, keyword: str) -> bool:
        return len(self.tokens) == 1 and (self.tokens[0].role, self.tokens[0].text) == ("keyword", keyword)

    def _role(self, group: str | None, text: str) -> Role:
        if group in ("key", "bare") and self._follows("param"):
            return "parameter"
        if group == "bare":
            return role_of_bare_value(self.key if self.tokens[-1].text == "=" else "")
        if group == "unclosed" or (group == "quoted" and self.wants_value):
            return "label"
        if group == "word" and not self.tokens and text.lower() in ("toplevel", "mission", "param"):
            return "keyword"
        if group in ("word", "quoted"):
            is_second = len(self.tokens) == 1 and self.tokens[0].role == "element"
            return "kind" if is_second and kind_of(text.lower()) else "element"
        others: dict[str | None, Role] = {"key": "key", "number": "number", "function": "function"}
        return others.get(group, "sign")

    def _take(self, token: Token) -> None:
        sign = token.text if token.role == "sign" else ""
        if sign == "(":
            self.calls.append(self.tokens[-1].text if self.tokens and self.tokens[-1].role == "function" else "")
        elif sign == ")" and self.calls:
            self.calls.pop()
        elif token.role == "key" or sign == "~":
            self.key = token.text
        self.tokens.append(token)
        is_in_value = bool(self.key) or self.tokens[0].role == "keyword"
        self.wants_value = self._follows("mission") or (is_in_value and sign in tuple("=~(,+-*/^"))
