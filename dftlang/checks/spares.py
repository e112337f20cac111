"""Settles each event's dormancy, and warns where spares and ageing may not do what the author expects."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from dftlang.checks.events import UNSTATED
from dftlang.diagnostics import Findings, Note
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event, Gate, Tree
from dftlang.ir.structure import always_active, inputs_in, restricted, spare_users
from dftlang.kinds import SAND, SPARE

_IMPLIED_DORMANCY = {"csp": 0.0, "hsp": 1.0, "sand": 0.0, "seq": 0.0}
_STAGED = {"sand", "seq"}
_WAITING_HINT = "write aging=usage, or aging=calendar if it grows older meanwhile"


def settle_dormancy(tree: Tree, keyword_of: Mapping[str, str], findings: Findings) -> Tree:
    """`tree` with a real dormancy on every event: 1 wherever dormancy cannot matter.

    `keyword_of` has each spare gate's and sand's keyword. Passes rely on the 1: they may move such an event freely.
    """
    settled = {event.name: 1.0 for event in tree.events()}
    by_usage: set[str] = set()
    if keyword_of:
        _check_primaries(tree, findings)
        active = always_active(tree)
        for name, holders in _holders(tree, keyword_of).items():
            event = tree.elements[name]
            if type(event) is not Event or not event.has_lifetime:
                continue
            if name not in active:
                settled[name] = _dormancy(event, holders, findings)
                if holders and holders.keys() <= _STAGED and settled[name] != 1 and _may_age_either_way(event):
                    message = f"'{name}' does not say how it ages, so its clock waits until its turn comes"
                    findings.warning("aging-unstated", message, event.span, _WAITING_HINT)
                    by_usage.add(name)
            elif holders and event.dormancy != 1 and (event.dormancy != UNSTATED or "hsp" not in holders):
                gate = next(iter(holders.values()))
                subject = f"the spare '{name}'" if gate.kind is SPARE else f"'{name}' does not wait its turn: it"
                message = f"{subject} is active from the start, because something else reads it"
                notes = [Note(gate.span, "it is a spare here" if gate.kind is SPARE else "it is in a later stage here")]
                hint = "it fails at its full rate; its dormancy has no effect"
                findings.warning("spare-active", message, event.span, hint, notes)
    return tree.edited(
        e._replace(dormancy=settled[e.name], aging="usage" if e.name in by_usage else e.aging)
        for e in tree.events()
        if e.dormancy != settled[e.name] or e.name in by_usage
    )


def _check_primaries(tree: Tree, findings: Findings) -> None:
    for name, gates in spare_users(tree).items():
        starters = [gate for gate in gates if gate.inputs[0] == name]
        for first, other in pairwise(starters):
            message = f"'{name}' is the primary of both '{first.name}' and '{other.name}'"
            hint = "only one gate can start on it; spares may be shared, primaries may not"
            findings.error("shared-primary", message, other.span, hint, [Note(first.span, "the other gate")])


def _holders(tree: Tree, keyword_of: Mapping[str, str]) -> dict[str, dict[str, Gate]]:
    """For all beneath a spare gate or a `sand`: by keyword, the nearest gates that hold it in reserve."""
    holders: dict[str, dict[str, Gate]] = defaultdict(dict)
    for name in reversed(postorder(keyword_of, inputs_in(tree))):
        gate = tree.elements[name]
        if type(gate) is Gate:
            for position, child in enumerate(gate.inputs):
                in_reserve = position > 0 and name in keyword_of
                holders[child].update({keyword_of[name]: gate} if in_reserve else holders[name])
    return holders


def _dormancy(event: Event, holders: dict[str, Gate], findings: Findings) -> float:
    if holders.keys() == {"seq"}:
        if event.dormancy not in (UNSTATED, 0):
            message = f"'{event.name}' cannot fail before its turn in a seq, so dorm={event.dormancy:g} is taken as 0"
            notes = [Note(holders["seq"].span, "it waits here")]
            findings.warning("dorm-contradicts", message, event.span, "write `sand` if dorm is to count", notes)
        return 0.0
    if event.dormancy != UNSTATED:
        for keyword, gate in holders.items():
            if _IMPLIED_DORMANCY.get(keyword, event.dormancy) != event.dormancy:
                message = f"'{event.name}' has dorm={event.dormancy:g}, but '{gate.name}' is a {keyword}: dorm decides"
                hint = (
                    "remove dorm, unless it can fail before its turn"
                    if gate.kind is SAND
                    else "write wsp, or remove dorm"
                )
                notes = [Note(gate.span, f"{keyword} implies dorm={_IMPLIED_DORMANCY[keyword]:g}")]
                findings.warning("dorm-contradicts", message, event.span, hint, notes)
        return event.dormancy
    if holders and holders.keys() <= {"csp", *_STAGED}:
        return 0.0
    if holders.keys() - {"hsp"}:
        message = f"the spare '{event.name}' has no dorm, so it is taken to be hot (dorm=1)"
        notes = [Note(gate.span, f"it is a spare of this {keyword}") for keyword, gate in holders.items()]
        findings.warning("dorm-missing", message, event.span, "give dorm: Storm assumes 1, DFTCalc 0", notes)
    return 1.0


def _may_age_either_way(event: Event) -> bool:
    return event.aging is None and not event.distribution.is_memoryless and not event.distribution.ages_by_usage


def check_aging(tree: Tree, findings: Findings) -> None:
    undecided = [event for event in tree.events() if _may_age_either_way(event)]
    held = restricted(tree) if undecided else set()
    for event in undecided:
        if event.dormancy != 1:
            message = f"the spare '{event.name}' does not say how it ages, so it ages by the calendar while dormant"
            hint = "write aging=calendar, or aging=usage if it wears only in use; the results can differ widely"
            findings.warning("aging-unstated", message, event.span, hint)
        elif event.name in held and not event.distribution.is_belief:
            message = f"'{event.name}' does not say how it ages, so its clock waits while it may not fail"
            findings.warning("aging-unstated", message, event.span, _WAITING_HINT)
