"""Settles each event's dormancy, and warns where spares and ageing may not do what the author expects."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from dftlang.checks.events import UNSTATED
from dftlang.diagnostics import Findings, Note
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event, Gate, Tree
from dftlang.ir.structure import always_active, inputs_in, restricted, spare_users

_IMPLIED_DORMANCY = {"csp": 0.0, "hsp": 1.0}


def settle_dormancy(tree: Tree, keyword_of: Mapping[str, str], findings: Findings) -> Tree:
    """`tree` with a real dormancy on every event: 1 wherever dormancy cannot matter.

    `keyword_of` gives each spare gate's keyword. Passes rely on the 1: they may move such an event freely.
    """
    settled = {event.name: 1.0 for event in tree.events()}
    if keyword_of:
        _check_primaries(tree, findings)
        active = always_active(tree)
        for name, holders in _holders(tree, keyword_of).items():
            event = tree.elements[name]
            if type(event) is not Event or not _wears(event):
                continue
            if name not in active:
                settled[name] = _dormancy(event, holders, findings)
            elif holders and event.dormancy != 1 and (event.dormancy != UNSTATED or "hsp" not in holders):
                gate = next(iter(holders.values()))
                message = f"the spare '{name}' is active from the start, because something else reads it"
                hint = "it fails at its full rate; its dormancy has no effect"
                findings.warning("spare-active", message, event.span, hint, [Note(gate.span, "it is a spare here")])
    return tree.edited(
        Event(e.name, e.span, e.distribution, settled[e.name], e.aging, e.share, e.label)
        for e in tree.events()
        if e.dormancy != settled[e.name]
    )


def _wears(event: Event) -> bool:
    family, values = event.distribution
    return family != "probability" and not event.distribution.is_belief and (family, values) != ("exponential", (0,))


def _check_primaries(tree: Tree, findings: Findings) -> None:
    for name, gates in spare_users(tree).items():
        starters = [gate for gate in gates if gate.inputs[0] == name]
        for first, other in pairwise(starters):
            message = f"'{name}' is the primary of both '{first.name}' and '{other.name}'"
            hint = "only one gate can start on it; spares may be shared, primaries may not"
            findings.error("shared-primary", message, other.span, hint, [Note(first.span, "the other gate")])


def _holders(tree: Tree, keyword_of: Mapping[str, str]) -> dict[str, dict[str, Gate]]:
    """For all beneath a spare gate: by keyword, the nearest gates that hold it in reserve."""
    holders: dict[str, dict[str, Gate]] = defaultdict(dict)
    for name in reversed(postorder(keyword_of, inputs_in(tree))):
        gate = tree.elements[name]
        if type(gate) is Gate:
            for position, child in enumerate(gate.inputs):
                in_reserve = position > 0 and name in keyword_of
                holders[child].update({keyword_of[name]: gate} if in_reserve else holders[name])
    return holders


def _dormancy(event: Event, holders: dict[str, Gate], findings: Findings) -> float:
    if event.dormancy != UNSTATED:
        for keyword, gate in holders.items():
            if _IMPLIED_DORMANCY.get(keyword, event.dormancy) != event.dormancy:
                message = f"'{event.name}' has dorm={event.dormancy:g}, but '{gate.name}' is a {keyword}: dorm decides"
                notes = [Note(gate.span, f"{keyword} implies dorm={_IMPLIED_DORMANCY[keyword]:g}")]
                findings.warning("dorm-contradicts", message, event.span, "write wsp, or remove dorm", notes)
        return event.dormancy
    if holders.keys() == {"csp"}:
        return 0.0
    if holders.keys() - {"hsp"}:
        message = f"the spare '{event.name}' has no dorm, so it is taken to be hot (dorm=1)"
        notes = [Note(gate.span, f"it is a spare of this {keyword}") for keyword, gate in holders.items()]
        findings.warning("dorm-missing", message, event.span, "give dorm: Storm assumes 1, DFTCalc 0", notes)
    return 1.0


def check_aging(tree: Tree, findings: Findings) -> None:
    undecided = [
        event
        for event in tree.events()
        if event.aging is None and not event.distribution.is_memoryless and event.distribution.family != "erlang"
    ]
    held = restricted(tree) if undecided else set()
    for event in undecided:
        if event.dormancy != 1:
            message = f"the spare '{event.name}' does not say how it ages, so it ages by the calendar while dormant"
            hint = "write aging=calendar, or aging=usage if it wears only in use; the results can differ widely"
            findings.warning("aging-unstated", message, event.span, hint)
        elif event.name in held and not event.distribution.is_belief:
            message = f"'{event.name}' does not say how it ages, so its clock waits while it may not fail"
            hint = "write aging=usage, or aging=calendar if it grows older meanwhile"
            findings.warning("aging-unstated", message, event.span, hint)
