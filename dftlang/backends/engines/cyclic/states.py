"""Builds the states of a maintained cluster, breadth first."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.instant import States
from dftlang.backends.clusters.maintained import Maintained
from dftlang.backends.clusters.restoring import RestoringLogic
from dftlang.backends.clusters.tosses import Tosses, tossed
from dftlang.backends.numerics.arrays import Bools, Floats, Ints, row_keys, sums_by
from dftlang.backends.numerics.bits import from_masks, to_masks
from dftlang.ir.upkeep import Schedule

if TYPE_CHECKING:
    from dftlang.backends.clusters.symmetry.lumping import Symmetry

Stages = NDArray[np.int16]
_BATCH_CELLS = 3_000_000


class Space(NamedTuple):
    """A chain. Each of `jumps` takes every state to that after one kind of fixed date. `outputs` is (states, outputs).

    Unless it `is_complete`, the last state stands for all that were not built, and nothing leads out of it.
    `depth` is the most steps that it took to reach a state. If it `is_lumped`, a state stands for all that are
    symmetric to it.
    """

    start: Floats
    source: Ints
    target: Ints
    rate: Floats
    jumps: list[Ints]
    outputs: Bools
    is_complete: bool
    depth: int
    is_lumped: bool

    @property
    def nbytes(self) -> int:
        return 24 * len(self.rate) + 8 * (len(self.jumps) + 2) * len(self.start)


class _Move(NamedTuple):
    """From the states `source` of a batch to these `stages`, at these rates."""

    source: Ints
    stages: Stages
    rate: Floats


class Builder:
    """A state is a row: the stage of each leaf and of each random schedule, and then the bits of the logic.

    A leaf of k phases works in the stages 0 to k - 1. At stage k it is failed and hidden, and at k + 1 in repair.
    """

    def __init__(
        self, part: Maintained, dates: Sequence[Sequence[Schedule]], stops_at_failure: bool, symmetry: "Symmetry | None"
    ) -> None:
        leaves = part.cluster.leaves
        if not part.cluster.has_constant_rates:
            raise Declined("it has a lifetime that is neither exponential nor Erlang")
        self._part, self._stops_at_failure = part, stops_at_failure
        self._logic = RestoringLogic(part.cluster.structure)
        self._rates = [leaf.erlang[0] if leaf.erlang else leaf.lifetime.rate or 0.0 for leaf in leaves]
        self._phases = np.array([leaf.erlang[1] if leaf.erlang else 1 for leaf in leaves], np.int16)
        self._random = [schedule for schedule in part.schedules if schedule.is_random]
        self._on_dates = [part.inspected_by(schedules) for schedules in dates]
        self._coin_of = {upkeep.owner: n for n, upkeep in enumerate(part.upkeep) if upkeep.owner is not None}
        self._width = len(leaves) + len(self._random)
        self._numbers: dict[bytes, int] = {}
        self._symmetry = symmetry
        self._lumping = symmetry.lumping(self._columns()) if symmetry else None

    def _columns(self) -> list[list[int]]:
        """Those of each cell, and then of each slot."""
        logic, cells = self._logic, len(self._logic.cells)
        using_at = self._width + cells
        dead_at = using_at + len(logic.slots)
        columns = [[self._width + cell, dead_at + cell] for cell in range(cells)]
        for number, leaf in enumerate(logic.leaves):
            columns[leaf].append(number)
        for (gate, _, _), bit in logic.order_bit.items():
            columns[gate].append(dead_at + bit)
        return columns + [[column] for column in range(using_at, dead_at)]

    def build(self, most_states: int, budget: Budget) -> Space:
        initial, weights = self._start(budget)
        moves: list[tuple[Ints, Ints, Floats]] = []
        jumps: list[list[Ints]] = [[] for _ in self._on_dates]
        outputs: list[Bools] = []
        rows: list[bytes] = []
        expanded = depth = depth_ends = 0
        while expanded < min(len(self._numbers), most_states):
            budget.tick(f"building a Markov chain ({len(self._numbers):,} states)")
            if expanded == depth_ends:
                rows = list(self._numbers)
                depth, depth_ends = depth + 1, len(rows)
            stride = max(1, _BATCH_CELLS // (len(rows[0]) * self._width))
            end = min(expanded + stride, depth_ends, most_states)
            table = np.frombuffer(b"".join(rows[expanded:end]), np.int16).reshape(end - expanded, -1)
            outputs.append(table[:, self._width + np.array(self._logic.outputs)] > 0)
            live = np.flatnonzero(~outputs[-1][:, 0]) if self._stops_at_failure else np.arange(len(table))
            if found := list(self._moves(table[live])) if len(live) else []:
                source, stages, rate = (np.concatenate(parts) for parts in zip(*found, strict=True))
                moves.append((expanded + live[source], self._after(table[live[source]], stages), rate))
            for targets, members in zip(jumps, self._on_dates, strict=True):
                targets.append(np.arange(expanded, end))
                targets[-1][live] = self._after(table[live], self._inspected(table[live, : self._width], members))
            expanded = end
        size = expanded + (len(self._numbers) > expanded)
        source, target, rate = (
            np.concatenate(p) for p in zip(*moves, (initial[:0], initial[:0], weights[:0]), strict=True)
        )
        kept = source != target
        rest = np.arange(expanded, size)
        return Space(
            sums_by(np.minimum(initial, expanded), weights, size),
            source[kept],
            np.minimum(target[kept], expanded),
            rate[kept],
            [np.minimum(np.concatenate([*targets, rest]), expanded) for targets in jumps],
            np.concatenate([*outputs, np.zeros((len(rest), len(self._logic.outputs)), np.bool_)]),
            not len(rest),
            depth,
            self._symmetry is not None,
        )

    def _start(self, budget: Budget) -> tuple[Ints, Floats]:
        """The state after each outcome of the failures at time 0, and its chance."""
        chances = np.array([leaf.lifetime.at_zero for leaf in self._part.cluster.leaves])
        chances[list(self._coin_of.values())] = 0
        coins = np.flatnonzero((chances > 0) & (chances < 1))

        def after(tosses: Tosses, is_checked: bool) -> Ints:
            stages = np.zeros((tosses.failed.shape[1], self._width), np.int16)
            stages[:, : len(chances)] = chances == 1
            stages[:, coins] = tosses.failed.T
            fresh = self._rows(np.zeros_like(stages), self._logic.fresh(len(stages)))
            return self._after(fresh, stages, is_checked=is_checked)

        tosses, initial = tossed([self._logic.leaves[coin] for coin in coins], self._symmetry, after, budget)
        return initial, tosses.weights(chances[coins, None])[:, 0]

    def _moves(self, table: Stages) -> Iterator[_Move]:
        logic, stages, states = self._logic, table[:, : self._width], self._states(table)
        awake = logic.awake(states)
        for number, (cell, leaf, upkeep) in enumerate(
            zip(logic.leaves, self._part.cluster.leaves, self._part.upkeep, strict=True)
        ):
            phases = int(self._phases[number])
            working = states.everywhere ^ states.failed[cell]
            if logic.cells[cell].is_guarded:
                working &= ~logic.forbids(states, [(cell, working)])
            may_wear, is_awake = from_masks([working, awake[cell]], len(table))
            rates = self._rates[number] * may_wear * np.where(is_awake, 1.0, leaf.dormancy)
            if len(source := np.flatnonzero(rates)):
                worn = stages[source]
                worn[:, number] += 1
                fails = worn[:, number] == phases
                worn[:, number] += fails & bool(upkeep.repair and not upkeep.schedules)
                yield from self._tossed(_Move(source, worn, rates[source]), number, fails)
            if upkeep.repair and len(source := np.flatnonzero(stages[:, number] > phases)):
                mended = stages[source]
                mended[:, [number, self._coin_of.get(number, number)]] = 0
                yield _Move(source, mended, np.full(len(source), upkeep.repair))
        for column, schedule in enumerate(self._random, start=len(self._phases)):
            later = stages.copy()
            later[:, column] = (later[:, column] + 1) % schedule.phases
            is_due = later[:, column] == 0
            later[is_due] = self._inspected(later[is_due], self._part.inspected_by([schedule]))
            yield _Move(np.arange(len(table)), later, np.full(len(table), schedule.rate))

    def _tossed(self, move: _Move, leaf: int, fails: Bools) -> Iterator[_Move]:
        """Where the move fails a leaf that has a coin, it is two."""
        if leaf not in self._coin_of:
            yield move
            return
        chance = self._part.cluster.leaves[self._coin_of[leaf]].lifetime.at_zero
        uncovered = move.stages[fails]
        uncovered[:, self._coin_of[leaf]] = 1
        yield _Move(move.source[fails], uncovered, move.rate[fails] * chance)
        covered = np.flatnonzero(~fails | (chance < 1))
        yield _Move(move.source[covered], move.stages[covered], (move.rate * (1 - chance * fails))[covered])

    def _inspected(self, stages: Stages, members: Sequence[int]) -> Stages:
        stages = stages.copy()
        for leaf in members:
            phases = self._phases[leaf]
            in_repair = (stages[:, leaf] >= phases) & bool(self._part.upkeep[leaf].repair)
            stages[:, leaf] = (phases + 1) * in_repair
            if leaf in self._coin_of:
                stages[:, self._coin_of[leaf]] *= in_repair
        return stages

    def _after(self, table: Stages, stages: Stages, *, is_checked: bool = True) -> Ints:
        """The number of the state that each row comes to with these `stages`. New ones are added."""
        if not len(table):
            return np.zeros(0, np.intp)
        count = len(self._phases)
        turned = (stages[:, :count] >= self._phases) != (table[:, :count] >= self._phases)
        before = self._states(table)
        after, _ = self._logic.advance(before, zip(self._logic.leaves, to_masks(turned.T), strict=True))
        rows = self._rows(stages, after)
        if self._lumping:
            if is_checked:
                self._lumping.ties.check(before, after, lambda: self._rows(stages, self._logic.remembered(before)))
            rows = self._lumping.representatives(rows)
        if self._stops_at_failure:
            rows[rows[:, self._width + self._logic.outputs[0]] > 0] = 1
        numbers = self._numbers
        return np.array([numbers.setdefault(key, len(numbers)) for key in row_keys(rows).tolist()], np.intp)

    def _rows(self, stages: Stages, states: States) -> Stages:
        bits = from_masks(states.failed + states.using + states.dead, len(stages))
        return np.ascontiguousarray(np.hstack([stages, bits.T]), np.int16)

    def _states(self, table: Stages) -> States:
        masks, cells, slots = to_masks(table[:, self._width :].T > 0), len(self._logic.cells), len(self._logic.slots)
        return States((1 << len(table)) - 1, masks[:cells], masks[cells + slots :], masks[cells : cells + slots])
