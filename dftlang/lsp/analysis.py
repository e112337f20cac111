"""All that the compiler knows of one version of a file, however broken it is."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Hashable
from functools import cached_property

from dftlang.diagnostics import FILE_START, Diagnostic, has_errors
from dftlang.ir.model import Element, readers_of
from dftlang.lsp.bindings import Bindings, Mention
from dftlang.lsp.compilation import Compilation, File
from dftlang.lsp.fragments import keyword_in, tokens_in
from dftlang.lsp.nesting import Nesting
from dftlang.lsp.positions import Positions
from dftlang.syntax.keywords import Keyword
from dftlang.syntax.parser import parse
from dftlang.syntax.roles import Token
from dftlang.syntax.tree import Closing, Instance, Opening, Statement, SyntaxTree

NAMES = ("element", "parameter")
"""The roles of words that the user chose. Each is a namespace of its own."""


class Analysis:
    """Of the file at `place` in the `model`; without one, of a text that stands alone.

    `tree` is None if the model has errors; `sketch` is what could be made out all the same.
    """

    def __init__(self, positions: Positions, model: Compilation | None = None, place: str = "") -> None:
        self.positions, self.text, self.place = positions, positions.text, place
        self.model = model or Compilation(File("", positions))
        self.document, self.is_source = self.model.document, self.model.is_source
        self.statements = tuple(s for s in self.model.statements if s.span.file == place)
        self.tree = self.document.checked.tree if self.is_source else None
        self.sketch = self.document.checked.sketch if self.is_source else None
        # The errors that the text would have after some edits; see `fixes`.
        self.trials: dict[Hashable, Counter[tuple[str, str]]] = {}
        self._keywords: dict[str, Keyword | None] = {}

    @property
    def bindings(self) -> Bindings:
        return self.model.bindings

    @cached_property
    def syntax(self) -> SyntaxTree:
        """Of this file alone."""
        is_alone = len(self.model.files) == 1 and not self.document.syntax.lacks_a_file
        return self.document.syntax if is_alone else parse(self.model.files[self.place].compiled_text)

    @property
    def nesting(self) -> Nesting | None:
        return self.model.nesting

    @property
    def is_parts(self) -> bool:
        """Whether it is there to be included, and so has no top event to solve or draw."""
        is_sound = self.is_source and not has_errors(self.document.checked.diagnostics)
        return is_sound and (self.tree is None or bool(self.place))

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """Those in this file."""
        found = self.document.checked.diagnostics
        if self.document.format == "ir":
            # Their spans are places in the source that it was compiled from.
            return [Diagnostic(d.severity, d.code, d.message, FILE_START, d.hint) for d in found]
        return [d for d in found if d.span.file == self.place]

    def has_errors_in(self, statement: Statement) -> bool:
        file, start, end = statement.span.file, statement.span.start, statement.span.end
        found = self.document.checked.diagnostics
        return has_errors(d for d in found if d.span.file == file and start <= d.span.start < end)

    def opening_at(self, offset: int) -> Opening | None:
        """That of the template which holds `offset`."""
        index = bisect_right(self._borders, offset, key=lambda s: s.span.start + (type(s) is Closing)) - 1
        border = self._borders[index] if index >= 0 else None
        return border if isinstance(border, Opening) else None

    @cached_property
    def _borders(self) -> list[Statement]:
        return [statement for statement in self.statements if isinstance(statement, (Opening, Closing))]

    def text_of(self, statement: Statement) -> str:
        return self.model.files[statement.span.file].positions.text[statement.span.start : statement.span.end]

    def tokens_in(self, statement: Statement) -> list[Token]:
        return tokens_in(statement, self.model.files[statement.span.file].positions.text)

    def statement_at(self, offset: int) -> Statement | None:
        index = bisect_right(self.statements, offset, key=lambda statement: statement.span.start) - 1
        return self.statements[index] if index >= 0 and offset <= self.statements[index].span.end else None

    def token_at(self, offset: int) -> Token | None:
        """The token that the cursor is in, or just behind."""
        statement = self.statement_at(offset)
        tokens = self.tokens_in(statement) if statement else []
        return next((token for token in reversed(tokens) if token.start <= offset <= token.end), None)

    def mention_at(self, offset: int) -> Mention | None:
        statement, token = self.statement_at(offset), self.token_at(offset)
        found = list(self.bindings.mentions_in(statement, token)) if statement and token else []
        return next((mention for mention in reversed(found) if mention.start <= offset <= mention.end), None)

    @cached_property
    def tokens(self) -> list[Token]:
        return [token for statement in self.statements for token in self.tokens_in(statement)]

    @cached_property
    def occurrences(self) -> dict[tuple[str, str], list[Token]]:
        """By role and name, whatever their scope."""
        found: dict[tuple[str, str], list[Token]] = defaultdict(list)
        for token in self.tokens:
            if token.role in NAMES:
                found[token.role, token.text].append(token)
        return dict(found)

    @cached_property
    def declarations(self) -> dict[tuple[str, str], Statement]:
        """By role and name: those of all the model's files, outside templates and without ranges."""
        declared = self.bindings.declared.items()
        return {(sort, name): each for (sort, scope, name), each in declared if sort in NAMES and not scope}

    def statement_of(self, name: str) -> Statement | None:
        """The one that gives the element `name` its kind. For a path or an instance, that is in a template."""
        statement = self.declarations.get(("element", name))
        if statement and not isinstance(statement, Instance):
            return statement
        made = self.model.written_out.declarations.get(name)
        return self._by_start.get((made.span.file, made.span.start)) if made else statement

    @cached_property
    def _by_start(self) -> dict[tuple[str, int], Statement]:
        return {(statement.span.file, statement.span.start): statement for statement in self.model.statements}

    def keyword_of(self, name: str) -> Keyword | None:
        """The kind of the element `name` as written. None if it is not declared, or its kind word is unknown."""
        if name not in self._keywords and (statement := self.statement_of(name)):
            self._keywords[name] = keyword_in(self.tokens_in(statement))
        return self._keywords.get(name)

    @cached_property
    def readers(self) -> dict[str, list[Element]]:
        """For each element, those that name it."""
        return readers_of(self.sketch) if self.sketch else {}
