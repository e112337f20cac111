"""The names that one body declares and may use."""

from collections.abc import Sequence

from dftlang.checks.expansion.templates import Template, head_of
from dftlang.checks.names import enclosing
from dftlang.checks.spelling import Speller, is_slip, suggestion
from dftlang.diagnostics import Findings, Fix, Note
from dftlang.syntax.keywords import spelled
from dftlang.syntax.tree import Word


class Scope:
    """Without a `template` it is the model's, whose names the later checks look up.

    `unknown` has a word for each name that was reported, and needs a stand-in.
    """

    def __init__(self, template: Template | None, findings: Findings) -> None:
        self._template, self._findings = template, findings
        self._declared: dict[str, Word] = {}
        self._with_parts: set[str] = set()
        self._excused: tuple[str, ...] = ()
        self._speller = Speller(self._declared)
        self.unknown: dict[str, Word] = {}

    def declare(self, names: Sequence[Word], *, has_parts: bool) -> list[Word]:
        """Those that are new. A second instance of one name would repeat the error for each of its parts."""
        new = []
        for word in names:
            first = self._declared.setdefault(word.text, word)
            if first is not word and (has_parts or word.text in self._with_parts):
                notes = [Note(first.span, "first declared here")]
                self._findings.error("duplicate", f"'{word.text}' is declared twice", word.span, "rename one", notes)
            else:
                new.append(word)
        self._with_parts.update(word.text for word in new if has_parts)
        return new

    def excuse(self, stem: str) -> None:
        """Any name that starts so may be declared, by a range that could not be written out."""
        self._excused += (stem,)

    def sees(self, words: Sequence[Word]) -> bool:
        """False if that cannot be told of one. What is surely not there is reported, and gets a stand-in."""
        for word in words:
            name = word.text
            if name in self._declared or not self._with_parts.isdisjoint(enclosing(name)):
                continue
            if self._template and head_of(name) in self._template.formals:
                continue
            if name.startswith(self._excused):
                return False
            if self._template:
                self._report(word, self._template)
        return True

    def _report(self, word: Word, template: Template) -> None:
        name = word.text
        self.unknown.setdefault(name, word)
        fixes: list[Fix] = []
        hint = "a template sees only its own elements and its arguments: declare it, or make it an argument"
        near = [*self._speller.candidates(name), *Speller(template.formals).candidates(name)]
        if meant := next((other for other in near if is_slip(name, other)), None):
            hint, fixes = suggestion(meant, word.span, spelled(meant))
        message = f"'{name}' is not declared in the template '{template.name.text}'"
        self._findings.error("undefined", message, word.span, hint, fixes=fixes)
