"""Runs one batch of histories under repair, and sums what they score. A worker may do that."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.maintained import Maintained
from dftlang.backends.engines.simulation.restored import RestoredHistories
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.confidence import generator_of
from dftlang.backends.numerics.timeline import Timeline
from dftlang.backends.solver.settings import Settings
from dftlang.diagnostics import Span, limit_error
from dftlang.ir.upkeep import Schedule

MOST_WORK = 6e7

Stops = Callable[[Floats], Iterator[None]]
"""Moves the histories on to each of some times, and stops there just before any inspection."""
Scores = Callable[[RestoredHistories, Stops], list[Floats]]
"""Runs a batch, and gives each history's score for each figure."""


class Tally(NamedTuple):
    """`sums` (3, figures) are of the scores, of their squares, and of how many are not 0."""

    sums: Floats
    size: int
    work: int


def tally(
    part: Maintained,
    schedules: Collection[Schedule],
    settings: Settings,
    scores: Scores,
    batch: tuple[int, int],
    *,
    stops: bool,
) -> Tally:
    """The `batch` is its number and its size."""
    number, size = batch
    histories = RestoredHistories(part, size, generator_of(settings.seed, number), stops=stops)
    found = scores(histories, partial(_stops, histories, schedules, partial(settings.budget.tick, "simulating")))
    sums = np.array([(score.sum(), score @ score, np.count_nonzero(score)) for score in found]).T
    return Tally(sums, size, histories.work)


def over_time(times: Floats, histories: RestoredHistories, stops: Stops) -> list[Floats]:
    """The two means, then the unavailability at each time, then the frequency at each."""
    span = float(times[-1])
    seen = [(histories.is_failed * 1.0, histories.frequencies()) for _ in stops(times)]
    failed, frequencies = zip(*seen, strict=True)
    means = [histories.downtime_now() / span, histories.failures / span] if span else [*seen[0]]
    return [*means, *failed, *frequencies]


def once_settled(settled: float, histories: RestoredHistories, stops: Stops) -> list[Floats]:
    """The two means from the time `settled` to three times that, and then over the second half of that."""
    times = settled * np.arange(1.0, 4.0)
    start, middle, end = (np.array([histories.downtime_now(), histories.failures]) for _ in stops(times))
    return [*(end - start) / (2 * settled), *(end - middle) / settled]


def failed_by(times: Floats, histories: RestoredHistories, stops: Stops) -> list[Floats]:
    """The latest time first."""
    list(stops(times[-1:]))
    return [(histories.first <= time) * 1.0 for time in times[::-1].tolist()]


def first_failure(soonest: float, top: Span, histories: RestoredHistories, stops: Stops) -> list[Floats]:
    while np.isinf(histories.first).any():
        list(stops(np.array([max(2 * histories.now, soonest)])))
        if histories.work > 4 * MOST_WORK or histories.now > 1e200:
            raise limit_error("the top fails too rarely, or never, for its mean time to be simulated", top)
    return [histories.first]


def _stops(
    histories: RestoredHistories, schedules: Collection[Schedule], tick: Callable[[], None], times: Floats
) -> Iterator[None]:
    dates = Timeline(float(times[-1])).dates(schedules)
    stretch = max(1, int(np.searchsorted(dates.starts, histories.now - dates.slack)))
    for time in times.tolist():
        while stretch < len(dates.starts) and dates.starts[stretch] < time - dates.slack:
            tick()
            histories.run_until(float(dates.starts[stretch]), tick)
            histories.inspect([s for s, is_due in zip(dates.schedules, dates.due[stretch], strict=True) if is_due])
            stretch += 1
        histories.run_until(time, tick)
        yield
