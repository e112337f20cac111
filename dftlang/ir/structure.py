"""Facts about a tree's shape that checks and passes share."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from dftlang.ir.graphs import reachable
from dftlang.ir.model import Event, Gate, Tree, derived, readers_of
from dftlang.kinds import SAND, SPARE

Successors = Callable[[str], Iterable[str]]


@derived
def inputs_in(tree: Tree) -> Successors:
    return defaultdict(tuple, {gate.name: gate.inputs for gate in tree.gates()}).__getitem__


@derived
def causes_in(tree: Tree) -> Successors:
    """What can fail an element directly: its inputs and its triggers."""
    if not tree.dependencies():
        return inputs_in(tree)
    causes: dict[str, list[str]] = defaultdict(list, {gate.name: list(gate.inputs) for gate in tree.gates()})
    for dependency in tree.dependencies():
        for dependent in dependency.dependents:
            causes[dependent].append(dependency.trigger)
    return causes.__getitem__


@derived
def restricted(tree: Tree) -> set[str]:
    """The elements whose failure a SEQ or MUTEX may forbid."""
    return reachable((name for rule in tree.restrictions() for name in rule.members), inputs_in(tree))


@derived
def timed_negation(tree: Tree) -> Gate | None:
    """A negating gate with something beneath it that changes with time, if there is one.

    If there is none, each negation is settled at time 0. Without repair, the top then stays failed once it has failed.
    """
    timed = {event.name for event in tree.events() if event.has_lifetime or event.curve} if tree.has_negation else None
    if not timed:
        return None
    # A restriction may make a fixed probability wait for something that has a lifetime.
    timed |= restricted(tree)
    causes = causes_in(tree)
    seen: set[str] = set()
    for gate in tree.gates():
        if gate.kind.is_negating:
            beneath = reachable(gate.inputs, lambda name: () if name in seen else causes(name))
            if not timed.isdisjoint(beneath):
                return gate
            seen.update(beneath)
    return None


def lacks_failure_time(tree: Tree) -> bool:
    """True if the model says how likely the top is to be failed at each time, but not when it first fails."""
    curves = [event.curve for event in tree.events() if event.curve]
    return bool(timed_negation(tree)) or any(tree.has_repair or not curve.is_lifetime for curve in curves)


@derived
def activation_roots(tree: Tree) -> list[str]:
    inputs = {name for gate in tree.gates() for name in gate.inputs}
    inputs.discard(tree.top)
    return [name for name, element in tree.elements.items() if name not in inputs and type(element) in (Event, Gate)]


@derived
def uncovered_events(tree: Tree) -> dict[str, Event]:
    """The events whose own failure may fail the top at once."""
    return {event.name: event for event in tree.events() if event.uncovered}


@derived
def may_stand_idle(tree: Tree) -> set[str]:
    """What a spare gate may leave, even as its primary, while a failure of its own would still count.

    A dependent lives on behind its trigger, which shows once the trigger is mended or if it fails uncovered. And a
    mended primary may go to another gate.
    """
    if not tree.has_repair and not uncovered_events(tree):
        return set()
    dependents = {name for dependency in tree.dependencies() for name in dependency.dependents}
    if not tree.has_repair:
        return dependents & uncovered_events(tree).keys()
    dependents.update(name for group in tree.classes() if group.scheme for name in group.members)
    return dependents | {name for name, gates in spare_users(tree).items() if len(gates) > 1}


def always_active(tree: Tree) -> set[str]:
    """The elements that are never dormant before they fail."""
    elements, idle = tree.elements, may_stand_idle(tree)

    def activated(name: str) -> tuple[str, ...]:
        gate = elements[name]
        if type(gate) is not Gate:
            return ()
        if not gate.kind.is_standby:
            return gate.inputs
        # A spare gate's subtree goes dormant again when it fails; for most events that makes no difference.
        first = gate.inputs[0]
        return (first,) if gate.kind is SAND or (type(elements[first]) is Event and first not in idle) else ()

    return reachable(activation_roots(tree), activated)


@derived
def above_dormancy(tree: Tree) -> set[str]:
    """The events that dormancy affects and the gates above them. Their edges carry activation."""
    events = [event.name for event in tree.events() if event.dormancy != 1]
    if not events:
        return set()
    readers = readers_of(tree)
    return reachable(events, lambda name: [reader.name for reader in readers[name] if type(reader) is Gate])


@derived
def spare_users(tree: Tree) -> dict[str, list[Gate]]:
    """For each input of a spare gate, the spare gates that list it, in declaration order."""
    users: dict[str, list[Gate]] = defaultdict(list)
    for gate in tree.gates():
        if gate.kind is SPARE:
            for name in gate.inputs:
                users[name].append(gate)
    return dict(users)
