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
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Cost, Engine, Joint, Means
from dftlang.backends.engines.simulation.sampler import Histories, Sampler, Tactics
from dftlang.backends.numerics.arrays import SIGNAL_PATTERNS, Floats, distinct_rows, sums_by, with_error

FINEST_TOLERANCE = 9e-3
_BATCHES_A_ROUND = 32
_STUDENT_99 = 2.75  # with 31 degrees of freedom or more
_UNSEEN_99 = 4.61  # -ln(0.01): what n samples all miss has a probability below this over n
_MOST_WORK = 8e8
_MOST_BATCHES = 2048
_RARE = 1e-3
_MOST_HORIZONS = 4
_NEGLIGIBLE = 1e-60


class _Estimate(NamedTuple):
    value: Floats
    error: Floats
    samples: int


class _Campaign:
    """Rounds of batches. A pilot without bias says how rare failure is, and bounds what no sample shows."""

    def __init__(self, cluster: Cluster, horizon: float, seed: int, budget: Budget, effort: float = 1) -> None:
        self._effort = effort
        self._sampler, self._budget = Sampler(cluster), budget
        self._seeds = np.random.SeedSequence(seed)
        self._size = int(np.clip(400_000 // len(cluster.leaves), 16, 12_000))
        self._tactics = Tactics(horizon, 1e-300, 0.0)
        pilot = self._sampler.sample(self._size, self._tactics, self._generators(1)[0])
        hits = pilot.weights[np.isfinite(pilot.times).any(axis=0)]
        failing = float(hits.sum()) / self._size
        self._has_seen_failure = False
        if failing < _RARE:
            self._tactics = Tactics(horizon, max(failing / 4, 1e-300), 0.5)
        else:
            # The heavy hits make the variance, so histories far lighter than those are not worth their cost.
            self._tactics = Tactics(horizon, float(hits @ hits / hits.sum()) / 2, 0.0)

    def _generators(self, count: int) -> list[np.random.Generator]:
        return [np.random.default_rng(seed) for seed in self._seeds.spawn(count)]

    def run(
        self, score: Callable[[Histories], Floats], is_enough: Callable[[_Estimate], bool], unit: float = 1
    ) -> _Estimate:
        """The mean of `score`, which sums over a batch's records. Its rows may grow from batch to batch.

        `unit` is what an unseen history would score: 0 where that is not a probability, and has no bound.
        """
        scores: list[Floats] = []
        work = 0
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            try:
                while True:
                    batches = pool.map(self._batch, self._generators(_BATCHES_A_ROUND))
                    for histories in batches:
                        self._budget.tick(f"simulating ({len(scores) * self._size:,} samples)")
                        self._has_seen_failure = self._has_seen_failure or bool(np.isfinite(histories.times).any())
                        scores.append(score(histories) / self._size)
                        work += histories.work + 2000 * len(histories.weights) // self._size
                    estimate = self._summary(scores, unit)
                    effort = self._effort if self._has_seen_failure else 1 / 16
                    if work > effort * _MOST_WORK or len(scores) >= effort * _MOST_BATCHES or is_enough(estimate):
                        return estimate
            finally:
                pool.shutdown(cancel_futures=True)

    def _batch(self, random: np.random.Generator) -> Histories:
        return self._sampler.sample(self._size, self._tactics, random)

    def _summary(self, scores: list[Floats], unit: float) -> _Estimate:
        table = np.zeros((len(scores), *scores[-1].shape))
        for row, score in zip(table, scores, strict=True):
            row[: len(score)] = score
        samples = len(scores) * self._size
        value, largest = table.mean(axis=0), np.maximum(table.max(axis=0), 1e-300)
        error = _STUDENT_99 * (table / largest).std(axis=0, ddof=1) * largest / np.sqrt(len(scores))
        # The spread of a handful of hits says little; and no hit at all does not prove a probability of 0.
        few = np.count_nonzero(table, axis=0) < _BATCHES_A_ROUND // 2
        error = np.where(few, error + _UNSEEN_99 * largest / len(scores), error + value / samples)
        # Without bias, a way to fail that is rarer than the samples can show may hide behind any value.
        is_open = value == 0 if self._tactics.balance else True
        return _Estimate(value, np.where(is_open, np.maximum(error, self.unseen(samples) * unit), error), samples)

    def unseen(self, samples: int) -> float:
        """A bound on the probability of all that no sample has shown."""
        # With bias, weights may exceed 1, and only the pilot counts.
        return _UNSEEN_99 / (self._size if self._tactics.balance else samples)


class Simulation(Engine):
    """Takes every cluster that has no nested modules. Its error is a 99% confidence interval."""

    name = "simulate"

    def cost(self, cluster: Cluster, query: Query, means: Means) -> Cost:
        return Cost.EXTREME

    def solve(self, cluster: Cluster, query: Query, means: Means) -> Joint:
        return _simulate(cluster, query, means.seed, means.budget)

    def watchable(self, cluster_leaves: int, query: Query) -> int:
        return 4


ENGINE = Simulation()


def _simulate(cluster: Cluster, query: Query, seed: int, budget: Budget) -> Joint:
    tolerance = max(query.tolerance, FINEST_TOLERANCE)
    if query.history or len(cluster.structure.outputs) > 1:
        return _simulate_history(cluster, query, tolerance, seed, budget)
    times = query.array
    value, error, samples = _simulate_curve(cluster, times, tolerance, seed, budget)
    horizon = query.horizon
    for _ in range(_MOST_HORIZONS):
        # Failures are forced before the horizon, so few of them come by a much earlier time.
        poor = np.flatnonzero((error[0] > 10 * tolerance * value[0]) & (times < horizon / 2))
        if not len(poor):
            break
        value[:, poor], error[:, poor], more = _simulate_curve(cluster, times[poor], 5 * tolerance, seed, budget, 1 / 8)
        horizon, samples = float(times[poor[-1]]), samples + more
    return Joint(SIGNAL_PATTERNS, with_error(value, error), Simulation.name, _detail(samples, seed), "confidence")


def _detail(samples: int, seed: int) -> str:
    return f"{samples:,} samples, seed {seed}; an estimate, with a 99% confidence interval"


def _simulate_curve(
    cluster: Cluster, times: Floats, tolerance: float, seed: int, budget: Budget, effort: float = 1
) -> _Estimate:
    def score(histories: Histories) -> Floats:
        mass = np.bincount(np.searchsorted(times, histories.times[0]), histories.weights, len(times) + 1)
        return np.array([np.cumsum(mass)[:-1], np.cumsum(mass[::-1])[-2::-1]])

    campaign = _Campaign(cluster, float(times[-1]), seed, budget, effort)
    value, error, samples = campaign.run(score, lambda e: bool(e.error[0, -1] <= tolerance * e.value[0, -1]))
    # Weights add up to 1 only on average, so the larger of F and R is best taken from the smaller.
    smaller = (value[1] < value[0]).astype(np.intp), np.arange(len(times))
    least = np.minimum(value[smaller], 1)
    # Bias favours failure alone, so a rare way to survive goes unseen.
    least_error = np.maximum(error[smaller], smaller[0] * campaign.unseen(samples))
    is_least = np.arange(2)[:, None] == smaller[0]
    return _Estimate(np.where(is_least, least, 1 - least), np.array([least_error, least_error]), samples)


def _simulate_history(cluster: Cluster, query: Query, tolerance: float, seed: int, budget: Budget) -> Joint:
    width = len(cluster.structure.outputs) * len(query.times)
    # The two extreme patterns are always listed, so that they carry an error even if no sample shows them.
    places = {b"\1" * width: 0, b"\0" * width: 1}

    def score(histories: Histories) -> Floats:
        rows = (histories.times.T[:, :, None] <= query.array).reshape(-1, width)
        distinct, place = distinct_rows(rows)
        known = np.array([places.setdefault(row.tobytes(), len(places)) for row in distinct])
        return sums_by(known[place], histories.weights, len(places))[:, None]

    def is_enough(estimate: _Estimate) -> bool:
        is_failing = (np.arange(len(estimate.value)) != 1) & (estimate.value[:, 0] > 0)
        return bool(0 < estimate.error[is_failing].sum() <= tolerance * estimate.value[is_failing].sum())

    value, error, samples = _Campaign(cluster, query.horizon, seed, budget).run(score, is_enough)
    patterns = np.frombuffer(b"".join(places), np.bool_).reshape(len(places), width)
    return Joint(patterns, with_error(value, error), Simulation.name, _detail(samples, seed), "confidence")


def simulate_mean(
    cluster: Cluster, horizon: float, tolerance: float, seed: int, budget: Budget
) -> tuple[float, float, str]:
    """The output's mean failure time, its error and a description. All that can fail must have by `horizon`."""

    def score(histories: Histories) -> Floats:
        fails, weights = np.isfinite(histories.times[0]), histories.weights
        return np.array([weights[fails] @ histories.times[0, fails], weights[~fails].sum()])

    def is_enough(estimate: _Estimate) -> bool:
        return bool(
            estimate.value[1] > _NEGLIGIBLE or estimate.error[0] <= max(tolerance, FINEST_TOLERANCE) * estimate.value[0]
        )

    value, error, samples = _Campaign(cluster, horizon, seed, budget).run(score, is_enough, unit=0)
    mean = (np.inf, 0.0) if value[1] > _NEGLIGIBLE else (float(value[0]), float(error[0]))
    return *mean, _detail(samples, seed)
