"""What happens at one instant when events fail or are restored, for a batch of states."""

from itertools import pairwise

from dftlang.backends.clusters.cluster import Structure
from dftlang.backends.clusters.instant import Logic, States
from dftlang.backends.numerics.bits import all_of, any_of
from dftlang.kinds import HELD, PAND, POR


class RestoringLogic(Logic):
    """Here a (leaf, mask) *turns* the leaf where the mask is set: a working one fails, and a failed one is restored.

    Every gate is worked out anew from the leaves, so that no loop of dependencies holds itself failed. All that
    is remembered is which input each spare gate uses, and, in `dead`, which failures came out of order: a POR has
    a bit of its own there, and a PAND has one after the cells' for each two neighbours among its inputs.
    """

    def __init__(self, structure: Structure) -> None:
        super().__init__(structure)
        pairs = [
            (gate, *pair)
            for gate in self.priority
            if self.cells[gate].kind is PAND
            for pair in pairwise(self.cells[gate].inputs)
        ]
        self.order_bit = {pair: len(self.cells) + number for number, pair in enumerate(pairs)}

    def fresh(self, count: int) -> States:
        states = super().fresh(count)
        states.dead += [0] * len(self.order_bit)
        return states

    def remembered(self, states: States) -> States:
        """Without the failures that the next step does not read: all but those at a priority gate or a dependent."""
        read = {*self.held, *self.priority, *(child for gate in self.priority for child in self.cells[gate].inputs)}
        failed = [mask if cell in read else 0 for cell, mask in enumerate(states.failed)]
        return States(states.everywhere, failed, states.dead, states.using)

    def _settle(self, before: States, failures: list[tuple[int, int]], permitted: dict[int, int]) -> States:
        after = States(before.everywhere, [0] * len(self.cells), before.dead.copy(), before.using.copy())
        failed = after.failed
        for leaf in self.leaves:
            failed[leaf] = before.failed[leaf]
        for leaf, mask in failures:
            failed[leaf] ^= mask

        def update(gate: int, where: int = after.everywhere) -> bool:
            new = self._holds(gate, before, after, permitted) & where & ~failed[gate]
            failed[gate] |= new
            return bool(new)

        for plain, claiming, is_loop in self.steps:
            # In a loop, a POR fails anew only once all that may spoil it is known: the failures that last from before,
            # and for an exclusive one any other of the instant.
            hasty = [gate for gate in plain if is_loop and self.cells[gate].kind is POR]
            hasty.sort(key=lambda gate: not self.cells[gate].inclusive)
            while (
                sum(update(gate, before.failed[gate] if gate in hasty else after.everywhere) for gate in plain)
                or self._share_out(claiming, before, after)
                or any(map(update, hasty))
            ) and is_loop:
                pass
        return after

    def _holds(self, gate: int, before: States, after: States, permitted: dict[int, int]) -> int:
        kind, inputs, _, _, inclusive = self.cells[gate][:5]
        failed, was_failed = after.failed, before.failed

        def came_sooner(other: int) -> int:
            return failed[other] & was_failed[other] if inclusive else failed[other]

        if kind is PAND:
            wrong = 0
            for earlier, later in pairwise(inputs):
                bit = self.order_bit[gate, earlier, later]
                overtaken = before.dead[bit] | (came_sooner(later) & ~was_failed[earlier])
                after.dead[bit] = overtaken & failed[earlier] & failed[later]
                wrong |= after.dead[bit]
            return all_of(failed, inputs, after.everywhere) & ~wrong
        if kind is POR:
            first, others = inputs[0], any_of([came_sooner(other) for other in inputs], range(1, len(inputs)))
            after.dead[gate] = failed[first] & (before.dead[gate] | (others & ~was_failed[first]))
            return failed[first] & ~after.dead[gate]
        # Nothing beneath a restriction is restored, so a dependent that was let through stays failed.
        return self._fails(gate, before, failed, permitted) | (was_failed[gate] if kind is HELD else 0)

    def _share_out(self, gates: list[int], before: States, after: States) -> bool:
        """Again and again, the first of the spare `gates` that can do better does. True if one newly has nothing."""
        using, failed = after.using, after.failed
        for gate in gates:
            for slot, child in zip(self.slots_of[gate], self.cells[gate].inputs, strict=True):
                using[slot] = before.using[slot] & ~failed[child]
        while any(self._choose(gate, after) for gate in gates):
            pass
        is_news = False
        for gate in gates:
            spent = after.everywhere & ~(any_of(using, self.slots_of[gate]) | failed[gate])
            failed[gate] |= spent
            is_news |= bool(spent)
        return is_news

    def _choose(self, gate: int, states: States) -> bool:
        """Take the first input that is neither failed nor in use elsewhere. True if that is a change anywhere."""
        using, wanting, has_changed = states.using, states.everywhere, False
        for slot, child in zip(self.slots_of[gate], self.cells[gate].inputs, strict=True):
            taken = wanting & ~states.failed[child] & (using[slot] | ~any_of(using, self.slots_for[child]))
            has_changed |= taken != using[slot]
            using[slot], wanting = taken, wanting ^ taken
        return has_changed

    def _note_wrong_orders(self, before: States, after: States) -> None:
        """`_settle` has."""
