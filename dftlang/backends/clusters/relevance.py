"""Forgets whatever can no longer affect a cluster's outputs, so that states which differ only there merge."""

from typing import assert_never

from dftlang.backends.clusters.instant import Logic, States
from dftlang.backends.numerics.bits import all_of, any_of, at_least
from dftlang.ir.graphs import postorder
from dftlang.kinds import AND, EVENT, HELD, MUTEX, NOT, OR, PAND, POR, SEQ, SPARE, VOTE


class Relevance:
    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        cells = logic.cells
        self._order = postorder(range(len(cells)), lambda index: cells[index].inputs)
        self._gates = [index for index in self._order if cells[index].inputs]
        self._shared = [(child, slots) for child, slots in logic.slots_for.items() if len(slots) > 1]
        self._sleepers = [index for index in logic.bottom_up if cells[index].is_sleeper]
        self._guarded = [index for index in logic.bottom_up if cells[index].is_guarded]
        place = {index: position for position, index in enumerate(self._order)}
        has_loop = any(place[child] >= place[gate] for gate in self._gates for child in cells[gate].inputs)
        self._looks_up = has_loop or bool(self._shared or self._sleepers or self._guarded)

    def forget(self, states: States) -> None:
        """Mark every irrelevant cell as failed. Nothing that still matters reads it."""
        self._spread_death(states)
        everywhere, failed, dead = states.everywhere, states.failed, states.dead
        is_open = [everywhere ^ (mask | never) for mask, never in zip(failed, dead, strict=True)]
        needed = [0] * len(failed)
        for output in self._logic.outputs:
            needed[output] = everywhere
        while True:
            earlier = needed.copy()
            self._look_down(states, needed, is_open)
            if not self._looks_up:
                break
            self._look_up(failed, needed, is_open)
            if needed == earlier:
                break
        for index, mask in enumerate(needed):
            failed[index] |= everywhere ^ mask
            dead[index] &= mask
        for slot, (gate, child) in enumerate(self._logic.slots):
            states.using[slot] &= ~(failed[gate] | failed[child])

    def _spread_death(self, states: States) -> None:
        dead, everywhere = states.dead, states.everywhere
        if not any(dead):
            return
        for gate in self._gates:
            kind, inputs, _, threshold = self._logic.cells[gate][:4]
            if kind is AND or kind is PAND:
                doomed = any_of(dead, inputs)
            elif kind is POR:
                doomed = dead[inputs[0]]
            elif kind is OR or kind is HELD:
                doomed = all_of(dead, inputs, everywhere)
            elif kind is VOTE:
                doomed = at_least(len(inputs) - threshold + 1, dead, inputs, everywhere)
            elif kind is EVENT or kind is NOT or kind is SPARE or kind is SEQ or kind is MUTEX:
                continue
            else:
                assert_never(kind)
            dead[gate] |= doomed & ~states.failed[gate]

    def _look_down(self, states: States, needed: list[int], is_open: list[int]) -> None:
        logic = self._logic
        in_use = {child: any_of(states.using, slots) for child, slots in logic.slots_for.items()}
        for gate in reversed(self._gates):
            if not (live := needed[gate] & is_open[gate]):
                continue
            cell = logic.cells[gate]
            if cell.kind is not SPARE:
                for child in cell.inputs:
                    needed[child] |= live
                continue
            # A spare that another gate is using is as good as failed.
            for slot, child in zip(logic.slots_of[gate], cell.inputs, strict=True):
                needed[child] |= live & (states.using[slot] | ~in_use[child])

    def _look_up(self, failed: list[int], needed: list[int], is_open: list[int]) -> None:
        """What can take a needed spare, wake a needed event or forbid its failure is needed too."""
        logic, cells = self._logic, self._logic.cells
        for child, slots in self._shared:
            # A spare that can never fail still keeps from failing the one gate that gets it.
            for slot in slots:
                needed[logic.slots[slot][0]] |= needed[child] & ~failed[child]
        waking: dict[int, int] = {}
        for index in self._sleepers:
            cell = cells[index]
            mask = needed[index] & is_open[index] if cell.kind is EVENT else 0
            for child in cell.inputs[: cell.powered]:
                mask |= waking.get(child, 0)
            waking[index] = mask
            for slot in logic.slots_for.get(index, ()):
                needed[logic.slots[slot][0]] |= mask
        exposed = [0] * len(cells)
        for index in self._guarded:
            cell = cells[index]
            own = needed[index] if cell.kind in (EVENT, HELD) else 0
            exposed[index] = (own | any_of(exposed, cell.inputs[: cell.powered])) & is_open[index]
        for rule in logic.restrictions:
            needed[rule] |= any_of(exposed, cells[rule].inputs)
