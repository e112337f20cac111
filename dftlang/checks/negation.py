"""Refuses a negating gate where a failure that lasts is needed: it speaks of the state at one time."""

from dftlang.diagnostics import Findings, Note
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Dependency, Element, Tree, kind_word
from dftlang.ir.structure import inputs_in


def check_negation(tree: Tree, findings: Findings) -> None:
    if not tree.has_negation:
        return
    negating = [gate for gate in tree.gates() if gate.kind.is_negating]
    above = needing_lasting_failures(tree)
    for gate in negating:
        if culprit := above.get(gate.name):
            place = "the trigger of " * (type(culprit) is Dependency) + f"'{culprit.name}' ({kind_word(culprit)})"
            message = f"the negating gate '{gate.name}' ({gate.kind}) lies under {place}"
            hint = "a negation has no time of failure; only and, or, voting and negating gates can read it"
            findings.error("negation", message, gate.span, hint, [Note(culprit.span, "declared here")])
    if belief := next((event for event in tree.events() if event.distribution.is_belief), None):
        message = f"the negating gate '{negating[0].name}' stands in a model with belief events, which is not supported"
        hint = "belief degrees combine through and, or, voting and fdep only"
        findings.error("negation", message, negating[0].span, hint, [Note(belief.span, "a belief event")])


def needing_lasting_failures(tree: Tree) -> dict[str, Element]:
    """For all that lies under a dynamic gate, a restriction or a trigger, one such element."""
    inputs = inputs_in(tree)
    above: dict[str, Element] = {}
    for element in tree.elements.values():
        if element.kind.is_order_dependent or element.kind.is_dependency:
            read = element.references[:1] if element.kind.is_dependency else element.references
            for name in reachable(read, lambda name: () if name in above else inputs(name)):
                above.setdefault(name, element)
    return above
