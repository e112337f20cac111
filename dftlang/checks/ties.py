"""Warns where the result rests on a rule for failures at the same instant."""

from collections import Counter
from collections.abc import Iterable

from dftlang.diagnostics import Findings, Note
from dftlang.ir.graphs import components
from dftlang.ir.model import Event, Gate, Tree
from dftlang.ir.structure import causes_in, spare_users
from dftlang.kinds import MUTEX

# Shared causes are bits of a mask. They wrap around to keep masks small, at worst for a needless warning.
_BITS = 4093
_TIME_ZERO = 1 << _BITS


def check_ties(tree: Tree, findings: Findings) -> None:
    priority = [gate for gate in tree.gates() if gate.kind.is_priority]
    contests = {name: gates for name, gates in spare_users(tree).items() if len(gates) > 1}
    exclusions = [rule for rule in tree.restrictions() if rule.kind is MUTEX]
    starts = [gate.name for gates in (priority, *contests.values()) for gate in gates]
    masks = _shared_causes(tree, starts + [name for rule in exclusions for name in rule.members])
    for gate in priority:
        if pair := _first_tie((name, masks[name]) for name in gate.inputs):
            rule = "as in order" if gate.inclusive else "as out of order"
            message = f"'{pair[0]}' and '{pair[1]}' can fail at the same instant, which '{gate.name}' counts {rule}"
            hint = f"the result rests on this rule; {gate.kind}-{'excl' if gate.inclusive else 'incl'} has the other"
            findings.warning("priority-tie", message, gate.span, hint)
    for spare, gates in contests.items():
        by_name = {gate.name: gate for gate in gates}
        if pair := _first_tie((gate.name, _before(gate, spare, masks, contests)) for gate in gates):
            message = f"'{pair[0]}' and '{pair[1]}' can claim '{spare}' at the same instant: '{pair[0]}' wins"
            notes = [Note(by_name[pair[0]].span, "declared first")]
            findings.warning("claim-tie", message, by_name[pair[1]].span, "the gate declared first wins", notes)
    for exclusion in exclusions:
        if pair := _first_tie((name, masks[name]) for name in exclusion.members):
            message = f"'{pair[0]}' and '{pair[1]}' have a cause in common, but '{exclusion.name}' lets only one fail"
            hint = "an event that would fail both is forbidden; of two dependents, the one declared first fails"
            findings.warning("mutex-tie", message, exclusion.span, hint)


def _before(gate: Gate, spare: str, masks: dict[str, int], contests: dict[str, list[Gate]]) -> int:
    """The causes that can make `gate` reach for `spare`."""
    mask = 0
    for position, name in enumerate(gate.inputs[: gate.inputs.index(spare)]):
        # A shared spare is in use by one gate only, so its own failure sends only one gate on.
        mask |= masks[name] if position == 0 or name not in contests else 0
    return mask


def _first_tie(masks: Iterable[tuple[str, int]]) -> tuple[str, str] | None:
    earlier: list[tuple[str, int]] = []
    union = 0
    for name, mask in masks:
        if union & mask:
            return next(other for other, other_mask in earlier if other_mask & mask), name
        union |= mask
        earlier.append((name, mask))
    return None


def _shared_causes(tree: Tree, starts: list[str]) -> dict[str, int]:
    causes = causes_in(tree) if starts else lambda _: ()
    groups = components(starts, causes)
    uses = Counter(cause for group in groups for name in group for cause in causes(name))
    uses.update(name for rule in tree.restrictions() for name in rule.members)
    masks: dict[str, int] = {}
    for number, group in enumerate(groups):
        mask = 0
        for name in group:
            element = tree.elements[name]
            if uses[name] > 1:
                mask |= 1 << number % _BITS
            if type(element) is Event and element.distribution.at_time_zero:
                mask |= _TIME_ZERO
            for cause in causes(name):
                mask |= masks.get(cause, 0)
        masks.update(dict.fromkeys(group, mask))
    return masks
