"""Facts about a tree's shape that checks and passes share."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from dftlang.ir.graphs import reachable
from dftlang.ir.model import Element, Event, Gate, Tree

Successors = Callable[[str], Iterable[str]]


def inputs_in(tree: Tree) -> Successors:
    elements = tree.elements
    return lambda name: gate.inputs if type(gate := elements[name]) is Gate else ()


def causes_in(tree: Tree) -> Successors:
    """What can fail an element directly: its inputs and its triggers."""
    inputs = inputs_in(tree)
    triggers: dict[str, list[str]] = defaultdict(list)
    for dependency in tree.dependencies():
        for dependent in dependency.dependents:
            triggers[dependent].append(dependency.trigger)
    if not triggers:
        return inputs
    return lambda name: (*inputs(name), *triggers[name]) if name in triggers else inputs(name)


def readers_of(tree: Tree) -> defaultdict[str, list[Element]]:
    """For each name, the elements of any kind that mention it."""
    readers: defaultdict[str, list[Element]] = defaultdict(list)
    for element in tree.elements.values():
        if type(element) is not Event:
            for name in element.references:
                readers[name].append(element)
    return readers


def restricted(tree: Tree) -> set[str]:
    """The elements whose failure a SEQ or MUTEX may forbid."""
    return reachable((name for rule in tree.restrictions() for name in rule.members), inputs_in(tree))


def activation_roots(tree: Tree) -> list[str]:
    inputs = {name for gate in tree.gates() for name in gate.inputs}
    inputs.discard(tree.top)
    return [name for name, element in tree.elements.items() if name not in inputs and type(element) in (Event, Gate)]


def always_active(tree: Tree) -> set[str]:
    """The elements that are never dormant before they fail."""
    elements = tree.elements

    def activated(name: str) -> tuple[str, ...]:
        gate = elements[name]
        if type(gate) is not Gate:
            return ()
        if gate.kind != "spare":
            return gate.inputs
        # A subtree in use goes dormant again when it fails; for an event that makes no difference.
        return gate.inputs[:1] if type(elements[gate.inputs[0]]) is Event else ()

    return reachable(activation_roots(tree), activated)


def above_dormancy(tree: Tree) -> set[str]:
    """The events that dormancy affects and the gates above them. Their edges carry activation."""
    events = [event.name for event in tree.events() if event.dormancy != 1]
    if not events:
        return set()
    parents: dict[str, list[str]] = defaultdict(list)
    for gate in tree.gates():
        for name in gate.inputs:
            parents[name].append(gate.name)
    return reachable(events, parents.__getitem__)


def spare_users(tree: Tree) -> dict[str, list[Gate]]:
    """For each input of a spare gate, the spare gates that list it, in declaration order."""
    users: dict[str, list[Gate]] = defaultdict(list)
    for gate in tree.gates():
        if gate.kind == "spare":
            for name in gate.inputs:
                users[name].append(gate)
    return dict(users)
