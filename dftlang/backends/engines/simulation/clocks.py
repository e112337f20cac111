"""How fast each leaf wears in a batch of histories, and how long it takes to gather some hazard."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.cluster import Leaf
from dftlang.backends.clusters.instant import Logic, States
from dftlang.backends.numerics.arrays import Bools, Floats
from dftlang.backends.numerics.bits import from_masks
from dftlang.backends.numerics.lifetimes import Parametric


class Modes(NamedTuple):
    """What multiplies each leaf's hazard (leaves, histories), and how fast each ageing leaf's clock runs."""

    factors: Floats
    speeds: Floats


class Clocks:
    """`ageing` has the leaves whose hazard is not constant. Arrays of `ages` have a row for each of them."""

    def __init__(self, leaves: Sequence[Leaf], logic: Logic) -> None:
        self._logic = logic
        self._rates = np.array([leaf.lifetime.rate or 0.0 for leaf in leaves])[:, None]
        self._dormancy = np.array([leaf.dormancy for leaf in leaves])[:, None]
        self._sleepers = np.flatnonzero(self._dormancy != 1)
        self.ageing = np.array([n for n, leaf in enumerate(leaves) if leaf.lifetime.rate is None], np.intp)
        self._slows = np.array([leaves[n].slows for n in self.ageing], np.bool_)[:, None]
        self._waits = np.array([leaves[n].waits for n in self.ageing], np.bool_)[:, None]
        self._rows_of: dict[Parametric, list[int]] = defaultdict(list)
        for row, number in enumerate(self.ageing):
            lifetime = leaves[number].lifetime
            assert isinstance(lifetime, Parametric), "simulation takes its clusters flat"
            self._rows_of[lifetime].append(row)

    def modes(self, states: States, count: int) -> Modes:
        logic = self._logic
        awake = logic.awake(states)
        running, dormant = [], []
        for leaf in logic.leaves:
            cell = logic.cells[leaf]
            mask = states.everywhere ^ (states.failed[leaf] | states.dead[leaf])
            if mask and cell.is_guarded:
                mask &= ~logic.forbids(states, [(leaf, mask)])
            running.append(mask)
            dormant.append(states.everywhere ^ awake[leaf] if cell.is_sleeper else 0)
        is_running = from_masks(running, count)
        scaled = np.ones(is_running.shape)
        scaled[self._sleepers] = np.where(
            from_masks(dormant, count)[self._sleepers], self._dormancy[self._sleepers], 1.0
        )
        speeds = np.where(self._slows, scaled[self.ageing], 1.0) * (is_running[self.ageing] | ~self._waits)
        return Modes(scaled * is_running, speeds)

    def rates(self, ages: Floats, modes: Modes) -> Floats:
        """(leaves, count): each leaf's present hazard rate."""
        rates: Floats = modes.factors * self._rates
        for lifetime, rows in self._rows_of.items():
            age = np.maximum(ages[rows], 1e-100)
            rates[self.ageing[rows]] = modes.factors[self.ageing[rows]] * lifetime.pace(age) / age
        return rates

    def exposures(self, ages: Floats, modes: Modes, left: Floats) -> Floats:
        """(leaves, count): the hazard that each leaf would gather in the time `left` if nothing changed."""
        factors, speeds = modes
        exposures: Floats = factors * self._rates * left
        for lifetime, rows in self._rows_of.items():
            factor, speed, age = factors[self.ageing[rows]], speeds[rows], ages[rows]
            runs = factor > 0
            gathered = lifetime.hazard((age + speed * left)[runs]) - lifetime.hazard(age[runs])
            factor[runs] *= np.maximum(gathered, 0) / speed[runs]
            exposures[self.ageing[rows]] = factor
        return exposures

    def delays(self, ages: Floats, modes: Modes, thresholds: Floats, wanted: Bools) -> Floats:
        """How long each `wanted` leaf takes to gather its threshold of hazard."""
        factors, speeds = modes
        delays = np.full(thresholds.shape, np.inf)
        np.divide(thresholds, factors * self._rates, out=delays, where=wanted & (self._rates > 0))
        for lifetime, rows in self._rows_of.items():
            leaves = self.ageing[rows]
            row, column = np.nonzero(wanted[leaves])
            age, speed = ages[rows][row, column], speeds[rows][row, column]
            reached = lifetime.hazard(age) + thresholds[leaves[row], column] * speed / factors[leaves[row], column]
            delays[leaves[row], column] = np.clip((lifetime.time_of(reached) - age) / speed, 0, 1e300)
        return delays
