"""Turns sampled histories into estimates with 99% confidence intervals, from the spread between batches.

The amount of work is counted, not timed, so that a seed gives the same answer on any number of cores.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.engines.simulation.sampler import Histories, Sampler, Tactics
from dftlang.backends.numerics.arrays import Bools, Floats
from dftlang.backends.numerics.confidence import FEWEST_EFFECTIVE, UNSEEN_99, chernoff

_BATCHES_A_ROUND = 32
_STUDENT_99 = 2.75  # with 31 degrees of freedom or more
_MOST_WORK = 8e8
_MOST_BATCHES = 2048
_RARE = 1e-3
_BIASES = ((0.5, 1.0), (0.5, 2.5), (0.95, 2.5), (0.95, 5.0))  # (balance, haste)
# Squares of weights are summed in this unit, so that those of 1e-290 do not underflow.
_SQUARE_UNIT = 1e140

Score = Callable[[Histories, Floats], Floats]
"""Sums the given weights of a batch's records, by what each shows. Its rows may grow from batch to batch."""


class Estimate(NamedTuple):
    """Where too few samples carry the value for a confidence interval, the error `is_bound` instead."""

    value: Floats
    error: Floats
    is_bound: Bools
    samples: int


class Campaign:
    """Rounds of batches. A pilot without bias says how rare failure is, and bounds what no sample shows."""

    def __init__(self, cluster: Cluster, horizon: float, seed: int, budget: Budget, effort: float = 1) -> None:
        self._effort = effort
        self._sampler, self._budget = Sampler(cluster), budget
        self._seeds = np.random.SeedSequence(seed)
        self._size = int(np.clip(400_000 // len(cluster.leaves), 16, 12_000))
        hits = self._hits(Tactics(horizon, 1e-300, 0.0))
        self._failing = failing = float(hits.sum()) / self._size
        if failing < _RARE:
            trials = [Tactics(horizon, max(failing / 4, 1e-300), *bias) for bias in _BIASES]
            self._tactics = max(trials, key=lambda tactics: _effective_count(self._hits(tactics)))
        else:
            # The heavy hits make the variance, so histories far lighter than those are not worth their cost.
            self._tactics = Tactics(horizon, float(hits @ hits / hits.sum()) / 2, 0.0)

    def _hits(self, tactics: Tactics) -> Floats:
        """The weights of the failures in one batch."""
        pilot = self._sampler.sample(self._size, tactics, self._generators(1)[0])
        hits: Floats = pilot.weights[np.isfinite(pilot.times).any(axis=0)]
        return hits

    def _generators(self, count: int) -> list[np.random.Generator]:
        return [np.random.default_rng(seed) for seed in self._seeds.spawn(count)]

    def run(self, score: Score, is_enough: Callable[[Estimate], bool], unit: float = 1) -> Estimate:
        """The mean score of a sample. `unit` is what an unseen history would score: 0 leaves that to the caller."""
        scores: list[Floats] = []
        squares: list[Floats] = []
        work, has_seen_failure = 0, False
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            try:
                while True:
                    for histories in pool.map(self._batch, self._generators(_BATCHES_A_ROUND)):
                        self._budget.tick(f"simulating ({len(scores) * self._size:,} samples)")
                        has_seen_failure = has_seen_failure or bool(np.isfinite(histories.times).any())
                        scores.append(score(histories, histories.weights) / self._size)
                        squares.append(score(histories, (histories.weights * (_SQUARE_UNIT / self._size)) ** 2))
                        work += histories.work + 2000 * len(histories.weights) // self._size
                    estimate = self._summary(_table(scores), _table(squares), unit)
                    # Where next to nothing counts, more of the same will not help.
                    is_hopeless = not has_seen_failure or (
                        self._tactics.balance and estimate.is_bound.sum() * 2 >= estimate.is_bound.size
                    )
                    effort = min(self._effort, 1 / 16) if is_hopeless else self._effort
                    if work > effort * _MOST_WORK or len(scores) >= effort * _MOST_BATCHES or is_enough(estimate):
                        return estimate
            finally:
                pool.shutdown(cancel_futures=True)

    def _batch(self, random: np.random.Generator) -> Histories:
        return self._sampler.sample(self._size, self._tactics, random)

    def _summary(self, scores: Floats, squares: Floats, unit: float) -> Estimate:
        samples = len(scores) * self._size
        value, largest = scores.mean(axis=0), np.maximum(scores.max(axis=0), 1e-300)
        error = _STUDENT_99 * (scores / largest).std(axis=0, ddof=1) * largest / np.sqrt(len(scores)) + value / samples
        if not unit:
            return Estimate(value, error, np.zeros(value.shape, np.bool_), samples)
        # Kish's effective size, (sum of w)^2 / sum of w^2. If a few weights make up the sum, heavier ones are
        # still to come, and the spread of those seen says nothing of them.
        is_bound = (scores.sum(axis=0) * _SQUARE_UNIT) ** 2 <= FEWEST_EFFECTIVE * squares.sum(axis=0)
        if self._tactics.balance:
            ceiling = chernoff(np.array(self._failing), self._size) + self._failing
            return Estimate(value, np.where(is_bound, np.maximum(error, ceiling), error), is_bound, samples)
        # Without bias, a way to fail that is rarer than the samples can show may hide behind any value.
        least = np.where(is_bound, chernoff(value, samples), self.unseen(samples))
        return Estimate(value, np.maximum(error, least), is_bound, samples)

    def unseen(self, samples: int) -> float:
        """A bound on the probability of all that no sample has shown."""
        # With bias, weights may be large, and only the pilot counts.
        return UNSEEN_99 / (self._size if self._tactics.balance else samples)


def _table(scores: list[Floats]) -> Floats:
    table = np.zeros((len(scores), *scores[-1].shape))
    for row, score in zip(table, scores, strict=True):
        row[: len(score)] = score
    return table


def _effective_count(weights: Floats) -> float:
    if not weights.any():
        return 0.0
    relative = weights / weights.max()
    return float(relative.sum() ** 2 / (relative @ relative))
