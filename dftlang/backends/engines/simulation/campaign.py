"""Turns sampled histories into estimates with 99% confidence intervals, from the spread between batches.

The amount of work is counted, not timed, so that a seed gives the same answer on any number of cores.
"""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.simulation.sampler import Histories, Sampler, Tactics
from dftlang.backends.numerics.arrays import Bools, Floats
from dftlang.backends.numerics.confidence import FEWEST_EFFECTIVE, UNSEEN_99, chernoff, generator_of

_BATCHES_A_ROUND = 32
_BATCHES_A_TASK = 4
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

    def __init__(self, cluster: Cluster, horizon: float, means: Means, effort: float = 1) -> None:
        self._effort = effort
        self._sampler, self._means = Sampler(cluster), means
        self._drawn = 0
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
        (pilot,) = _batches(self._sampler, self._size, tactics, self._means.seed, range(self._drawn, self._drawn + 1))
        self._drawn += 1
        hits: Floats = pilot.weights[np.isfinite(pilot.times).any(axis=0)]
        return hits

    def run(self, score: Score, is_enough: Callable[[Estimate], bool], unit: float = 1) -> Estimate:
        """The mean score of a sample. `unit` is what an unseen history would score: 0 leaves that to the caller."""
        scores: list[Floats] = []
        squares: list[Floats] = []
        work, has_seen_failure = 0, False
        draw = partial(_batches, self._sampler, self._size, self._tactics, self._means.seed)
        firsts = range(self._drawn, self._drawn + _MOST_BATCHES, _BATCHES_A_TASK)

        def tick(_: int) -> None:
            self._means.budget.tick(f"simulating ({len(scores) * self._size:,} samples)")

        with closing(
            self._means.workers.map(draw, (range(n, n + _BATCHES_A_TASK) for n in firsts), None, tick)
        ) as drawn:
            batches = chain.from_iterable(drawn)
            while True:
                for histories in islice(batches, _BATCHES_A_ROUND):
                    tick(0)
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


def _batches(sampler: Sampler, size: int, tactics: Tactics, seed: int, numbers: range) -> list[Histories]:
    return [sampler.sample(size, tactics, generator_of(seed, number)) for number in numbers]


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
