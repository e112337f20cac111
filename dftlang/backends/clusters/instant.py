"""What happens at one instant when events fail: the semantics of every gate, for a batch of states.

The Markov and simulation engines both move by these steps. Masks are those of `bits`.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import assert_never

from dftlang.backends.clusters.cluster import Structure
from dftlang.backends.numerics.bits import all_of, any_of, at_least
from dftlang.ir.graphs import components, postorder
from dftlang.kinds import AND, EVENT, HELD, MUTEX, NOT, OR, PAND, POR, SEQ, SPARE, VOTE


@dataclass(slots=True)
class States:
    """By cell: `failed`, and `dead` if it never can. By slot (an input of a spare gate): `using`.

    A restriction is marked failed when it no longer applies.
    """

    everywhere: int
    failed: list[int]
    dead: list[int]
    using: list[int]

    def copy(self) -> "States":
        return States(self.everywhere, self.failed.copy(), self.dead.copy(), self.using.copy())


class Logic:
    """A structure, prepared for stepping.

    What has failed stays failed, a negation too. So all that is negated must be settled by the first step, or else
    `renew_negations` must follow the last.
    """

    def __init__(self, structure: Structure) -> None:
        self.cells = cells = structure.cells
        self.outputs = structure.outputs
        self.leaves = structure.leaves
        by_rank = sorted(range(len(cells)), key=lambda index: cells[index].rank)
        self.spares = [index for index in by_rank if cells[index].kind is SPARE]
        self.held = [index for index in by_rank if cells[index].kind is HELD]
        self.restrictions = [index for index, cell in enumerate(cells) if cell.kind.is_restriction]
        self.priority = [index for index, cell in enumerate(cells) if cell.kind.is_priority]
        self.slots = [(gate, child) for gate in self.spares for child in cells[gate].inputs]
        self.slots_of: dict[int, list[int]] = defaultdict(list)
        self.slots_for: dict[int, list[int]] = defaultdict(list)
        for slot, (gate, child) in enumerate(self.slots):
            self.slots_of[gate].append(slot)
            self.slots_for[child].append(slot)
        gates = [index for index, cell in enumerate(cells) if cell.kind.has_output and cell.kind is not EVENT]
        self.bottom_up = postorder(range(len(cells)), lambda index: cells[index].inputs[: cells[index].powered])
        self.steps = self._schedule(gates)

    def _schedule(self, gates: list[int]) -> list[tuple[list[int], list[int], bool]]:
        """Groups of (other gates, spare gates, whether they feed each other), each after all that it reads."""
        cells, is_gate = self.cells, set(gates)
        reads = {gate: [child for child in cells[gate].inputs if child in is_gate] for gate in gates}
        rivals = {
            gate: [self.slots[s][0] for c in cells[gate].inputs for s in self.slots_for[c]] for gate in self.spares
        }
        steps = []
        for group in components(gates, lambda gate: reads[gate] + rivals.get(gate, [])):
            members = set(group)
            inner = {gate: [child for child in reads[gate] if child in members] for gate in group}
            plain = [gate for gate in postorder(sorted(group), inner.__getitem__) if gate not in rivals]
            claiming = sorted((gate for gate in group if gate in rivals), key=lambda gate: cells[gate].rank)
            steps.append((plain, claiming, any(inner.values())))
        return steps

    def fresh(self, count: int) -> States:
        """`count` states in which nothing has failed."""
        everywhere = (1 << count) - 1
        using = [everywhere * (slot == self.slots_of[gate][0]) for slot, (gate, _) in enumerate(self.slots)]
        return States(everywhere, [0] * len(self.cells), [0] * len(self.cells), using)

    def forbids(self, before: States, failures: Iterable[tuple[int, int]]) -> int:
        """Where the restrictions forbid these (leaf, mask) failures."""
        return self._violations(self._settle(before, list(failures), {}))

    def advance(self, before: States, failures: Iterable[tuple[int, int]]) -> tuple[States, int]:
        """The states after these (leaf, mask) failures and all that they cause, and where they are forbidden."""
        after, forbidden = self._instant(before, list(failures))
        # Once a tie at a priority gate is over, a dependent that was held back may be allowed through.
        while self.held and self.priority and (after.failed, after.dead) != (before.failed, before.dead):
            before, (after, _) = after, self._instant(after, [])
        return after, forbidden

    def _instant(self, before: States, failures: list[tuple[int, int]]) -> tuple[States, int]:
        permitted: dict[int, int] = {}
        after = self._settle(before, failures, permitted)
        forbidden = self._violations(after)
        progressed = bool(self.held)
        while progressed:
            progressed = False
            for dependent in self.held:
                closed = after.failed[dependent] | after.dead[dependent] | forbidden | permitted.get(dependent, 0)
                if not (pending := any_of(after.failed, self.cells[dependent].inputs[1:]) & ~closed):
                    continue
                already = permitted.get(dependent, 0)
                trial = self._settle(before, failures, permitted | {dependent: already | pending})
                if allowed := pending & ~self._violations(trial):
                    permitted[dependent] = already | allowed
                    after = trial if allowed == pending else self._settle(before, failures, permitted)
                    progressed = True
        self._note_wrong_orders(before, after)
        return after, forbidden

    def renew_negations(self, states: States) -> None:
        """Work out each negation, and each gate above one, from the present state of its inputs."""
        renewed: set[int] = set()
        for gate in (gate for plain, _, _ in self.steps for gate in plain):
            if self.cells[gate].kind is NOT or not renewed.isdisjoint(self.cells[gate].inputs):
                states.failed[gate] = self._fails(gate, states, states.failed, {})
                renewed.add(gate)

    def awake(self, states: States) -> dict[int, int]:
        """Where each sleeper is active."""
        cells = self.cells
        active: dict[int, int] = defaultdict(int)
        for index in reversed(self.bottom_up):
            cell = cells[index]
            own = active[index] if cell.is_sleeper else states.everywhere
            if cell.kind is SPARE:
                for slot, child in zip(self.slots_of[index], cell.inputs, strict=True):
                    active[child] |= own & states.using[slot]
            elif cell.is_sleeper:
                for child in cell.inputs[: cell.powered]:
                    active[child] |= own
        return active

    def _settle(self, before: States, failures: list[tuple[int, int]], permitted: dict[int, int]) -> States:
        """Carry the failures up through the gates; held dependents follow triggers only where `permitted`."""
        after = before.copy()
        failed = after.failed
        for leaf, mask in failures:
            failed[leaf] |= mask

        def update(gate: int) -> bool:
            new = self._fails(gate, before, failed, permitted) & ~(before.dead[gate] | failed[gate])
            failed[gate] |= new
            return bool(new)

        for plain, claiming, is_loop in self.steps:
            if not is_loop:
                for gate in plain:
                    update(gate)
                for gate in claiming:
                    self._claim(gate, after)
                continue
            # Every failure that is certain comes first: it may spoil an exclusive POR, or bring a rival claim.
            hasty = [gate for gate in plain if self.cells[gate].kind is POR and not self.cells[gate].inclusive]
            while (
                sum(update(gate) for gate in plain if gate not in hasty)
                or sum(self._give_up(gate, after) for gate in claiming)
                or any(map(update, hasty))
                or any(self._claim(gate, after) for gate in claiming)
            ):
                pass
        return after

    def _give_up(self, gate: int, states: States) -> bool:
        """Fail the spare gate where it has nothing left to use. True if that is news anywhere."""
        failed, left = states.failed, states.failed[gate]
        for slot, child in zip(self.slots_of[gate], self.cells[gate].inputs, strict=True):
            left |= ~failed[child] & (states.using[slot] | ~any_of(states.using, self.slots_for[child]))
        failed[gate] |= (spent := states.everywhere & ~left)
        return bool(spent)

    def _fails(self, gate: int, before: States, failed: list[int], permitted: dict[int, int]) -> int:
        kind, inputs, _, threshold, inclusive = self.cells[gate][:5]
        if kind is OR:
            return any_of(failed, inputs)
        if kind is AND:
            return all_of(failed, inputs, before.everywhere)
        if kind is VOTE:
            return at_least(threshold, failed, inputs, before.everywhere)
        if kind is PAND:
            return all_of(failed if inclusive else before.failed, inputs[:-1], failed[inputs[-1]])
        if kind is POR:
            return failed[inputs[0]] if inclusive else failed[inputs[0]] & ~any_of(failed, inputs[1:])
        if kind is HELD:
            return failed[inputs[0]] | (permitted.get(gate, 0) & any_of(failed, inputs[1:]))
        if kind is EVENT or kind is SPARE or kind is SEQ or kind is MUTEX:
            raise AssertionError(f"a {kind} does not fail by its inputs alone")
        if kind is NOT:
            return before.everywhere ^ failed[inputs[0]]
        assert_never(kind)

    def _claim(self, gate: int, states: States) -> bool:
        """Replace the input in use where it has failed. True if it has anywhere."""
        failed, using = states.failed, states.using
        slots = list(zip(self.slots_of[gate], self.cells[gate].inputs, strict=True))
        wanting = 0
        for slot, child in slots:
            if lost := using[slot] & failed[child]:
                wanting |= lost
                using[slot] ^= lost
        if not wanting:
            return False
        for slot, child in slots[1:]:
            claimed = wanting & ~(failed[child] | any_of(using, self.slots_for[child]))
            using[slot] |= claimed
            wanting ^= claimed
        failed[gate] |= wanting
        return True

    def _violations(self, states: States) -> int:
        failed, broken = states.failed, 0
        for rule in self.restrictions:
            kind, members = self.cells[rule][:2]
            if kind is MUTEX:
                broken |= at_least(2, failed, members, states.everywhere) & ~failed[rule]
            else:
                for earlier, later in pairwise(members):
                    broken |= failed[later] & ~(failed[earlier] | failed[rule])
        return broken

    def _note_wrong_orders(self, before: States, after: States) -> None:
        failed = after.failed
        for gate in self.priority:
            kind, inputs, _, _, inclusive = self.cells[gate][:5]
            wrong = any_of(failed, inputs[1:]) if kind is POR else 0
            if kind is PAND:
                in_time = failed if inclusive else before.failed
                for earlier, later in pairwise(inputs):
                    wrong |= failed[later] & ~in_time[earlier]
            after.dead[gate] |= wrong & ~failed[gate]
