"""What the figures of this model rest on. Only the rules that it makes use of are stated."""

from collections.abc import Iterator

from dftlang.ir.model import Tree
from dftlang.kinds import SPARE


def assumptions(tree: Tree) -> Iterator[str]:
    events, gates, classes = tree.events(), tree.gates(), tree.classes()
    is_random = any(not event.distribution.is_belief for event in events)
    yield "Nothing is repaired or inspected: an element that has failed stays failed."
    yield "The structure and the event data are taken as given. The errors stated do not cover uncertainty in them."
    if any(event.distribution.family not in ("probability", "belief") for event in events):
        yield "All times and rates are in one unit of time, which the model does not name. Every clock starts at 0."
    if is_random:
        yield "Random events are independent of each other, except as the model's own elements couple them."
    if any(event.distribution.family == "exponential" for event in events):
        yield "An exponential event has a constant failure rate: it neither wears in nor wears out."
    if any(event.distribution.family == "probability" for event in events):
        yield "An event with a fixed probability fails at time 0 with that probability, or else never by itself."
    if any(event.distribution.is_belief for event in events):
        yield (
            "A belief degree is an uncertain measure in Liu's sense, not a probability, and belief events are "
            "independent in that sense: AND takes the minimum, OR the maximum, and k-of-n the k-th largest."
        )
        if is_random:
            yield (
                "Belief and random events are combined by the chance measure: the integral over u from 0 to 1 of the "
                "top's probability, with each belief event failed where its degree exceeds u."
            )
    priority = {gate.inclusive for gate in gates if gate.kind.is_priority}
    if True in priority:
        yield "At an inclusive priority gate (the default), inputs that fail at the same instant count as in order."
    if False in priority:
        yield "At an exclusive priority gate, inputs that fail at the same instant count as out of order."
    if any(gate.kind is SPARE for gate in gates):
        yield (
            "A spare gate switches at once and without fail, to its first input that is neither failed nor in use "
            "elsewhere. Of two gates that claim one spare at the same instant, the one declared first wins."
        )
        yield "While an event is dormant, its hazard is multiplied by its dormancy factor: 0 is cold, 1 is hot."
        if any(event.dormancy != 1 and not event.distribution.is_memoryless for event in events):
            yield (
                "A spare with calendar ageing has the hazard of its age since time 0. With usage ageing its own clock "
                "runs at the speed of its dormancy factor while dormant. The event data say which applies."
            )
    if tree.dependencies():
        yield "The dependents of a dependency fail at the same instant as its trigger."
    if any(dependency.probability != 1 for dependency in tree.dependencies()):
        yield "A probabilistic dependency fails all of its dependents or none: one draw decides."
    if tree.restrictions():
        yield "A failure that would break a SEQ or MUTEX cannot happen: the event's clock waits while it is forbidden."
    if any(group.scheme for group in classes):
        yield (
            "A class with a beta, MGL or alpha model splits each member's hazard (or fixed probability) between the "
            "member alone and common-cause events. These are named Class[members] in the cut sets."
        )
    if any(not group.scheme for group in classes):
        yield (
            "The members of a class without a common-cause model are treated as independent. "
            "If they do share a cause, the figures may be too optimistic."
        )
