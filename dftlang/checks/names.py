"""What each name is declared as, and what is said when a use does not fit."""

from collections import defaultdict
from functools import cached_property

from dftlang import limits
from dftlang.checks.sequences import SEQ_AS_GATE, seqs_that_are_gates
from dftlang.checks.spelling import Speller, is_slip, suggestion
from dftlang.diagnostics import Findings, Fix, Note
from dftlang.ir.distributions import NEVER
from dftlang.ir.model import Event
from dftlang.kinds import Kind
from dftlang.syntax.keywords import RDEP, Keyword, kind_of, spelled
from dftlang.syntax.tree import Broken, Declaration, SyntaxTree, Toplevel, Word

_EVENT = Keyword("event", Kind.EVENT)
_PDEP = Keyword("pdep", Kind.PDEP)


def stand_in(name: Word) -> Event:
    """Takes the place of an element that is broken or missing."""
    return Event(name.text, name.span, NEVER)


def declared_kind(declaration: Declaration) -> Keyword | None:
    """The statement's kind, with 'event' and 'pdep' among the names; None if its kind word is unknown."""
    for attribute in declaration.attributes:
        if (key := attribute.key.text.lower()) in ("pdep", "rdep"):
            return _PDEP if key == "pdep" else RDEP
    # Some Galileo writers put the kind in quotes too.
    return kind_of(declaration.words[0].text.lower()) if declaration.words else _EVENT


def listed_in(declaration: Declaration) -> tuple[Word, ...]:
    """Its words that name elements: all but the kind, and none if that is unknown."""
    keyword = declared_kind(declaration)
    return () if keyword is None else declaration.words[keyword is not _PDEP :]


def enclosing(path: str) -> list[str]:
    """The instances that an element may be part of, from the outside in: A and A.B for A.B.C."""
    steps = path.split(".")
    return [".".join(steps[:count]) for count in range(1, min(len(steps), limits.TEMPLATE_DEPTH + 1))]


class Names:
    """`unresolved` has a word for each name that is used but undeclared, or declared by a broken statement."""

    def __init__(self, syntax: SyntaxTree, findings: Findings) -> None:
        self.findings, statements = findings, syntax.statements
        self.declarations: dict[str, Declaration] = {}
        self.unresolved: dict[str, Word] = {}
        for statement in statements:
            if type(statement) is Declaration:
                first = self.declarations.setdefault(statement.name.text, statement)
                if first is not statement:
                    notes = [Note(first.name.span, "first declared here")]
                    message = f"'{statement.name.text}' is declared twice"
                    findings.error("duplicate", message, statement.name.span, "rename or remove one", notes)
            elif type(statement) is Broken and statement.words:
                self.unresolved[statement.words[0].text] = statement.words[0]
        self.kinds = {name: declared_kind(declaration) for name, declaration in self.declarations.items()}
        gates = seqs_that_are_gates(syntax, self.declarations, self.kinds, findings)
        self.kinds.update(dict.fromkeys(gates, SEQ_AS_GATE))
        self._broken = set(self.unresolved)
        self._without_output = {n: k for n, k in self.kinds.items() if k and not (k.kind and k.kind.has_output)}
        self._statements = statements
        self._speller = Speller(self.declarations)
        self._offered_for: dict[str, str] = {}

    def _require(self, word: Word, user: Declaration | None) -> None:
        if word.text in self._broken:
            return
        self.unresolved.setdefault(word.text, word)
        if not self._broken.isdisjoint(enclosing(word.text)):
            return
        fixes: list[Fix] = []
        hint = f"declare it, as in `{spelled(word.text)} lambda=1e-4;`"
        if meant := self._meant(word.text, user):
            hint, fixes = suggestion(meant, word.span, spelled(meant))
        self.findings.error("undefined", f"'{word.text}' is not declared", word.span, hint, fixes=fixes)

    def _meant(self, written: str, user: Declaration | None) -> str | None:
        """A misspelling tends to leave the right name unused. One that is in use must be a plain slip away:
        reading one part in place of two would hide their redundancy."""
        for name in self._speller.candidates(written):
            is_listed = user is not None and (name == user.name.text or user.name.text in self._users[name])
            if is_listed or name in self._without_output:
                continue
            if is_slip(written, name):
                return name
            if not self._users[name] and self._offered_for.setdefault(name, written) == written:
                return name
        return None

    @cached_property
    def _users(self) -> defaultdict[str, set[str]]:
        """For each name, the elements that list it. The top has itself."""
        users: defaultdict[str, set[str]] = defaultdict(set)
        for statement in self._statements:
            if type(statement) is Declaration:
                for word in statement.words:
                    users[word.text].add(statement.name.text)
            elif type(statement) is Toplevel:
                users[statement.name.text].add(statement.name.text)
        return users

    def can_fail(self, word: Word, user: Declaration | None = None) -> bool:
        """Whether `word` may be the top, a trigger, a dependent or a member. If not, that is reported."""
        if word.text not in self.kinds:
            self._require(word, user)
        elif keyword := self._without_output.get(word.text):
            message = f"'{word.text}' has no output (its kind is {keyword.name}), so it cannot stand here"
            self.findings.error("no-output", message, word.span, "name an event or a gate")
            return False
        return True

    def is_input(self, word: Word, user: Declaration) -> bool:
        """Whether `word`, listed by the gate `user`, counts as its input."""
        if word.text not in self.kinds:
            self._require(word, user)
        elif keyword := self._without_output.get(word.text):
            # Listing a dependency is a mere habit, but other tools give a restriction an output.
            report = self.findings.hint if keyword.kind and keyword.kind.is_dependency else self.findings.warning
            message = f"'{word.text}' has no output (its kind is {keyword.name}), so it is not an input here"
            hint = "it takes effect without being listed"
            if keyword.kind is Kind.SEQ:
                hint += "; for a failure when its last member fails, list that member"
            report("no-output", message, word.span, hint)
            return False
        return True
