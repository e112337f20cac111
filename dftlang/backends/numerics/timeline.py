"""The dates of inspections, and times counted from them."""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dftlang import limits
from dftlang.backends.numerics.arrays import Bools, Floats, Ints
from dftlang.diagnostics import limit_error
from dftlang.ir.upkeep import Schedule

_SAME_DATE = 1e-12
_LONGEST_DENOMINATOR = 10**6


class Moments(NamedTuple):
    """Each is `since` after a `date` of the timeline, with no inspection between. They are kept apart because
    much can happen just after an inspection, on a scale that their sum would round away."""

    date: Floats
    since: Floats

    def taken(self, which: slice) -> "Moments":
        return Moments(self.date[which], self.since[which])


class Dates(NamedTuple):
    """Time, cut into stretches by some schedules. `due` (stretches, schedules) says which inspect at each of the
    `starts`. Dates within `slack` of each other are one."""

    schedules: tuple[Schedule, ...]
    starts: Floats
    due: Bools
    slack: float

    @property
    def gaps(self) -> Floats:
        """The length of each stretch but the last."""
        return np.diff(self.starts)

    def stretch_at(self, date: Floats | float) -> Ints:
        """The stretch that is running just after each date."""
        return np.asarray(np.searchsorted(self.starts, date + self.slack, "right") - 1)

    def locate(self, moments: Moments) -> tuple[Ints, Floats]:
        """Each moment's stretch, and how long that has run."""
        stretch = self.stretch_at(moments.date)
        before = moments.date - self.starts[stretch]
        return stretch, before * (before > self.slack) + moments.since

    def moments(self, times: Floats) -> Moments:
        """A time that is a date counts as just before it."""
        date = self.starts[np.maximum(np.searchsorted(self.starts, times - self.slack) - 1, 0)]
        return Moments(date, times - date)

    def cycle_from(self, date: float, length: float) -> slice:
        """The stretches that make up one cycle, from that which is running at `date`."""
        first = int(self.stretch_at(date))
        return slice(first, int(self.stretch_at(float(self.starts[first]) + length)))


class Timeline:
    """From time 0 to `span`. If it `is_steady`, that is one cycle in the long run: all schedules have been running
    for ever, and the first stretch starts at the last date of the cycle before."""

    def __init__(self, span: float, *, is_steady: bool = False) -> None:
        self.span, self.is_steady = span, is_steady
        self._dates: dict[tuple[Schedule, ...], Dates] = {}

    def dates(self, schedules: Collection[Schedule]) -> Dates:
        """Of those among `schedules` that are fixed."""
        fixed = fixed_among(schedules)
        if fixed not in self._dates:
            self._dates[fixed] = self._merged(fixed)
        return self._dates[fixed]

    def run_up(self, schedules: Collection[Schedule]) -> Dates:
        """From time 0 to the first date, after all schedules have begun, at which the steady cycle opens.
        No dates, unless it `is_steady`."""
        dates, period = self.dates(schedules), common_period(schedules) if self.is_steady else None
        if not period:
            return Timeline(0.0).dates(schedules)
        opening, latest = float(dates.starts[0]), max(schedule.first for schedule in dates.schedules)
        cycles = math.ceil((max(latest, 2 * dates.slack) - opening) / period - _SAME_DATE / 2)
        return Timeline(opening + cycles * period + float(dates.gaps[0]) / 2).dates(schedules)

    def _merged(self, schedules: tuple[Schedule, ...]) -> Dates:
        slack = _SAME_DATE * self.span
        each = [self._own_dates(schedule, slack) for schedule in schedules]
        times = np.concatenate([[], *each])
        order = np.argsort(times)
        is_new = np.diff(times[order], prepend=-np.inf) > slack
        starts = times[order][is_new]
        self._check_count(len(starts))
        due = np.zeros((len(starts) + 1, len(schedules)), np.bool_)
        due[np.cumsum(is_new), np.repeat(np.arange(len(each)), [len(own) for own in each])[order]] = True
        opening = starts[-1] - self.span if self.is_steady and len(starts) else 0.0
        return Dates(schedules, np.append(opening, starts), due, slack)

    def _own_dates(self, schedule: Schedule, slack: float) -> Floats:
        period, first = schedule.period, schedule.first
        if self.is_steady:
            first = max(math.fmod(first + slack, period) - slack, 0.0)
        elif first <= slack:
            # At time 0 all is as new already.
            first += period
        count = max((self.span - slack - first) / period, 0)
        self._check_count(count)
        return first + period * np.arange(math.ceil(count))

    def _check_count(self, count: float) -> None:
        if count > limits.INSPECTION_DATES:
            within = "before their pattern repeats" if self.is_steady else f"up to time {self.span:g}"
            message = f"there are more than the limit of {limits.INSPECTION_DATES:,} inspection dates {within}"
            raise limit_error(message, hint="a test that is so frequent acts like a repair: write repair=2/PERIOD")


def fixed_among(schedules: Collection[Schedule]) -> tuple[Schedule, ...]:
    return tuple(sorted({schedule for schedule in schedules if not schedule.is_random}))


def common_period(schedules: Collection[Schedule]) -> float | None:
    """After how long the dates of the fixed schedules repeat; None if there is no such schedule."""
    periods = sorted({schedule.period for schedule in fixed_among(schedules)})
    if not periods:
        return None
    multiple = 1
    for period in periods:
        ratio = Fraction(period / periods[0]).limit_denominator(_LONGEST_DENOMINATOR)
        multiple = math.lcm(multiple, ratio.numerator)
        if abs(ratio * periods[0] / period - 1) > 1e-14 or multiple > limits.INSPECTION_DATES:
            message = f"the inspection dates do not repeat within the limit of {limits.INSPECTION_DATES:,} of them"
            raise limit_error(message, hint="the long run and the mean time need periods with a small common multiple")
    return periods[0] * multiple
