"""Gives each event the schedules of the inspections that reach it, and says where one does not act as it seems to."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Findings, Span
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Event, Tree
from dftlang.ir.structure import inputs_in
from dftlang.ir.upkeep import Schedule
from dftlang.syntax.keywords import spelled
from dftlang.syntax.tree import Attribute, Declaration, Number


def settle_schedules(tree: Tree) -> Tree:
    members: dict[Schedule, list[str]] = defaultdict(list)
    for inspection in tree.inspections():
        members[inspection.schedule] += inspection.members
    schedules: dict[str, list[Schedule]] = defaultdict(list)
    for schedule in sorted(members):
        for name in reachable(members[schedule], inputs_in(tree)):
            schedules[name].append(schedule)
    return tree.edited(
        event._replace(schedules=tuple(schedules[event.name]))
        for event in (tree.events() if schedules else ())
        if event.name in schedules and takes_upkeep(event)
    )


def check_members(tree: Tree, findings: Findings) -> None:
    for inspection in tree.inspections():
        for name in inspection.members:
            if type(event := tree.elements[name]) is Event and not takes_upkeep(event):
                report_never_restored(f"'{inspection.name}'", event, inspection.span, findings)


def takes_upkeep(event: Event) -> bool:
    """A belief event takes it only to be refused with the whole model."""
    return event.has_lifetime or event.distribution.is_belief


def report_never_restored(cause: str, event: Event, span: Span, findings: Findings) -> None:
    why = "has a fixed probability" if event.at_time_zero and event.transient < 1 else "never fails"
    why = "has its unavailability given" if event.curve else why
    hint = "only an event with a lifetime, such as lambda=, is restored"
    findings.warning("never-restored", f"{cause} has no effect on '{event.name}', which {why}", span, hint)


def check_intervals(tree: Tree, declarations: Mapping[str, Declaration], values: Evaluator) -> None:
    """DFTCalc's `interval` is the phase from which an inspection sees wear. Authors often take it for a time."""
    for event in tree.events():
        attributes = declarations[event.name].attributes if event.name in declarations else ()
        for attribute in attributes:
            if attribute.key.text.lower() == "interval" and event.transient < 1:
                _check_interval(event, attribute, _written_phases(attributes), values)


def _written_phases(attributes: Sequence[Attribute]) -> float:
    """0 if there are none."""
    return next((v.value for key, v in attributes if key.text.lower() == "phases" and isinstance(v, Number)), 0)


def _check_interval(event: Event, attribute: Attribute, phases: float, values: Evaluator) -> None:
    findings, span, value = values.findings, attribute.key.span, attribute.value
    # Where nothing is inspected, nothing rests on its being a number.
    interval = values.number(value) if event.schedules else value.value if isinstance(value, Number) else math.nan
    if interval is None or interval == (1 if event.schedules else 0):
        return
    period = f"{interval:g}" if 0 < interval < math.inf else "..."
    inspection = f"`Test insp {spelled(event.name)} period={period};`"
    hint = f"in DFTCalc it is no time, but the phase at which an inspection acts; a period is written {inspection}"
    if event.schedules and interval > 1:
        message = f"'{event.name}' has an inspection threshold above 1 (interval={interval:g}), which is not supported"
        findings.error("unsupported", message, span, hint)
    elif event.schedules:
        message = f"'interval' has no effect: '{event.name}' is tested when its inspections say"
        findings.warning("interval-ignored", message, span, hint)
    elif interval.is_integer() and 1 <= interval <= phases:
        findings.hint("interval-ignored", "'interval' has no effect without an inspection", span, "remove it")
    else:
        outcome = "its repair starts as soon as it fails" if event.repair else "stays failed once it fails"
        message = f"'interval' has no effect: '{event.name}' is never tested, and {outcome}"
        findings.warning("interval-ignored", message, span, hint)
