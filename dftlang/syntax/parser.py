"""Parsing never fails: it gives a tree, and a diagnostic for each statement that it could not read."""

import re

from dftlang import limits
from dftlang.diagnostics import Findings, Fix, too_many_statements
from dftlang.syntax.automaton import Automaton
from dftlang.syntax.bodies import broken_opening, with_sound_bodies
from dftlang.syntax.builder import Items
from dftlang.syntax.placeholders import report_placeholders
from dftlang.syntax.plain import plain_statement
from dftlang.syntax.scanner import Scanner
from dftlang.syntax.source import Source
from dftlang.syntax.statements import report_missing_end, statements_of
from dftlang.syntax.tree import Closing, Mission, Opening, Statement, SyntaxTree, Value, Word

_INERT = re.compile(r'"[^"\r\n]*"|//[^\r\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_STARTS_NAME = re.compile(r'[\w"“]')
_CLOSING_BRACE = re.compile("[}｝]")


def parse(text: str, file: str = "") -> SyntaxTree:
    """`file` goes into every span."""
    # Counting ends spares a file far past the limit the time and memory of being parsed up to it.
    if text.count(";") > limits.ELEMENTS and _INERT.sub("", text).count(";") > limits.ELEMENTS:
        return _too_long()
    reader = _StatementReader(Source(text, file))
    parsed = []
    while reader.scanner.position < len(text):
        if (entry := reader.read()) is not None:
            parsed.append(entry)
        if len(parsed) > limits.ELEMENTS:
            return _too_long()
    statements = tuple(statements_of(parsed, reader.scanner.source, reader.findings))
    if reader.has_templates:
        statements = tuple(with_sound_bodies(statements, reader.findings))
    comments = tuple(reader.scanner.comments.values())
    report_placeholders(text, comments, reader.findings)
    return SyntaxTree(statements, comments, tuple(reader.findings))


def _too_long() -> SyntaxTree:
    return SyntaxTree((), (), too_many_statements().diagnostics)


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
        self.automaton = Automaton(is_ascii=source.text.isascii())
        self.has_templates = self._is_in_body = False

    def read(self) -> Items | Statement | None:
        if not self._is_in_body and (plain := plain_statement(self.scanner.source, self.scanner.position)):
            self.scanner.position = plain.end.span.end
            return plain
        automaton, scan = self.automaton, self._scan_body if self._is_in_body else self.scanner.next
        states, patterns, feed = automaton.states, automaton.patterns, automaton.feed
        automaton.restart()
        words: list[Word] = []
        while feed(word := scan(patterns[states[-1]])):
            if word.type == "END":
                return self._finish(words)
            if word.type == "BEGIN":
                return self._opened(automaton.finish())
            words.append(word)
        return self._after_error(words, word)

    def _scan_body(self, pattern: re.Pattern[str]) -> Word:
        """Here a `}` is a token of its own."""
        word, source = self.scanner.next(pattern), self.scanner.source
        if word.type not in ("WORD", "BAD") or not (brace := _CLOSING_BRACE.search(source.text, *word.span[:2])):
            return word
        if brace.start() == word.span.start:
            self.scanner.position = brace.end()
            return Word("BRACE", "}", source.span(*brace.span()))
        self.scanner.position = brace.start()
        return Word("WORD", _CLOSING_BRACE.split(word.text)[0], word.span._replace(end=brace.start()))

    def _opened(self, opening: Opening) -> Opening:
        self.has_templates = self._is_in_body = True
        return opening

    def _finish(self, words: list[Word]) -> Items | Statement:
        if words[0].keyword == "template" and (opening := broken_opening(words, None, self.scanner, self.findings)):
            return self._opened(opening)
        entry: Items | Statement = self.automaton.finish()
        return entry

    def _after_error(self, words: list[Word], culprit: Word) -> Items | Statement | None:
        if not words and culprit.type == "BRACE":
            self._is_in_body = False
            return Closing(culprit.span)
        if not words and (culprit.type == "EOF" or culprit.text in (";", "；")):
            return None
        if words and (opening := broken_opening(words, culprit, self.scanner, self.findings)):
            return self._opened(opening)
        if (count := _whole_statement_in(words, culprit)) and self._ends_after(words[:count]):
            place = self.scanner.source.span(words[count - 1].span.end, words[count - 1].span.end)
            if culprit.type == "EOF":
                hint = "add the ';', and check that the file was not cut short"
                fix = Fix("Insert ';'", place, ";")
                self.findings.warning("missing-semicolon", "the last statement has no ';'", place, hint, fixes=[fix])
            else:
                report_missing_end(place.end, self.scanner.source, self.findings)
            self.scanner.position = [*words, culprit][count].span.start
            return self._finish(words)
        from dftlang.syntax.recovery import recover

        return recover(words, culprit, self.scanner, self.findings, is_in_body=self._is_in_body)

    def _ends_after(self, words: list[Word]) -> bool:
        self.automaton.restart()
        end = Word("END", "", self.scanner.source.span(words[-1].span.end, words[-1].span.end))
        return all(map(self.automaton.feed, [*words, end]))


def _whole_statement_in(words: list[Word], culprit: Word) -> int:
    """How many of the `words` may be a statement that only lacks its `;`; perhaps none."""
    if not words or culprit.type in ("EOF", "BRACE"):
        return len(words)
    if culprit.text in "(（" and len(words) > 3 and words[-3].span.line < words[-2].span.line == culprit.span.line:
        # `Name Template(` or `template Name(` has begun.
        return len(words) - 2
    takes_no_name = words[0].type in ("PARAM", "MISSION") or (len(words) > 2 and words[2].type == "OPEN")
    return len(words) * bool(
        takes_no_name and culprit.span.line > words[-1].span.line and _STARTS_NAME.match(culprit.text)
    )
