"""All that the compiler knows of one version of a file, however broken it is."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Hashable
from functools import cached_property

from dftlang.api.document import document_from_text
from dftlang.diagnostics import FILE_START, Diagnostic, has_errors
from dftlang.ir.model import Element, readers_of
from dftlang.lsp.fragments import Fragment, keyword_in
from dftlang.lsp.nesting import Nesting
from dftlang.lsp.positions import Positions
from dftlang.syntax.keywords import Keyword
from dftlang.syntax.roles import Token, tokens_of
from dftlang.syntax.tree import Broken, Closing, Declaration, Opening, Parameter, Statement

NAMES = ("element", "parameter")
"""The roles of words that the user chose. Each is a namespace of its own."""


def _at_file_start(diagnostic: Diagnostic) -> Diagnostic:
    message = f"{diagnostic.span.file}:{diagnostic.line}: {diagnostic.message}"
    return Diagnostic(diagnostic.severity, diagnostic.code, message, FILE_START, diagnostic.hint)


class Analysis:
    """`tree` is None if the file has errors; `sketch` is what could be made out all the same.

    Only `.dft` text `is_source`. JSON, XML and binary files have diagnostics, but no statements.
    """

    def __init__(self, positions: Positions) -> None:
        self.positions, self.text = positions, positions.text
        # The compiler would drop a byte-order mark, and so shift every offset.
        self.document = document_from_text(" " + self.text[1:] if self.text.startswith("\ufeff") else self.text)
        self.is_source = len(self.document.text) == len(self.text) and not self.document.text.lstrip().startswith("{")
        self.is_source &= self.document.format != "openpsa"
        # The spans of an included file are no places in this text.
        self.statements = tuple(s for s in self.document.syntax.statements if self.is_source and not s.span.file)
        self.tree = self.document.checked.tree if self.is_source else None
        self.sketch = self.document.checked.sketch if self.is_source else None
        # The errors that the text would have after some edits; see `fixes`.
        self.trials: dict[Hashable, Counter[tuple[str, str]]] = {}
        self._keywords: dict[str, Keyword | None] = {}

    @property
    def diagnostics(self) -> list[Diagnostic]:
        found = self.document.checked.diagnostics
        if self.document.format == "ir":
            # Their spans are places in the source that it was compiled from.
            return [Diagnostic(d.severity, d.code, d.message, FILE_START, d.hint) for d in found]
        return [_at_file_start(d) if d.span.file else d for d in found]

    def has_errors_in(self, statement: Statement) -> bool:
        start, end = statement.span.start, statement.span.end
        return has_errors(d for d in self.document.checked.diagnostics if start <= d.span.start < end)

    def is_in_template(self, offset: int) -> bool:
        borders = [s for s in self.statements if isinstance(s, (Opening, Closing)) and s.span.start <= offset]
        return bool(borders) and isinstance(borders[-1], Opening)

    def tokens_in(self, statement: Statement) -> list[Token]:
        if isinstance(statement, Broken):
            tokens = Fragment(self.text, statement.span.start, statement.span.end).tokens
            return [token for token in tokens if token.role != "sign"]
        return tokens_of(statement, self.text)

    def statement_at(self, offset: int) -> Statement | None:
        index = bisect_right(self.statements, offset, key=lambda statement: statement.span.start) - 1
        return self.statements[index] if index >= 0 and offset <= self.statements[index].span.end else None

    def token_at(self, offset: int) -> Token | None:
        """The token that the cursor is in, or just behind."""
        statement = self.statement_at(offset)
        tokens = self.tokens_in(statement) if statement else []
        return next((token for token in reversed(tokens) if token.start <= offset <= token.end), None)

    @cached_property
    def tokens(self) -> list[Token]:
        return [token for statement in self.statements for token in self.tokens_in(statement)]

    @cached_property
    def occurrences(self) -> dict[tuple[str, str], list[Token]]:
        """By role and name."""
        found: dict[tuple[str, str], list[Token]] = defaultdict(list)
        for token in self.tokens:
            if token.role in NAMES:
                found[token.role, token.text].append(token)
        return dict(found)

    @cached_property
    def declarations(self) -> dict[tuple[str, str], Statement]:
        """By role and name. Of two, the compiler takes the first that it can read."""
        found: dict[tuple[str, str], Statement] = {}
        broken: dict[tuple[str, str], Statement] = {}
        for statement in self.statements:
            if isinstance(statement, Parameter):
                found.setdefault(("parameter", statement.name.text), statement)
            elif isinstance(statement, Declaration) and statement.name.keyword != "toplevel":
                found.setdefault(("element", statement.name.text), statement)
            elif isinstance(statement, (Declaration, Broken)):
                for token in self.tokens_in(statement):
                    if token.declares:
                        broken.setdefault((token.role, token.text), statement)
        return broken | found

    def keyword_of(self, name: str) -> Keyword | None:
        """The kind of the element `name` as written. None if it is not declared, or its kind word is unknown."""
        if name not in self._keywords and (statement := self.declarations.get(("element", name))):
            self._keywords[name] = keyword_in(self.tokens_in(statement))
        return self._keywords.get(name)

    @cached_property
    def nesting(self) -> Nesting | None:
        return Nesting(self.sketch) if self.sketch else None

    @cached_property
    def readers(self) -> dict[str, list[Element]]:
        """For each element, those that name it."""
        return readers_of(self.sketch) if self.sketch else {}
