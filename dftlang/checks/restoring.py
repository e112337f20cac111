"""Refuses repair and inspection where they have no defined meaning."""

from collections import defaultdict

from dftlang.diagnostics import Findings, Note, listing
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Element, Event, Tree
from dftlang.ir.structure import Successors, causes_in, spare_users
from dftlang.kinds import PDEP, SAND


def check_restoring(tree: Tree, findings: Findings) -> None:
    restored = [event for event in tree.events() if event.is_restored]
    if restored:
        _check_irreversible(tree, findings)
    restorers: list[Element] = [*tree.inspections(), *restored]
    if restorers:
        _check_beliefs(tree, restorers[0], findings)


def _check_beliefs(tree: Tree, restorer: Element, findings: Findings) -> None:
    if belief := next((event for event in tree.events() if event.distribution.is_belief), None):
        message = (
            f"the belief event '{belief.name}' stands in a model with repair or inspection, which is not supported"
        )
        hint = "a belief degree says whether an event fails, not for how long; give it a distribution"
        note = f"'{restorer.name}' is {'repaired' if type(restorer) is Event else 'an inspection'}"
        findings.error("unsupported", message, belief.span, hint, [Note(restorer.span, note)])


def _check_irreversible(tree: Tree, findings: Findings) -> None:
    """What a seq, a mutex, a sand or a pdep does is defined only for failures that last."""
    rules: list[Element] = [
        *tree.restrictions(),
        *(gate for gate in tree.gates() if gate.kind is SAND),
        *(dependency for dependency in tree.dependencies() if dependency.kind is PDEP),
    ]
    if not rules:
        return
    causes = _causes_and_rivals(tree)
    seen: set[str] = set()
    for rule in rules:
        beneath = reachable(rule.references, lambda name: () if name in seen else causes(name)) - seen
        seen.update(beneath)
        events = [event for name in beneath if type(event := tree.elements[name]) is Event and event.is_restored]
        if events:
            events.sort(key=lambda event: (event.span, event.name))
            subject = f"{listing([event.name for event in events])} {'is' if len(events) == 1 else 'are'}"
            how = "inspected" if all(e.schedules for e in events) else "repaired or inspected"
            how = how if any(event.schedules for event in events) else "repaired"
            message = f"{subject} {how} under the {rule.kind} '{rule.name}', which is not supported"
            hint = f"a {rule.kind} is defined only for failures that last; pand, spare gates and fdep allow repair"
            findings.error("unsupported", message, events[0].span, hint, [Note(rule.span, "declared here")])


def _causes_and_rivals(tree: Tree) -> Successors:
    """A spare gate can also fail because another has taken its spare."""
    causes = causes_in(tree)
    rivals: dict[str, list[str]] = defaultdict(list)
    for gates in spare_users(tree).values():
        # A ring joins them with few edges.
        for gate, rival in zip(gates, gates[1:] + gates[:1], strict=True):
            rivals[gate.name].append(rival.name)
    return lambda name: [*causes(name), *rivals.get(name, ())]
