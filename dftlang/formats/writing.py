"""What the writers share: the model with its values as they were written, and what to say of the conversion."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from dftlang.checks.varying import Varying
from dftlang.diagnostics import Findings, LimitError, Span, has_errors, in_file_order, listing
from dftlang.formats.naming import legal_names
from dftlang.ir.model import Element, Event, Tree, is_generated, shown_name
from dftlang.passes.common_cause import expand_common_causes
from dftlang.passes.rewrite import Log
from dftlang.syntax.tree import Declaration, Number, Parameter, SyntaxTree, Value


class Writing:
    """One conversion, to the format that messages call `target`. `parameters` have their `overrides`.

    The value of one that is in `tree.laws` is its distribution."""

    def __init__(self, tree: Tree, syntax: SyntaxTree, overrides: Mapping[str, float], target: str) -> None:
        self.tree, self.syntax, self._target = tree, syntax, target
        self.findings, self.varying = Findings(), Varying(syntax.statements, tree, overrides)
        self.declarations = {each.name.text: each for each in syntax.statements if type(each) is Declaration}
        self.parameters: dict[str, Value] = {}
        for each in syntax.statements:
            if type(each) is Parameter:
                name = each.name.text
                is_set = name in overrides or each.value is None
                self.parameters[name] = each.value if each.value and not is_set else Number(overrides[name], each.span)

    @property
    def _span(self) -> Span:
        return self.tree.elements[self.tree.top].span

    def values_of(self, name: str) -> dict[str, Value]:
        """The element's attributes as they were written, by key."""
        attributes = self.declarations[name].attributes if name in self.declarations else ()
        return {key.text.lower(): value for key, value in attributes}

    def refuse(self, element: Element, what: str) -> None:
        message = f"'{shown_name(element.name)}' cannot be written: {self._target} has no {what}"
        self.findings.error("limit", message, element.span, "leaving that out would change the result")

    def stop_if_refused(self) -> None:
        if has_errors(self.findings):
            raise LimitError(*in_file_order(each for each in self.findings if each.severity == "error"))

    def note_loss(self, what: str, hint: str | None = None) -> None:
        """Of something that changes no figure."""
        self.findings.warning(
            "not-converted", f"the conversion to {self._target} does not keep {what}", self._span, hint
        )

    def note_certainty(self, names: Sequence[str], where: str = "") -> None:
        """That these params, or their uses somewhere, lose their distributions."""
        if names:
            hint = "the mean stands in its place, so an uncertainty analysis of the file will lack that spread"
            self.note_loss(f"the uncertainty of {listing(names)}{where}", hint)

    def note_mission(self, assumed: float | None = None) -> None:
        if self.tree.mission not in (None, assumed):
            self.note_loss("the mission time", f"give the time {self.tree.mission:.10g} to whatever reads the file")

    def names(self, names: Collection[str], mended: Callable[[str], str]) -> dict[str, str]:
        """As `legal_names`, and says what has changed."""
        found = legal_names(names, mended)
        if changed := [name for name, new in found.items() if new != name and not is_generated(name)]:
            message = f"{self._target} does not allow the name{'s' * (len(changed) > 1)} {listing(changed)}"
            self.findings.warning("renamed", message, self._span, f"written as {listing([found[n] for n in changed])}")
        return found

    def with_classes_written_out(self, names: Iterable[str]) -> Tree:
        """The tree in which those classes have become events and dependencies."""
        names = list(names)
        if not names:
            return self.tree
        self.note_loss(f"the class {listing(names)}", "any common causes are written as events of their own")
        others = [group for group in self.tree.classes() if group.name not in names]
        bare = self.tree.edited(remove=[group.name for group in others])
        return expand_common_causes(bare, Log()).edited(others)


def number_text(number: float) -> str:
    """The shortest that gives the same number again, with an exponent only for the very small and very large."""
    text = repr(float(number)).removesuffix(".0")
    return text.replace("e-0", "e-").replace("e+", "e")


def unusual_lifetime(event: Event) -> str:
    """What a format lacks that does not have the event's distribution."""
    if event.distribution.is_belief:
        return "belief degrees"
    if event.curve:
        return "formula for an unavailability"
    if event.distribution.family == "defective" or event.share != 1:
        return "share of such a lifetime"
    return f"{event.distribution.family} distribution"
