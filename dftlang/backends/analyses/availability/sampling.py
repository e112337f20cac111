"""What only simulation can do. Errors are at 99%: intervals, or wide bounds where few histories show a failure."""

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import chain

import numpy as np

from dftlang.backends.analyses.availability import scoring
from dftlang.backends.analyses.availability.parts import Parts
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.confidence import FINEST_TOLERANCE, NORMAL_99, UNSEEN_99, detail_of
from dftlang.backends.numerics.lifetimes import Parametric
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.numerics.timeline import common_period
from dftlang.figures import Method

_FEWEST_HITS = 100
_FEWEST_TASKS = 16
_BATCH_CELLS = 300_000
_MOST_SCORES = 20_000_000
_LIVES_TO_FORGET = 8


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
        parts = self._parts
        rate = max(self._fastest(), 1 / span if span else 0.0, parts.fastest_upkeep * parts.can_mend)
        units = np.array([1, 1 / span if span else rate, *[1] * len(times), *[rate] * len(times)])
        return self._estimate(partial(scoring.over_time, times), units)

    def long_run(self) -> Measured:
        """The two means, from when the start should be forgotten. How much they still drift is added to the error."""
        period = common_period(self._parts.schedules)
        settled = _LIVES_TO_FORGET * self._slowest()
        settled = (
            math.ceil((settled + max(s.first for s in self._parts.schedules)) / period) * period if period else settled
        )
        value, error = self._estimate(partial(scoring.once_settled, settled), np.array([1, 1 / settled] * 2))
        return Measured(value[:2], error[:2] + np.abs(value[2:] - value[:2]))

    def first_failure(self, times: Floats) -> Measured:
        """For `times` that rise, the latest first."""
        return self._estimate(partial(scoring.failed_by, times), np.ones(len(times)), stops=True)

    def mean_time(self) -> Measured:
        source = self._parts.source
        score = partial(scoring.first_failure, 1 / max(self._fastest(), 1e-100), source.elements[source.top].span)
        return self._estimate(score, np.zeros(1), stops=True, first_batch=2_000)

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

    def _estimate(
        self, scores: scoring.Scores, units: Floats, *, stops: bool = False, first_batch: int = 10_000
    ) -> Measured:
        """Until the first figure is accurate, or the work is spent. `units` are what an unseen failure would score."""
        settings = self._parts.settings
        largest = max(200, min(_BATCH_CELLS // len(self._part.upkeep), _MOST_SCORES // len(units)))
        run = partial(scoring.tally, self._part, self._parts.schedules, settings, scores, stops=stops)
        sums, count, work = np.zeros((3, len(units))), 0, 0

        def tick(_: int) -> None:
            settings.budget.tick(f"simulating ({self._samples:,} samples)")

        pilot = run((0, min(first_batch, largest)))
        with closing(settings.workers.map(run, enumerate(_sizes(pilot, largest), 1), None, tick)) as later:
            for batch in chain([pilot], later):
                sums, count, work = sums + batch.sums, count + batch.size, work + batch.work
                self._samples += batch.size
                mean, error = _measured(sums, count, units)
                # Where no history shows a failure, more of them only shrink a bound that stays useless.
                is_spent = work > scoring.MOST_WORK / (1 if sums[2, 0] else 8)
                if is_spent or error[0] <= max(settings.rtol, FINEST_TOLERANCE) * mean[0]:
                    break
        self._is_bound |= bool(sums[2, 0] < _FEWEST_HITS)
        return Measured(mean, error)


def _sizes(pilot: scoring.Tally, largest: int) -> Iterator[int]:
    """Of the batches after the first, until the work is spent at that one's pace."""
    count, most = pilot.size, int(scoring.MOST_WORK * pilot.size / max(pilot.work, 1))
    while count < most:
        size = int(np.clip(most - count, 200, min(largest, 2 * count, max(pilot.size, most // _FEWEST_TASKS))))
        count += size
        yield size


def _measured(sums: Floats, count: int, units: Floats) -> Measured:
    mean, is_few = sums[0] / count, sums[2] < _FEWEST_HITS
    spread = NORMAL_99 * np.sqrt(np.maximum(sums[1] / count - mean**2, 0) / count)
    heaviest = np.maximum(units, sums[1] / np.maximum(sums[0], 1e-300))
    unseen = np.where(is_few, 2 * heaviest, np.minimum(heaviest, sums[0] / np.maximum(sums[2], 1)))
    return Measured(mean, spread + UNSEEN_99 / count * unseen)
