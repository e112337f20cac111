"""What only simulation can do. Errors are at 99%: intervals, or wide bounds where few histories show a failure."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from dftlang.backends.analyses.availability.parts import Parts
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.engines.simulation.restored import RestoredHistories
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.confidence import FINEST_TOLERANCE, NORMAL_99, UNSEEN_99, detail_of
from dftlang.backends.numerics.lifetimes import Parametric
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.numerics.timeline import Timeline, common_period
from dftlang.diagnostics import limit_error
from dftlang.figures import Method

_FEWEST_HITS = 100
_MOST_WORK = 6e7
_BATCH_CELLS = 300_000
_MOST_SCORES = 20_000_000
_LIVES_TO_FORGET = 8

Scores = Callable[[RestoredHistories], list[Floats]]
"""Runs a batch, and gives each history's score for each figure."""


class Sampling:
    def __init__(self, parts: Parts) -> None:
        self._parts, self._part = parts, parts.maintained(parts.plan.root)
        self._samples, self._is_bound = 0, False

    def methods(self) -> tuple[Method, ...]:
        detail = detail_of(self._samples, self._parts.settings.seed, is_bound=self._is_bound)
        return (Method(self._parts.plan.name_of(self._parts.plan.root), SAMPLING, detail),)

    def availability(self, times: Floats) -> Measured:
        """For `times` that rise: the two means, then the unavailability at each, then the frequency at each."""
        span = float(times[-1])

        def scores(histories: RestoredHistories) -> list[Floats]:
            seen = [(histories.is_failed * 1.0, histories.frequencies()) for _ in self._stops(histories, times)]
            failed, frequencies = zip(*seen, strict=True)
            means = [histories.downtime_now() / span, histories.failures / span] if span else [*seen[0]]
            return [*means, *failed, *frequencies]

        parts = self._parts
        rate = max(self._fastest(), 1 / span if span else 0.0, parts.fastest_upkeep * parts.can_mend)
        return self._estimate(
            scores, np.array([1, 1 / span if span else rate, *[1] * len(times), *[rate] * len(times)])
        )

    def long_run(self) -> Measured:
        """The two means, from when the start should be forgotten. How much they still drift is added to the error."""
        period = common_period(self._parts.schedules)
        settled = _LIVES_TO_FORGET * self._slowest()
        settled = (
            math.ceil((settled + max(s.first for s in self._parts.schedules)) / period) * period if period else settled
        )

        def scores(histories: RestoredHistories) -> list[Floats]:
            stops = self._stops(histories, settled * np.arange(1.0, 4.0))
            start, middle, end = (np.array([histories.downtime_now(), histories.failures]) for _ in stops)
            return [*(end - start) / (2 * settled), *(end - middle) / settled]

        value, error = self._estimate(scores, np.array([1, 1 / settled] * 2))
        return Measured(value[:2], error[:2] + np.abs(value[2:] - value[:2]))

    def first_failure(self, times: Floats) -> Measured:
        """For `times` that rise, the latest first."""

        def scores(histories: RestoredHistories) -> list[Floats]:
            list(self._stops(histories, times[-1:]))
            return [(histories.first <= time) * 1.0 for time in times[::-1].tolist()]

        return self._estimate(scores, np.ones(len(times)), stops=True)

    def mean_time(self) -> Measured:
        def scores(histories: RestoredHistories) -> list[Floats]:
            while np.isinf(histories.first).any():
                list(self._stops(histories, np.array([max(2 * histories.now, 1 / max(self._fastest(), 1e-100))])))
                if histories.work > 4 * _MOST_WORK or histories.now > 1e200:
                    span = self._parts.source.elements[self._parts.source.top].span
                    raise limit_error("the top fails too rarely, or never, for its mean time to be simulated", span)
            return [histories.first]

        return self._estimate(scores, np.zeros(1), stops=True, first_batch=2_000)

    def _stops(self, histories: RestoredHistories, times: Floats) -> Iterator[None]:
        """Move the histories on to each of `times`, and stop there just before any inspection."""
        dates = Timeline(float(times[-1])).dates(self._parts.schedules)
        stretch = max(1, int(np.searchsorted(dates.starts, histories.now - dates.slack)))
        tick = partial(self._parts.settings.budget.tick, f"simulating ({self._samples:,} samples)")
        for time in times.tolist():
            while stretch < len(dates.starts) and dates.starts[stretch] < time - dates.slack:
                tick()
                histories.run_until(float(dates.starts[stretch]), tick)
                histories.inspect([s for s, is_due in zip(dates.schedules, dates.due[stretch], strict=True) if is_due])
                stretch += 1
            histories.run_until(time, tick)
            yield

    def _lives(self) -> list[float]:
        lifetimes = [life.if_ever for life in self._parts.lifetimes if isinstance(life, Parametric) and life.rate != 0]
        lives = [float(life.time_of(np.ones(1))[0]) for life in lifetimes]
        return [
            max(life.landmarks().kinks) if math.isinf(time) else time
            for life, time in zip(lifetimes, lives, strict=True)
        ]

    def _fastest(self) -> float:
        return sum(1 / life for life in self._lives())

    def _slowest(self) -> float:
        """About the longest time for which some event remembers its past."""
        memories = [1e-100]
        for leaf, upkeep in zip(self._part.cluster.leaves, self._part.upkeep, strict=True):
            if isinstance(life := leaf.lifetime, Parametric) and life.rate != 0:
                wearing = min(
                    float(life.if_ever.time_of(np.full(1, 2.0))[0]), max(life.landmarks().kinks, default=math.inf)
                )
                renewal = min([math.inf, *(schedule.period for schedule in upkeep.schedules)])
                forgets = 0.0 if life.rate and upkeep.repair and not upkeep.schedules else min(wearing, renewal)
                memories.append(forgets + (1 / upkeep.repair if upkeep.repair else 0.0))
        return max(memories)

    def _estimate(self, scores: Scores, units: Floats, *, stops: bool = False, first_batch: int = 10_000) -> Measured:
        """Until the first figure is accurate, or the work is spent. `units` are what an unseen failure would score."""
        settings = self._parts.settings
        largest = max(200, min(_BATCH_CELLS // len(self._part.upkeep), _MOST_SCORES // len(units)))
        seeds, sums, count, work = np.random.SeedSequence(settings.seed), np.zeros((3, len(units))), 0, 0
        size = min(first_batch, largest)
        while True:
            histories = RestoredHistories(self._part, size, np.random.default_rng(seeds.spawn(1)[0]), stops=stops)
            sums += np.array([(score.sum(), score @ score, np.count_nonzero(score)) for score in scores(histories)]).T
            count, work, self._samples = count + size, work + histories.work, self._samples + size
            mean, is_few = sums[0] / count, sums[2] < _FEWEST_HITS
            error = NORMAL_99 * np.sqrt(np.maximum(sums[1] / count - mean**2, 0) / count)
            heaviest = np.maximum(units, sums[1] / np.maximum(sums[0], 1e-300))
            error += (
                UNSEEN_99
                / count
                * np.where(is_few, 2 * heaviest, np.minimum(heaviest, sums[0] / np.maximum(sums[2], 1)))
            )
            # Where no history shows a failure, more of them only shrink a bound that stays useless.
            if (
                work > _MOST_WORK / (1 if sums[2, 0] else 8)
                or error[0] <= max(settings.rtol, FINEST_TOLERANCE) * mean[0]
            ):
                self._is_bound |= bool(is_few[0])
                return Measured(mean, error)
            size = int(np.clip((_MOST_WORK - work) * count / work, 200, min(largest, 2 * count)))
