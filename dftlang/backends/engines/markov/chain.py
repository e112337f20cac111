"""Builds a cluster's states and transitions, a batch at a time, breadth first."""

from copy import copy
from itertools import accumulate, islice, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.cluster import Leaf, Structure
from dftlang.backends.clusters.instant import Logic, States
from dftlang.backends.clusters.relevance import Relevance
from dftlang.backends.clusters.tosses import Tosses, tossed
from dftlang.backends.numerics.arrays import Bools, Floats, Ints, row_classes, row_keys
from dftlang.backends.numerics.bits import from_masks, to_masks

if TYPE_CHECKING:
    from dftlang.backends.clusters.symmetry.lumping import Lumping, Symmetry

Bytes = NDArray[np.uint8]
_BATCH_BITS = 4_000_000
_MOST_BYTES = 300_000_000


class Habit(NamedTuple):
    """All that the state space needs to know of a leaf. `starts` is True, False, or None if left to chance."""

    starts: bool | None
    wears: bool
    wears_dormant: bool
    phases: int

    @staticmethod
    def of(leaf: Leaf, phases: int) -> "Habit":
        start = leaf.lifetime.at_zero
        return Habit(None if 0 < start < 1 else start > 0, leaf.lifetime.rate != 0, leaf.dormancy > 0, phases)

    def rate_of(self, leaf: Leaf) -> float | None:
        """At which it moves on by a phase. None if that changes with time."""
        return leaf.erlang[0] if leaf.erlang and self.phases > 1 else leaf.lifetime.rate


class Transitions(NamedTuple):
    """Parallel arrays. `cause` is 2 * the leaf's number, plus 1 if the leaf is dormant."""

    source: Ints
    target: Ints
    cause: Ints


class Chain:
    """States are numbered as they are found. Those from `expanded` on have no transitions yet.

    A state is a row of bits: each cell's `failed`, each cell's `dead`, each slot's `using`, each leaf's being
    dormant, and each Erlang leaf's completed phases. With a `symmetry`, it stands for all that are symmetric to it.
    """

    def __init__(
        self, structure: Structure, habits: tuple[Habit, ...], budget: Budget, symmetry: "Symmetry | None" = None
    ) -> None:
        self._logic = logic = symmetry.logic if symmetry else Logic(structure)
        self._relevance = Relevance(logic)
        self._habits = habits
        self._has_guarded_phases = any(
            habit.phases > 1 and logic.cells[leaf].is_guarded for leaf, habit in zip(logic.leaves, habits, strict=True)
        )
        self._using_at = 2 * len(logic.cells)
        self._dormant_at = self._using_at + len(logic.slots)
        self._phases_at = self._dormant_at + len(habits)
        self._bits = self._phases_at + sum(habit.phases - 1 for habit in habits)
        # For each leaf, the three bits that stop it: failed, dead, and dormant if it does not wear then.
        self._stoppers = np.array(
            [
                (leaf, len(logic.cells) + leaf, leaf if habit.wears_dormant else self._dormant_at + number)
                for number, (leaf, habit) in enumerate(zip(logic.leaves, habits, strict=True))
            ]
        ).T
        self._numbers: dict[bytes, int] = {}
        self._rows: list[bytes] = []
        self._batches: list[Transitions] = []
        self._outputs: Bools | None = None
        self.nbytes = 0
        self.expanded = 0
        self.depth = 0
        self._depth_ends = 0
        self.coins = [number for number, habit in enumerate(habits) if habit.starts is None]
        self.symmetry = symmetry
        self._lumping: Lumping | None = symmetry.lumping(self._columns()) if symmetry else None
        self._tosses, self._initial = tossed([logic.leaves[coin] for coin in self.coins], symmetry, self._after, budget)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def is_complete(self) -> bool:
        return self.expanded == len(self._rows)

    @property
    def is_full(self) -> bool:
        return self.nbytes > _MOST_BYTES

    def transitions(self) -> Transitions:
        if len(self._batches) != 1:
            empty = np.zeros(0, np.intp)
            self._batches = [Transitions(*map(np.concatenate, zip([empty] * 3, *self._batches, strict=True)))]
        return self._batches[0]

    def outputs(self) -> Bools:
        """(states, outputs): which outputs have failed."""
        if self._outputs is None or len(self._outputs) < len(self):
            places, bits = np.array([(cell >> 3, 128 >> (cell & 7)) for cell in self._logic.outputs], np.intp).T
            table = np.frombuffer(b"".join(self._rows), np.uint8).reshape(len(self), -1)
            self._outputs = (table.take(places, axis=1) & bits) > 0
        return self._outputs

    def start(self, chances: Floats) -> Floats:
        """The distribution (states, columns) at time 0, from the chance (coins, columns) that each of the leaves
        `coins` is failed then."""
        start = np.zeros((len(self), chances.shape[1]))
        if self.coins:
            np.add.at(start, self._initial, self._tosses.weights(chances))
        else:
            start[0] = 1
        return start

    def copy(self) -> "Chain":
        """One that can grow while this stays as it is."""
        other = copy(self)
        other._numbers, other._rows, other._batches = self._numbers.copy(), self._rows.copy(), self._batches.copy()
        return other

    def grow(self, most_states: int, budget: Budget) -> None:
        batch = max(1, _BATCH_BITS // (self._bits * len(self._habits)))
        while not self.is_complete and len(self) < most_states and not self.is_full:
            budget.tick(f"building a Markov chain ({len(self):,} states)")
            if self.expanded >= self._depth_ends:
                self.depth, self._depth_ends = self.depth + 1, len(self)
            end = min(self.expanded + batch, self._depth_ends)
            self._expand(self.expanded, end)
            self.expanded = end

    def _columns(self) -> list[list[int]]:
        """The bits of each cell, and then of each slot."""
        cells, first = len(self._logic.cells), self._phases_at
        columns = [[cell, cells + cell] for cell in range(cells)]
        for number, (leaf, habit) in enumerate(zip(self._logic.leaves, self._habits, strict=True)):
            columns[leaf] += [self._dormant_at + number, *range(first, first + habit.phases - 1)]
            first += habit.phases - 1
        return columns + [[bit] for bit in range(self._using_at, self._dormant_at)]

    def _after(self, tosses: Tosses, is_checked: bool) -> Ints:
        """The state that each outcome of the failures at time 0 leads to."""
        count = tosses.failed.shape[1]
        before, phases = self._logic.fresh(count), [0] * (self._bits - self._phases_at)
        masks = dict(zip(self.coins, to_masks(tosses.failed), strict=True)) if self.coins else {}
        starts = [masks.get(n, before.everywhere if habit.starts else 0) for n, habit in enumerate(self._habits)]
        states, _ = self._logic.advance(before, zip(self._logic.leaves, starts, strict=True))
        if is_checked:
            self._check_rank(before, states, starts, phases)
        for leaf, habit in zip(self._logic.leaves, self._habits, strict=True):
            if not habit.wears:
                states.dead[leaf] = states.everywhere ^ states.failed[leaf]
        return self._number(states, phases, count, None)

    def _check_rank(self, before: States, after: States, failing: list[int], phases: list[int]) -> None:
        if self._lumping:
            # The leaves that fail take the place of those that are dormant, which no step reads.
            masks = before.failed + before.dead + before.using + failing + phases
            self._lumping.ties.check(before, after, lambda: from_masks(masks, before.everywhere.bit_length()).T)

    def _expand(self, start: int, end: int) -> None:
        cells, logic = len(self._logic.cells), self._logic
        packed = np.frombuffer(b"".join(self._rows[start:end]), np.uint8).reshape(end - start, -1)
        bits = np.unpackbits(packed.T, axis=0, count=self._bits).view(np.bool_)
        leaf, source = (~np.logical_or.reduce(bits.take(self._stoppers, axis=0))).nonzero()
        if not len(leaf):
            return
        masks = to_masks(bits.take(source, axis=1))
        before = States(
            (1 << len(leaf)) - 1, masks[:cells], masks[cells : 2 * cells], masks[self._using_at : self._dormant_at]
        )
        # The pairs are sorted by leaf, so each leaf moves in one run of bits.
        ends = accumulate(np.bincount(leaf, minlength=len(self._habits)).tolist(), initial=0)
        moving = [(1 << stop) - (1 << first) for first, stop in pairwise(ends)]
        phases = masks[self._phases_at :]
        failing = self._pass_phases(moving, phases)
        after, forbidden = logic.advance(before, zip(logic.leaves, failing, strict=True))
        self._check_rank(before, after, failing, phases)
        if self._has_guarded_phases:
            forbidden = logic.forbids(before, zip(logic.leaves, moving, strict=True))
        allowed = ~from_masks([forbidden], len(leaf))[0] if forbidden else None
        target = self._number(after, phases, len(leaf), allowed)
        cause = 2 * leaf + bits[self._dormant_at :][leaf, source]
        found = (
            Transitions(source + start, target, cause)
            if allowed is None
            else Transitions(source[allowed] + start, target, cause[allowed])
        )
        self._batches.append(found)
        self.nbytes += 24 * len(target)

    def _pass_phases(self, moving: list[int], phases: list[int]) -> list[int]:
        """Move each leaf on by a phase, in place. Gives where that was its last."""
        if not phases:
            return moving
        failing, position = [], 0
        for mask, habit in zip(moving, self._habits, strict=True):
            for _ in range(habit.phases - 1):
                phases[position], mask = phases[position] | mask, mask & phases[position]
                position += 1
            failing.append(mask)
        return failing

    def _number(self, states: States, phases: list[int], count: int, keep: Bools | None) -> Ints:
        """The number of each state in the batch that is kept; new ones are added."""
        logic = self._logic
        self._relevance.forget(states)
        awake = logic.awake(states)
        dormant, owners = [], []
        for leaf, habit in zip(logic.leaves, self._habits, strict=True):
            is_sleeper = logic.cells[leaf].is_sleeper
            dormant.append(states.everywhere & ~(awake[leaf] | states.failed[leaf]) if is_sleeper else 0)
            owners += [leaf] * (habit.phases - 1)
        phases = [mask & ~states.failed[leaf] for mask, leaf in zip(phases, owners, strict=True)]
        bits = from_masks(states.failed + states.dead + states.using + dormant + phases, count)
        packed = _pack_columns(bits if keep is None else bits[:, keep])
        if not self._lumping or not len(packed):
            return self._numbered(packed)
        first, place = row_classes(packed)
        table = self._lumping.representatives(np.unpackbits(packed[first], axis=1))
        return self._numbered(np.packbits(table, axis=1))[place]

    def _numbered(self, packed: Bytes) -> Ints:
        numbers, known = self._numbers, len(self._numbers)
        found = [numbers.setdefault(row, len(numbers)) for row in row_keys(packed).tolist()]
        if new := len(numbers) - known:
            self._rows += list(islice(reversed(numbers), new))[::-1]
            self.nbytes += new * (packed.shape[1] + 150)
        return np.array(found, np.intp)


def _pack_columns(bits: Bools) -> Bytes:
    """(bits, states) to (states, bytes)."""
    if bits.shape[1] < 64:
        return np.packbits(bits.T, axis=1)
    # For a long batch this is many times faster than packbits along the first axis.
    packed = np.zeros(((len(bits) + 7) // 8, bits.shape[1]), np.uint8)
    for offset in range(8):
        rows = bits[offset::8].view(np.uint8)
        packed[: len(rows)] |= rows * np.uint8(128 >> offset)
    return np.ascontiguousarray(packed.T)
