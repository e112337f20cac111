"""Plain histories of a cluster that is repaired and inspected, all moved on together."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from dftlang.backends.clusters.instant import States
from dftlang.backends.clusters.maintained import Maintained
from dftlang.backends.clusters.restoring import RestoringLogic
from dftlang.backends.engines.simulation.clocks import Clocks, Modes
from dftlang.backends.numerics.arrays import Bools, Floats, Ints
from dftlang.backends.numerics.bits import from_masks, to_masks
from dftlang.backends.numerics.lifetimes import Parametric
from dftlang.ir.distributions import Distribution, simplest
from dftlang.ir.upkeep import Schedule
from dftlang.kinds import NOT


class RestoredHistories:
    """Histories lie along the last axis. Each is touched only when something happens in it.

    `downtime` and `failures` are the output's so far; `first` is when it first failed. A history that `stops` there
    does nothing more. `work` counts leaves times steps.
    """

    def __init__(self, part: Maintained, count: int, random: np.random.Generator, *, stops: bool) -> None:
        self._part, self._random, self._stops, self._count = part, random, stops, count
        self._logic = logic = RestoringLogic(part.cluster.structure)
        self._clocks = Clocks(part.cluster.leaves, logic)
        leaves, self._leaf_cells = len(part.upkeep), np.array(logic.leaves)
        self._repairs = np.array([upkeep.repair for upkeep in part.upkeep])[:, None]
        self._is_hidden = np.array([bool(upkeep.schedules) for upkeep in part.upkeep])[:, None]
        self._coins = [(coin, upkeep.owner) for coin, upkeep in enumerate(part.upkeep) if upkeep.owner is not None]
        self._chances = np.array([leaf.lifetime.at_zero for leaf in part.cluster.leaves])
        self._inspections = [schedule for schedule in part.schedules if schedule.is_random]
        fresh = logic.fresh(count)
        self._bits = from_masks(fresh.failed + fresh.using + fresh.dead, count).copy()
        self._touched, self._ages = np.zeros(count), np.zeros((len(self._clocks.ageing), count))
        # When each leaf will fail, and be mended; and then each random inspection.
        self._due = np.full((2 * leaves + len(self._inspections), count), np.inf)
        self._next, self._last_inspected = np.zeros(count), np.zeros((len(self._inspections), count))
        self.downtime, self.failures, self.first = np.zeros(count), np.zeros(count), np.full(count, np.inf)
        self.now, self.work = 0.0, 0
        for row, schedule in enumerate(self._inspections, start=2 * leaves):
            self._due[row] = random.gamma(schedule.phases, 1 / schedule.rate, count)
        at_zero = random.random((leaves, count)) < self._chances[:, None]
        self._happen(np.arange(count), self._touched.copy(), at_zero, np.zeros_like(at_zero), np.zeros_like(at_zero))
        self.failures[:] = 0

    @property
    def is_failed(self) -> Bools:
        is_failed: Bools = self._bits[self._logic.outputs[0]]
        return is_failed

    def downtime_now(self) -> Floats:
        return self.downtime + self.is_failed * (self.now - self._touched)

    def run_until(self, time: float, tick: Callable[[], None]) -> None:
        leaves = len(self._part.upkeep)
        self.work += self._count // 50
        chosen = np.flatnonzero(self._next < time)
        while len(chosen):
            tick()
            happens = np.arange(len(self._due))[:, None] == self._due[:, chosen].argmin(axis=0)
            now, inspected = self._next[chosen], self._inspected(happens)
            for row, schedule in enumerate(self._inspections, start=2 * leaves):
                self._last_inspected[row - 2 * leaves, chosen[happens[row]]] = now[happens[row]]
                intervals = self._random.gamma(schedule.phases, 1 / schedule.rate, happens[row].sum())
                self._due[row, chosen[happens[row]]] += intervals
            self._happen(chosen, now, happens[:leaves], happens[leaves : 2 * leaves], inspected)
            chosen = chosen[self._next[chosen] < time]
        self.now = time

    def inspect(self, schedules: Sequence[Schedule]) -> None:
        members = self._part.inspected_by(schedules)
        # An inspection does nothing to a working leaf that has no memory.
        matters = self._bits[self._leaf_cells[members]].any(axis=0) | bool(np.isin(members, self._clocks.ageing).any())
        chosen = np.flatnonzero(matters & ~(self._stops & self.is_failed))
        if len(chosen):
            nothing = np.zeros((len(self._part.upkeep), len(chosen)), np.bool_)
            inspected = nothing.copy()
            inspected[members] = True
            self._happen(chosen, np.full(len(chosen), self.now), nothing, nothing, inspected)

    def frequencies(self) -> Floats:
        """The rate at which the output fails now: that of all that can happen, if what is drawn by its share would
        fail it. Only under negation can that be the end of a repair, or an inspection."""
        states, leaves = self._states(self._bits), len(self._part.upkeep)
        modes = self._clocks.modes(states, self._count)
        rates = self._clocks.rates(self._ages + modes.speeds * (self.now - self._touched), modes)
        if any(cell.kind is NOT for cell in self._logic.cells):
            rates = np.vstack([rates, self._repairs * np.isfinite(self._due[leaves : 2 * leaves]), *self._inspecting()])
        rates = np.cumsum(rates, axis=0)
        drawn = np.count_nonzero(rates <= rates[-1] * self._random.random(self._count), axis=0)
        happens = (np.arange(len(self._due))[:, None] == drawn) & (rates[-1] > 0)
        restored = self._restored(happens[leaves : 2 * leaves], self._inspected(happens), self._bits[self._leaf_cells])
        turned = self._with_coins(happens[:leaves], restored)
        after, _ = self._logic.advance(states, zip(self._logic.leaves, to_masks(turned), strict=True))
        self.work += rates.size
        fails = from_masks([after.failed[self._logic.outputs[0]]], self._count)[0] & ~self.is_failed
        return np.where(fails, rates[-1], 0.0)

    def _inspecting(self) -> Iterator[Floats]:
        """The hazard of each random inspection, from the time since the last."""
        for schedule, last in zip(self._inspections, self._last_inspected, strict=True):
            interval = Parametric(simplest(Distribution("erlang", (schedule.rate, schedule.phases))), 1.0, 0.0)
            waited = np.maximum(self.now - last, 1e-200)
            yield interval.pace(waited) / waited

    def _inspected(self, happens: Bools) -> Bools:
        """The leaves that the random inspections reach, among what `happens` by the rows of `_due`."""
        leaves = len(self._part.upkeep)
        inspected = np.zeros_like(happens[:leaves])
        for row, schedule in enumerate(self._inspections, start=2 * leaves):
            inspected[self._part.inspected_by([schedule])] |= happens[row]
        return inspected

    def _restored(self, mended: Bools, inspected: Bools, was_failed: Bools) -> Bools:
        restored: Bools = mended | (inspected & was_failed & (self._repairs == 0))
        for coin, owner in self._coins:
            restored[coin] = restored[owner] & was_failed[coin]
        return restored

    def _with_coins(self, fails: Bools, clears: Bools) -> Bools:
        """What turns: `fails`, and `clears`, with each coin tossed as its owner fails and cleared as that is."""
        turned = fails | clears
        for coin, owner in self._coins:
            turned[coin] = clears[coin] | (fails[owner] & (self._random.random(fails.shape[1]) < self._chances[coin]))
        return turned

    def _happen(self, chosen: Ints, now: Floats, fails: Bools, mended: Bools, inspected: Bools) -> None:
        leaves, count, random, output = len(fails), len(chosen), self._random, self._logic.outputs[0]
        bits, elapsed = self._bits[:, chosen], now - self._touched[chosen]
        before, was_failed, repair_ends = (
            self._states(bits),
            bits[self._leaf_cells],
            self._due[leaves : 2 * leaves, chosen],
        )
        ages = self._ages[:, chosen] + self._clocks.modes(before, count).speeds * elapsed
        has_repair = self._repairs > 0
        restored = self._restored(mended, inspected, was_failed)
        starts_repair = has_repair & ((fails & ~self._is_hidden) | (inspected & was_failed & np.isinf(repair_ends)))
        repair_ends[mended] = np.inf
        row, column = np.nonzero(starts_repair)
        repair_ends[row, column] = now[column] + random.standard_exponential(len(row)) / self._repairs[row, 0]
        ages[(restored | (inspected & ~was_failed))[self._clocks.ageing]] = 0
        turned = self._with_coins(fails, restored)
        after, _ = self._logic.advance(before, zip(self._logic.leaves, to_masks(turned), strict=True))
        later = from_masks(after.failed + after.using + after.dead, count)
        newly = later[output] & ~bits[output]
        self.downtime[chosen] += bits[output] * elapsed
        self.failures[chosen] += newly
        self.first[chosen] = np.minimum(self.first[chosen], np.where(newly, now, np.inf))
        self._bits[:, chosen], self._ages[:, chosen], self._touched[chosen] = later, ages, now
        # Given the ages, what is left of each life may be drawn anew.
        modes: Modes = self._clocks.modes(after, count)
        delays = self._clocks.delays(ages, modes, random.standard_exponential((leaves, count)), modes.factors > 0)
        self._due[:leaves, chosen], self._due[leaves : 2 * leaves, chosen] = now + delays, repair_ends
        self._next[chosen] = np.where(self._stops & later[output], np.inf, self._due[:, chosen].min(axis=0))
        self.work += count * leaves + 2_000

    def _states(self, bits: Bools) -> States:
        masks, cells, slots = to_masks(bits), len(self._logic.cells), len(self._logic.slots)
        return States((1 << bits.shape[1]) - 1, masks[:cells], masks[cells + slots :], masks[cells : cells + slots])
