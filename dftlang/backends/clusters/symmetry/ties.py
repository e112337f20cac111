"""Checks, step by step, that the rank of rival spare gates makes no difference.

A symmetry that permutes rivals maps a step under one ranking to a step under another. So it may be used if, from
every state that is built, each ranking leads to the same orbit. The rivals here do not feed each other, and no
restriction tries steps out, so all their inputs are settled before the first of them claims. A gate *bids* for each
input that it might take in this step, and is *tied* if a rival bids for one of those too.

- Where no gate is tied, no claim can get in the way of another, and every ranking gives the same state.
- Otherwise the tied rivals must lie at one place in blocks of one family, and those blocks must have equal contents
  and no other tied gate. Permuting them then leaves the state and the failures as they are, and turns any ranking of
  the tied gates into any other. So all rankings give one orbit.
- Without repair, it does not count *why* an OR has failed: its events that nothing else reads are never read again.
- Under repair a gate also leaves a spare for a better one, and the tied gates must have one list of shared spares.
  However they are ranked, they end up holding the first of those that can be had. So it does not matter which of
  them held what before.

Anything else raises `RankMatters`.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlang.backends.clusters.instant import Logic, States
from dftlang.backends.clusters.restoring import RestoringLogic
from dftlang.backends.clusters.symmetry.sorting import in_columns
from dftlang.backends.numerics.arrays import Bools, Ints
from dftlang.backends.numerics.bits import any_of, at_least, from_masks
from dftlang.ir.graphs import reachable
from dftlang.kinds import OR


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
        self._gates = [gate for group in groups for gate in group]
        self._causes = {} if self._is_restoring else self._private_causes()
        group_of = np.full(len(columns), -1)
        for number, group in enumerate(groups):
            group_of[group] = number if not self._is_restoring or self._is_pool(group) else -1
        self._excuses = [
            (int(group_of[gates[0]]), gates, blocks, in_columns(blocks, columns))
            for blocks in families
            for gates in blocks.T
            if group_of[gates].min() == group_of[gates].max() >= 0
        ]

    def _private_causes(self) -> dict[int, list[int]]:
        """For each OR that no claim can affect, the columns of the events that only it reads."""
        logic, cells = self._logic, self._logic.cells
        readers: dict[int, list[int]] = defaultdict(list)
        for gate, cell in enumerate(cells):
            for child in cell.inputs:
                readers[child].append(gate)
        rivals = [gate for gate, child in logic.slots if self._is_shared(child)]
        affected = reachable(rivals, readers.__getitem__)
        found: dict[int, list[int]] = defaultdict(list)
        for leaf in logic.leaves:
            if len(readers[leaf]) == 1 and leaf not in logic.outputs:
                (gate,) = readers[leaf]
                if cells[gate].kind is OR and gate not in affected:
                    found[gate] += self._columns[leaf]
        return found

    def _is_shared(self, child: int) -> bool:
        return len(self._logic.slots_for[child]) > 1

    def _is_pool(self, group: list[int]) -> bool:
        return len({tuple(filter(self._is_shared, self._logic.cells[gate].inputs)) for gate in group}) == 1

    def check(self, before: States, after: States, table: Callable[[], NDArray[Any]]) -> None:
        """Raises `RankMatters` if it may, in some step between these states. `table` gives (steps, columns) all that
        a step reads: the state before it, and what has become of the leaves."""
        if not any(masks := self._tied(before, after)):
            return
        count = before.everywhere.bit_length()
        tied = from_masks(masks, count).T
        steps = np.flatnonzero(tied.any(axis=1))
        contents = table()[steps]
        for gate, columns in self._causes.items():
            # No event has all its bits set, so this also tells that the OR has failed.
            contents[np.flatnonzero(from_masks([after.failed[gate]], count)[0, steps])[:, None], columns] = 1
        self._excuse(tied[steps], contents)

    def _tied(self, before: States, after: States) -> list[int]:
        """For each watched gate, where it is tied in the step between these states."""
        logic, bids = self._logic, self._bids(before, after)
        shared = {child for gate in self._gates for child in logic.cells[gate].inputs if self._is_shared(child)}
        contested = {child: at_least(2, bids, logic.slots_for[child], before.everywhere) for child in shared}
        bids = [mask & contested.get(child, 0) for mask, (_, child) in zip(bids, logic.slots, strict=True)]
        return [any_of(bids, logic.slots_of[gate]) for gate in self._gates]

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
            for gate in self._gates:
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

    def _excuse(self, tied: Bools, table: NDArray[Any]) -> None:
        """`tied` is (steps, gates)."""
        logic = self._logic
        is_tied = np.zeros((len(table), len(self._columns)), np.bool_)
        is_tied[:, self._gates] = tied
        if self._is_restoring:
            for gate in self._gates:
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
