"""Parsing never fails: it gives a tree, and a diagnostic for each statement that it could not read."""

import re

from dftlang import limits
from dftlang.diagnostics import Findings, Fix, limit_error
from dftlang.syntax.automaton import Automaton
from dftlang.syntax.builder import Items
from dftlang.syntax.placeholders import report_placeholders
from dftlang.syntax.recovery import recover
from dftlang.syntax.scanner import Scanner
from dftlang.syntax.source import Source
from dftlang.syntax.statements import report_missing_end, statements_of
from dftlang.syntax.tree import Mission, Statement, SyntaxTree, Value, Word

_INERT = re.compile(r'"[^"\r\n]*"|//[^\r\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_STARTS_NAME = re.compile(r'[\w"“]')


def parse(text: str) -> SyntaxTree:
    # Counting ends spares a file far past the limit the time and memory of being parsed up to it.
    if text.count(";") > limits.ELEMENTS and _INERT.sub("", text).count(";") > limits.ELEMENTS:
        return _too_long()
    reader = _StatementReader(Source(text))
    parsed = []
    while reader.scanner.position < len(text):
        if (entry := reader.read()) is not None:
            parsed.append(entry)
        if len(parsed) > limits.ELEMENTS:
            return _too_long()
    statements = tuple(statements_of(parsed, reader.scanner.source, reader.findings))
    comments = tuple(reader.scanner.comments.values())
    report_placeholders(text, comments, reader.findings)
    return SyntaxTree(statements, comments, tuple(reader.findings))


def _too_long() -> SyntaxTree:
    return SyntaxTree(
        (), (), limit_error(f"the model has more than the limit of {limits.ELEMENTS:,} statements").diagnostics
    )


def parse_value(text: str) -> Value | None:
    """The value that `text` is, or None. Its spans mean nothing."""
    tree = parse(f"mission ({text});")
    if tree.diagnostics or len(tree.statements) != 1 or not isinstance(tree.statements[0], Mission):
        return None
    return tree.statements[0].value


class _StatementReader:
    """Reads one statement at a time, so that an error costs only its own statement."""

    def __init__(self, source: Source) -> None:
        self.scanner = Scanner(source)
        self.findings = Findings()
        self.automaton = Automaton()

    def read(self) -> Items | Statement | None:
        automaton, scan = self.automaton, self.scanner.next
        states, patterns, feed = automaton.states, automaton.patterns, automaton.feed
        automaton.restart()
        words: list[Word] = []
        while feed(word := scan(patterns[states[-1]])):
            if word.type == "END":
                return self._finish()
            words.append(word)
        return self._after_error(words, word)

    def _finish(self) -> Items | Statement:
        entry: Items | Statement = self.automaton.finish()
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
        if not self.automaton.feed(Word("END", "", place)):
            return recover(words, culprit, self.scanner, self.findings)
        if at_end:
            hint = "add the ';', and check that the file was not cut short"
            fix = Fix("Insert ';'", place, ";")
            self.findings.warning("missing-semicolon", "the last statement has no ';'", place, hint, fixes=[fix])
        else:
            report_missing_end(place.end, self.scanner.source, self.findings)
        self.scanner.position = culprit.span.start
        return self._finish()
