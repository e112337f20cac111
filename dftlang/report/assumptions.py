"""What the figures of this model rest on. Only the rules that it makes use of are stated."""

from collections.abc import Iterator

from dftlang.ir.model import Tree
from dftlang.kinds import PAND, POR, SAND, SPARE, Kind


def assumptions(tree: Tree) -> Iterator[str]:
    for topic in (_restoring, _inspections, _events, _coverage, _beliefs, _negation, _priority, _standby, _rules):
        yield from topic(tree)


def _restoring(tree: Tree) -> Iterator[str]:
    if not tree.has_repair:
        lasting = "event" if tree.has_negation else "element"
        yield f"Nothing is repaired or inspected: an {lasting} that has failed stays failed."
        return
    ways = {(bool(event.schedules), bool(event.repair)) for event in tree.events() if event.has_lifetime}
    if (False, True) in ways:
        yield "The failure of an event that is repaired but not inspected shows at once, and its repair starts then."
    if (True, False) in ways:
        yield (
            "The failure of an inspected event without a repair rate stays hidden until the next inspection, "
            "which makes the event as new at once."
        )
    if (True, True) in ways:
        yield (
            "The failure of an inspected event with a repair rate stays hidden until the next inspection, which starts "
            "its repair. An inspection leaves an event that is in repair as it is."
        )
    if (False, False) in ways:
        yield "An event that is neither repaired nor inspected stays failed."
    if any(event.repair for event in tree.events()):
        yield (
            "A repair takes an exponential time, during which the event counts as failed, and leaves it as new. "
            "No repair waits for another."
        )
    if any(gate.kind.is_static for gate in tree.gates()):
        yield "A static gate follows the present state of its inputs, so it may work again when one is restored."
    yield "The system runs on while the top event is failed: its parts go on failing and being restored."


def _inspections(tree: Tree) -> Iterator[str]:
    schedules = {schedule for event in tree.events() for schedule in event.schedules}
    if schedules:
        yield (
            "An inspection is perfect and takes no time: it finds every failure of the events that it reaches, causes "
            "none, and makes those that work as new."
        )
    if any(not schedule.is_random for schedule in schedules):
        yield "Inspections on fixed dates are never late. At such a date, a figure is the one just before it."
    if any(schedule.is_random for schedule in schedules):
        yield (
            "A random inspection comes at independent Erlang intervals, whatever has failed, "
            "and takes in all its events at once."
        )


def _events(tree: Tree) -> Iterator[str]:
    families = {event.distribution.family for event in tree.events()}
    yield "The structure and the event data are taken as given. The errors stated do not cover uncertainty in them."
    if tree.laws:
        yield (
            "Each uncertain param is taken at its mean, except in a section on uncertainty. There, one draw serves all "
            "of its uses, and params are independent unless the distribution of one uses another."
        )
    if families - {"probability", "belief"}:
        yield "All times and rates are in one unit of time: the hour, if the model uses units. Every clock starts at 0."
    if _has_random_events(tree):
        yield "Random events are independent of each other, except as the model's own elements couple them."
    if "exponential" in families:
        yield "An exponential event has a constant failure rate: it neither wears in nor wears out."
    if "probability" in families:
        fixed = "An event with a fixed probability fails at time 0 with that probability, or else never by itself."
        yield fixed + " It is never restored." * tree.has_repair
    if "defective" in families:
        yield "An event with both a rate and a probability has that lifetime with that probability, or else none."


def _coverage(tree: Tree) -> Iterator[str]:
    if any(event.transient for event in tree.events()):
        yield "The transient share of an event's failures changes nothing: only the rest of its hazard counts."
    if any(event.uncovered for event in tree.events()):
        until = " The top stays failed until that event is restored." * tree.has_repair
        by_trigger = " A failure by a trigger is always covered." * bool(tree.dependencies())
        yield (
            "A covered failure fails just its event. An uncovered one also fails the top event at once, whatever the "
            f"gates between say.{until}{by_trigger}"
        )


def _beliefs(tree: Tree) -> Iterator[str]:
    if not tree.has_beliefs:
        return
    yield (
        "A belief degree is an uncertain measure in Liu's sense, not a probability, and belief events are "
        "independent in that sense: AND takes the minimum, OR the maximum, and k-of-n the k-th largest."
    )
    if _has_random_events(tree):
        yield (
            "Belief and random events are combined by the chance measure: the integral over u from 0 to 1 of the "
            "top's probability, with each belief event failed where its degree exceeds u."
        )


def _negation(tree: Tree) -> Iterator[str]:
    if tree.has_negation:
        yield (
            "A negating gate speaks of the state of its inputs at one time. A further failure may make it, and the "
            "gates above it, work again."
        )
    if any(gate.kind is Kind.XOR and len(gate.inputs) > 2 for gate in tree.gates()):
        yield "An exclusive OR is failed while an odd number of its inputs are, not only while exactly one is."


def _priority(tree: Tree) -> Iterator[str]:
    gates = [gate for gate in tree.gates() if gate.kind.is_priority]
    if any(gate.inclusive for gate in gates):
        yield "At an inclusive priority gate (the default), inputs that fail at the same instant count as in order."
    if any(not gate.inclusive for gate in gates):
        yield "At an exclusive priority gate, inputs that fail at the same instant count as out of order."
    if tree.has_repair and any(gate.kind is PAND for gate in gates):
        yield "A priority AND is failed while all its inputs are, if their latest failures came in order."
    if tree.has_repair and any(gate.kind is POR for gate in gates):
        yield "A priority OR is failed while its first input is, if no other was failed when that one failed."


def _standby(tree: Tree) -> Iterator[str]:
    kinds = {gate.kind for gate in tree.gates() if gate.kind.is_standby}
    if SPARE in kinds:
        yield (
            "A spare gate switches at once and without fail, to its first input that is neither failed nor in use "
            "elsewhere. Of two gates that claim one spare at the same instant, the one declared first wins."
        )
        if tree.has_repair:
            yield (
                "A spare gate returns to an earlier input as soon as that is restored and free, and so frees its "
                "spare. A spare in use is never taken away."
            )
    if SAND in kinds:
        yield (
            "Each input of a sequential AND is dormant until those before it have failed, and starts then. "
            "An event with a fixed probability does not wait."
        )
    if kinds:
        yield "While an event is dormant, its hazard is multiplied by its dormancy factor: 0 is cold, 1 is hot."
        if any(event.dormancy != 1 and not event.distribution.is_memoryless for event in tree.events()):
            since = "it was last as new" if tree.has_repair else "time 0"
            yield (
                f"A waiting event with calendar ageing has the hazard of its age since {since}. With usage ageing its "
                "own clock runs at the speed of its dormancy factor while dormant. The event data say which applies."
            )


def _rules(tree: Tree) -> Iterator[str]:
    if tree.dependencies():
        yield "The dependents of a dependency fail at the same instant as its trigger."
        if tree.has_repair:
            yield "A dependent counts as failed while its trigger is. Meanwhile it fails and is restored on its own."
    if any(dependency.probability != 1 for dependency in tree.dependencies()):
        yield "A probabilistic dependency fails all of its dependents or none: one draw decides."
    if tree.restrictions():
        yield "A failure that would break a SEQ or MUTEX cannot happen: the event's clock waits while it is forbidden."
    if any(group.splits_probability for group in tree.classes()):
        yield (
            "A class with split=probability splits each member's probability at every time, as in Open-PSA, between "
            "the member alone and common-cause events. These are named Class[members] in the cut sets."
        )
    modelled = {name for group in tree.classes() if group.scheme for name in group.members}
    if any(group.scheme and not group.splits_probability for group in tree.classes()):
        yield (
            "A class with a beta, MGL or alpha model splits each member's hazard (or fixed probability) between the "
            "member alone and common-cause events. These are named Class[members] in the cut sets."
        )
    if any(event.is_restored and event.name in modelled for event in tree.events()):
        yield "A common-cause event is inspected and repaired as its members are. One repair ends it for all of them."
    if any(not group.scheme for group in tree.classes()):
        yield (
            "The members of a class without a common-cause model are treated as independent. "
            "If they do share a cause, the figures may be too optimistic."
        )


def _has_random_events(tree: Tree) -> bool:
    return any(not event.distribution.is_belief for event in tree.events())
