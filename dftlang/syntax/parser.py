"""Parsing never fails: it gives a tree, and a diagnostic for each statement that it could not read."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark
from lark.exceptions import UnexpectedToken

from dftlang.diagnostics import FILE_START, Findings, Fix
from dftlang.syntax.builder import Builder, Items
from dftlang.syntax.recovery import recover
from dftlang.syntax.scanner import Scanner, token_pattern
from dftlang.syntax.source import Source
from dftlang.syntax.statements import report_missing_end, statements_of
from dftlang.syntax.tree import Mission, Statement, SyntaxTree, Value, Word

_NO_MORE_TOKENS = Word("$END", "", FILE_START)
_STARTS_NAME = re.compile(r'[\w"“]')
_pattern_of_state: dict[int, re.Pattern[str]] = {}


def grammar_text() -> str:
    # A wheel holds the grammar beside this file; a checkout has it at the top.
    here = Path(__file__)
    packaged = here.with_name("dft.lark")
    path = packaged if packaged.exists() else here.parents[2] / "grammar" / "dft.lark"
    return path.read_text(encoding="utf-8")


@cache
def _grammar() -> Lark:
    return Lark(grammar_text(), parser="lalr", start="statement", transformer=Builder())


def parse(text: str) -> SyntaxTree:
    reader = _StatementReader(Source(text))
    parsed = []
    while reader.scanner.position < len(text):
        if (entry := reader.read()) is not None:
            parsed.append(entry)
    statements = tuple(statements_of(parsed, reader.scanner.source, reader.findings))
    return SyntaxTree(statements, tuple(reader.scanner.comments.values()), tuple(reader.findings))


def parse_value(text: str) -> Value | None:
    """The value that `text` is, or None. Its spans mean nothing."""
    tree = parse(f"mission ({text});")
    if tree.diagnostics or len(tree.statements) != 1 or not isinstance(tree.statements[0], Mission):
        return None
    return tree.statements[0].value


class _StatementReader:
    """Feeds Lark's parser one statement at a time, so that an error costs only its own statement."""

    def __init__(self, source: Source) -> None:
        self.scanner = Scanner(source)
        self.findings = Findings()
        self.parser: Any = _grammar().parse_interactive("")
        self.state: Any = self.parser.parser_state

    def read(self) -> Items | Statement | None:
        stack, feed, scan = self.state.state_stack, self.state.feed_token, self.scanner.next
        del stack[1:]
        self.state.value_stack.clear()
        words: list[Word] = []
        while True:
            word = scan(_pattern_of_state.get(stack[-1]) or self._pattern())
            try:
                feed(word)
            except UnexpectedToken:
                return self._after_error(words, word)
            if word.type == "END":
                return self._finish()
            words.append(word)

    def _pattern(self) -> re.Pattern[str]:
        accepted = frozenset(name for name in self.parser.choices() if name.isupper())
        pattern = _pattern_of_state[self.state.position] = token_pattern(_grammar(), accepted)
        return pattern

    def _finish(self) -> Items | Statement:
        entry: Items | Statement = self.state.feed_token(_NO_MORE_TOKENS, True)
        return entry

    def _after_error(self, words: list[Word], culprit: Word) -> Items | Statement | None:
        at_end = culprit.type == "EOF"
        if not words and (at_end or culprit.text in (";", "；")):
            return None
        on_later_line = bool(words) and culprit.span.line > words[-1].span.line
        after_value = bool(words) and words[0].type in ("PARAM", "MISSION")
        starts_next = after_value and on_later_line and _STARTS_NAME.match(culprit.text)
        if not (at_end or starts_next):
            return recover(words, culprit, self.scanner, self.findings)
        place = self.scanner.source.span(words[-1].span.end, words[-1].span.end)
        try:
            self.state.feed_token(Word("END", "", place))
        except UnexpectedToken:
            return recover(words, culprit, self.scanner, self.findings)
        if at_end:
            hint = "add the ';', and check that the file was not cut short"
            fix = Fix("Insert ';'", place, ";")
            self.findings.warning("missing-semicolon", "the last statement has no ';'", place, hint, fixes=[fix])
        else:
            report_missing_end(place.end, self.scanner.source, self.findings)
        self.scanner.position = culprit.span.start
        return self._finish()
