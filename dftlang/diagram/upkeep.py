"""Inspections and coverage as they are shown: what an inspection reaches and when, and an event's shares."""

from collections import defaultdict

from dftlang.diagram.text import number
from dftlang.figures import counted
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Event, Inspection, Tree, derived
from dftlang.ir.structure import inputs_in
from dftlang.ir.upkeep import Schedule


@derived
def events_inspected(tree: Tree) -> dict[str, list[str]]:
    """For each inspection, the events that it acts on, in the order of the source."""
    order = {event.name: place for place, event in enumerate(tree.events()) if event.schedules}
    return {
        inspection.name: sorted(order.keys() & reachable(inspection.members, inputs_in(tree)), key=order.__getitem__)
        for inspection in tree.inspections()
    }


@derived
def inspections_of(tree: Tree) -> dict[str, list[Inspection]]:
    """For each inspected event, the inspections that list it or a gate above it."""
    found: dict[str, list[Inspection]] = defaultdict(list)
    for inspection in tree.inspections():
        for name in events_inspected(tree)[inspection.name]:
            found[name].append(inspection)
    return dict(found)


def timing(schedule: Schedule) -> list[str]:
    """Short phrases, such as `every 8760` and `first at 4380`."""
    period = number(schedule.period)
    if schedule.is_random:
        return ["at random", f"mean interval {period}", counted(schedule.phases, "phase")]
    return [f"every {period}", *[f"first at {number(schedule.first)}"] * (schedule.first != schedule.period)]


def covered_share(event: Event) -> float:
    """Its `cov`, without the noise of the subtraction."""
    return abs(round(1 - event.transient - event.uncovered, 15))


def shares(event: Event) -> list[tuple[str, float]]:
    """Of its own failures, those shares that are not 0. None if all are covered."""
    named = [("covered", covered_share(event)), ("transient", event.transient), ("uncovered", event.uncovered)]
    return [pair for pair in named if pair[1]] if event.transient or event.uncovered else []
