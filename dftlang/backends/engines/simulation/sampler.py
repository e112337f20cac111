"""Samples weighted histories of a cluster, a batch at a time.

Each step forces one more failure before the horizon, and the weight pays for it: the history in which nothing
more fails is recorded with the rest of the weight. With `balance`, rare events are picked more often than
they deserve, again at the cost of weight. Histories whose weight has grown slight play Russian roulette.
"""

from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.clusters.instant import Logic, States
from dftlang.backends.clusters.relevance import Relevance
from dftlang.backends.engines.simulation.clocks import Clocks, Modes
from dftlang.backends.numerics.arrays import Bools, Floats, Ints
from dftlang.backends.numerics.bits import from_masks, to_masks


class Histories(NamedTuple):
    """`times` (outputs, records) are failure times, infinite past the horizon. `work` counts leaves times steps."""

    times: Floats
    weights: Floats
    work: int


class Tactics(NamedTuple):
    """A failure that is picked by `balance` comes at the quantile U ** `haste` of its time, for a uniform U. Haste
    leaves time for the many failures that must follow."""

    horizon: float
    slight_weight: float
    balance: float
    haste: float = 1.0


class _Batch(NamedTuple):
    """The histories still running, along the last axis. `ages` has a row for each leaf that ages."""

    now: Floats
    weights: Floats
    ages: Floats
    times: Floats

    def taken(self, kept: Ints) -> "_Batch":
        return _Batch(*(array[..., kept] for array in self))


class Sampler:
    def __init__(self, cluster: Cluster) -> None:
        self._logic = Logic(cluster.structure)
        self._relevance = Relevance(self._logic)
        leaves = cluster.leaves
        self._clocks = Clocks(leaves, self._logic)
        self._starts = np.array([leaf.lifetime.at_zero for leaf in leaves])
        self._wears = [leaf.lifetime.rate != 0 for leaf in leaves]

    def sample(self, count: int, tactics: Tactics, random: np.random.Generator) -> Histories:
        logic = self._logic
        states, weights = self._start(count, tactics, random)
        times = np.full((len(logic.outputs), count), np.inf)
        batch = _Batch(np.zeros(count), weights, np.zeros((len(self._clocks.ageing), count)), times)
        recorded: list[tuple[Floats, Floats]] = []
        work = 0
        while True:
            count = len(batch.now)
            work += count * len(self._wears)
            self._relevance.forget(states)
            has_failed = from_masks([states.failed[output] for output in logic.outputs], count)
            np.copyto(batch.times, batch.now, where=has_failed & np.isinf(batch.times))
            modes = self._clocks.modes(states, count)
            exposures = self._clocks.exposures(batch.ages, modes, tactics.horizon - batch.now)
            total = exposures.sum(axis=0)
            recorded.append((batch.times, batch.weights * np.exp(-total)))
            going_on = batch.weights * -np.expm1(-total)
            kept = np.flatnonzero(going_on > tactics.slight_weight * random.random(count))
            if not len(kept):
                break
            batch = batch._replace(weights=np.maximum(going_on, tactics.slight_weight)).taken(kept)
            states = _taken(states, count, kept)
            modes, exposures = Modes(*(array.take(kept, axis=1) for array in modes)), exposures.take(kept, axis=1)
            leaf, delay, ratio = self._next_failure(batch, modes, exposures, tactics, random)
            delay = np.minimum(delay, tactics.horizon - batch.now)
            # Rounding must neither make two failures tie, nor push one past the horizon.
            now = np.minimum(np.maximum(batch.now + delay, np.nextafter(batch.now, np.inf)), tactics.horizon)
            batch = _Batch(now, batch.weights * ratio, batch.ages + modes.speeds * delay, batch.times)
            failing = to_masks(leaf == np.arange(len(self._wears))[:, None])
            states, _ = logic.advance(states, zip(logic.leaves, failing, strict=True))
        return Histories(
            np.concatenate([t for t, _ in recorded], axis=1), np.concatenate([w for _, w in recorded]), work
        )

    def _start(self, count: int, tactics: Tactics, random: np.random.Generator) -> tuple[States, Floats]:
        logic, chances = self._logic, self._starts
        coins = np.flatnonzero((chances > 0) & (chances < 1))
        has_failed = np.repeat(chances[:, None] >= 1, count, axis=1)
        weights = np.ones(count)
        if len(coins):
            # Half of the samples keep the true chances, which bounds every weight by 2.
            true = chances[coins, None]
            tilted = np.maximum(true, min(0.5, 2 / len(coins))) if tactics.balance else true
            tosses = random.random((len(coins), count)) < np.where(random.random(count) < 0.5, true, tilted)
            has_failed[coins] = tosses
            log_ratio = np.where(tosses, np.log(tilted / true), np.log((1 - tilted) / (1 - true))).sum(axis=0)
            weights = 2 / (1 + np.exp(np.minimum(log_ratio, 700)))
        states, _ = logic.advance(logic.fresh(count), zip(logic.leaves, to_masks(has_failed), strict=True))
        for leaf, wears in zip(logic.leaves, self._wears, strict=True):
            if not wears:
                states.dead[leaf] = states.everywhere ^ states.failed[leaf]
        return states, weights

    def _next_failure(
        self, batch: _Batch, modes: Modes, exposures: Floats, tactics: Tactics, random: np.random.Generator
    ) -> tuple[Ints, Floats, Floats]:
        """Which leaf fails next, after what delay, and the likelihood ratio, given that one fails in time.

        Without bias, the lowest-numbered leaf that would fail by the horizon is drawn, and those after it are
        free to race it. With bias, any leaf that can fail is picked alike, and the others are made to wait.
        """
        horizon, _, balance, haste = tactics
        columns = np.arange(exposures.shape[1])
        gathered = np.cumsum(exposures, axis=0)
        any_fails = -np.expm1(-gathered[-1])
        if not balance and not len(self._clocks.ageing):
            # With constant rates alone, who fails and when are independent, and no race is needed.
            leaf = np.count_nonzero(gathered < gathered[-1] * _positive(random, len(columns)), axis=0)
            fraction = -np.log1p(-any_fails * _positive(random, len(columns))) / gathered[-1]
            return leaf, fraction * (horizon - batch.now), np.ones(len(columns))
        first = np.count_nonzero(gathered < -np.log1p(-any_fails * _positive(random, len(columns))), axis=0)
        first = np.minimum(first, len(exposures) - 1)
        thresholds = random.standard_exponential(exposures.shape)
        fails: Bools = (thresholds < exposures) & (np.arange(len(exposures))[:, None] > first)
        quantile = _positive(random, len(columns))
        if balance:
            # Where a failure is likely anyway, bias mostly adds variance, so there is less of it.
            share = balance * (1 - 0.7 * any_fails)
            candidates = np.cumsum(exposures > 0, axis=0)
            picked = np.count_nonzero(candidates < candidates[-1] * _positive(random, len(columns)), axis=0)
            is_biased = random.random(len(columns)) < share
            first = np.where(is_biased, picked, first)
            fails &= ~is_biased
            quantile = np.where(is_biased, np.maximum(quantile**haste, 1e-300), quantile)
        thresholds[first, columns] = -np.log1p(np.expm1(-exposures[first, columns]) * quantile)
        fails[first, columns] = True
        delays = self._clocks.delays(batch.ages, modes, thresholds, fails)
        leaf = delays.argmin(axis=0)
        delay = delays[leaf, columns]
        if not balance:
            return leaf, delay, np.ones(len(columns))
        meanwhile = self._clocks.exposures(batch.ages, modes, np.minimum(delay, 1e280))
        quantile = np.clip(np.expm1(-thresholds[leaf, columns]) / np.expm1(-exposures[leaf, columns]), 1e-300, 1)
        meanwhile[leaf, columns] = 0
        # The ratio of the true density of (leaf, delay) to the biased one.
        odds = candidates[-1] * -np.expm1(-exposures[leaf, columns]) * np.exp(-meanwhile.sum(axis=0)) / any_fails
        odds *= haste * quantile ** (1 - 1 / haste)
        return leaf, delay, odds / ((1 - share) * odds + share)


def _positive(random: np.random.Generator, count: int) -> Floats:
    """Uniform on (0, 1), never at either end."""
    return np.maximum(random.random(count), 1e-300)


def _taken(states: States, count: int, kept: Ints) -> States:
    cells = len(states.failed)
    masks = to_masks(from_masks(states.failed + states.dead + states.using, count).take(kept, axis=1))
    return States((1 << len(kept)) - 1, masks[:cells], masks[cells : 2 * cells], masks[2 * cells :])
