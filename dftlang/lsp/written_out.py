"""Between the words of the text and the elements that templates and ranges make of them."""

from collections import defaultdict
from functools import cached_property

from dftlang.checks.checker import Checked
from dftlang.diagnostics import Span
from dftlang.syntax.tree import Declaration


class WrittenOut:
    def __init__(self, checked: Checked) -> None:
        self.instances = checked.instances
        self.declarations = {s.name.text: s for s in reversed(checked.statements) if isinstance(s, Declaration)}
        self._statements = checked.statements

    def names_at(self, place: str, start: int) -> list[str]:
        """The elements that the word which starts there stands for: one for each instance and number."""
        return list(self._names.get((place, start), ()))

    def span_of(self, name: str) -> Span | None:
        """Of the word that declares it."""
        if origin := self.instances.get(name):
            return origin.span
        return self.declarations[name].name.span if name in self.declarations else None

    @cached_property
    def _names(self) -> dict[tuple[str, int], dict[str, None]]:
        found: dict[tuple[str, int], dict[str, None]] = defaultdict(dict)
        for path, origin in self.instances.items():
            found[origin.span.file, origin.span.start][path] = None
        for statement in self._statements:
            for word in (statement.name, *statement.words) if isinstance(statement, Declaration) else ():
                found[word.span.file, word.span.start][word.text] = None
        return found
