"""Checks, step by step, that the rank of rival spare gates makes no difference.

A symmetry that permutes rivals maps a step under one ranking to a step under another. So it may be used if, from
every state that is built, each ranking leads to the same orbit. The rivals here do not feed each other, and no
restriction tries steps out, so all their inputs are settled before the first of them claims. A gate *bids* for each
input that it might take in this step, and is *tied* if a rival bids for one of those too.

- Where no gate is tied, no claim can get in the way of another, and every ranking gives the same state.
- Otherwise the tied rivals must lie at one place in blocks of one family, and those blocks must have equal contents
  and no other tied gate. Permuting them then leaves the state and the failures as they are, and turns any ranking of
  the tied gates into any other. So all rankings give one orbit.
- Under repair a gate also leaves a spare for a better one, and the tied gates must have one list of shared spares.
  However they are ranked, they end up holding the first of those that can be had. So it does not matter which of
  them held what before.

Anything else raises `RankMatters`.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlang.backends.clusters.instant import Logic, States
from dftlang.backends.clusters.restoring import RestoringLogic
from dftlang.backends.clusters.symmetry.sorting import in_columns
from dftlang.backends.numerics.arrays import Bools, Ints
from dftlang.backends.numerics.bits import any_of, at_least


class RankMatters(Exception):
    """Rivals claim a spare at one instant, and it could not be shown that any of them may win. `gates` has one of
    each such group."""

    def __init__(self, gates: list[int]) -> None:
        super().__init__(gates)
        self.gates = gates


def watchable_rivals(logic: Logic) -> list[list[int]]:
    """The groups of rivals for which the argument above holds."""
    if logic.restrictions or logic.held:
        return []
    return [claiming for _, claiming, is_loop in logic.steps if len(claiming) > 1 and not is_loop]


class Ties:
    """Only the `families` given can excuse a tie. `columns` are those of each node in a table of states."""

    def __init__(
        self, logic: Logic, groups: list[list[int]], families: Sequence[Ints], columns: Sequence[Sequence[int]]
    ) -> None:
        self._logic, self._groups, self._columns = logic, groups, columns
        self._is_restoring = isinstance(logic, RestoringLogic)
        self.gates = [gate for group in groups for gate in group]
        group_of = np.full(len(columns), -1)
        for number, group in enumerate(groups):
            group_of[group] = number if not self._is_restoring or self._is_pool(group) else -1
        self._excuses = [
            (int(group_of[gates[0]]), gates, blocks, in_columns(blocks, columns))
            for blocks in families
            for gates in blocks.T
            if group_of[gates].min() == group_of[gates].max() >= 0
        ]

    def _is_shared(self, child: int) -> bool:
        return len(self._logic.slots_for[child]) > 1

    def _is_pool(self, group: list[int]) -> bool:
        return len({tuple(filter(self._is_shared, self._logic.cells[gate].inputs)) for gate in group}) == 1

    def tied(self, before: States, after: States) -> list[int]:
        """For each of `gates`, where it is tied in the step between these states."""
        logic, bids = self._logic, self._bids(before, after)
        shared = {child for gate in self.gates for child in logic.cells[gate].inputs if self._is_shared(child)}
        contested = {child: at_least(2, bids, logic.slots_for[child], before.everywhere) for child in shared}
        bids = [mask & contested.get(child, 0) for mask, (_, child) in zip(bids, logic.slots, strict=True)]
        return [any_of(bids, logic.slots_of[gate]) for gate in self.gates]

    def _bids(self, before: States, after: States) -> list[int]:
        """By slot. A spare can be had unless a gate keeps it, and a gate that bids for a better one may not keep it."""
        logic, failed = self._logic, after.failed
        bids = [0] * len(logic.slots)
        keeps = before.using.copy()
        while True:
            earlier = keeps.copy()
            kept: dict[int, int] = defaultdict(int)
            for mask, (_, child) in zip(keeps, logic.slots, strict=True):
                kept[child] |= mask
            for gate in self.gates:
                slots = list(zip(logic.slots_of[gate], logic.cells[gate].inputs, strict=True))
                seeking, may_leave = before.everywhere, 0
                if not self._is_restoring:
                    lost = [before.using[slot] & failed[child] for slot, child in slots]
                    seeking, slots = any_of(lost, range(len(lost))), slots[1:]
                for slot, child in slots:
                    seeking &= failed[child] | ~before.using[slot]
                    keeps[slot] &= ~may_leave
                    bids[slot] = seeking & ~(failed[child] | kept[child])
                    may_leave |= bids[slot]
                    if not self._is_shared(child):
                        seeking &= failed[child]
            if keeps == earlier or not self._is_restoring:
                return bids

    def excuse(self, tied: Bools, table: NDArray[Any]) -> None:
        """Raises `RankMatters` unless it can. For each step, `tied` (steps, gates) is as above, and `table`
        (steps, columns) has all that the step reads: the state before it, and what has become of the leaves."""
        logic = self._logic
        is_tied = np.zeros((len(table), len(self._columns)), np.bool_)
        is_tied[:, self.gates] = tied
        if self._is_restoring:
            table = table.copy()
            for gate in self.gates:
                held = [column for slot in logic.slots_of[gate] for column in self._columns[len(logic.cells) + slot]]
                table[np.flatnonzero(is_tied[:, gate])[:, None], held] = 0
        unexcused = np.array([is_tied[:, group].sum(axis=1) for group in self._groups])
        for group, gates, blocks, columns in self._excuses:
            among, contents = is_tied[:, gates], table[:, columns]
            first = contents[np.arange(len(table)), among.argmax(axis=1)]
            is_like = (contents == first[:, None]).all(axis=2) & (is_tied[:, blocks].sum(axis=2) == 1)
            unexcused[group] *= (among & is_like).sum(axis=1) != unexcused[group]
        if unexcused.any():
            raise RankMatters([group[0] for group, left in zip(self._groups, unexcused, strict=True) if left.any()])
