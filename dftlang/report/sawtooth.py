"""The times at which to compute the unavailability, so that its curve shows the drop at each inspection."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import Floats, Ints
from dftlang.backends.numerics.timeline import Dates, Timeline
from dftlang.ir.model import Tree


class _Resolution(NamedTuple):
    """With more dates than `most_teeth`, only the range of the teeth is drawn, from at most `most_dates` of them."""

    even_steps: int
    most_teeth: int
    most_dates: int


# More teeth would run together on a page.
_FINE = _Resolution(200, 130, 1_200)
# A simulation looks at every history at every time.
_COARSE = _Resolution(20, 24, 24)
# Of the whole span: too short to see, yet far above the distance within which a time counts as the date itself.
_JUST_AFTER = 1e-9
# In mean times to repair. A repair starts at a date, so the drop comes some time after it.
_DURING_REPAIR = np.array([0.3, 1, 2, 4, 8])


class Plan(NamedTuple):
    """`times` rise from 0 to the end. They lie on both sides of `dates_taken` of the `dates` of inspections."""

    times: Floats
    dates: int
    dates_taken: int
    columns: int | None
    """If the teeth are too many to draw: into how many equal whiles to cut the time, each with a tooth or more."""

    def places_of_even_steps(self, steps: int) -> Ints:
        """`steps` must divide 20."""
        return np.searchsorted(self.times, _even(float(self.times[-1]), steps))


def plan_curve(tree: Tree, span: float, *, is_simulated: bool) -> Plan:
    even_steps, most_teeth, most_dates = _COARSE if is_simulated else _FINE
    dates = Timeline(span).dates({schedule for event in tree.events() for schedule in event.schedules})
    count, taken = len(dates.starts) - 1, _stretches_taken(dates, most_dates)
    starts, ends = dates.starts[taken, None], np.append(dates.starts, span)[taken + 1, None]
    if count > most_teeth or is_simulated:
        offsets = (ends - starts) / np.array([16, 2])
    else:
        rates = [event.repair for event in tree.events() if event.repair]
        repairs = np.ravel([_DURING_REPAIR / rate for rate in {min(rates), max(rates)}] if rates else [])
        steps = (ends - starts) * np.array([0.25, 0.5, 0.75])
        offsets = np.hstack([steps, np.tile(repairs, (len(taken), 1))])
    inside = np.hstack([starts + _JUST_AFTER * span * (starts > 0), starts + offsets])
    times = np.unique(np.concatenate([_even(span, even_steps), starts.ravel(), inside[inside < ends]]))
    columns = min(len(taken) // 2, even_steps) if count > most_teeth else None
    return Plan(times, count, len(taken) - 1, columns)


def _even(span: float, steps: int) -> Floats:
    return span * (np.arange(steps + 1) / steps)


def _stretches_taken(dates: Dates, most: int) -> Ints:
    """The first, and those after some dates. The rarest inspections come first: they make the tallest teeth."""
    is_taken = np.arange(len(dates.starts)) == 0
    for schedule in np.argsort(dates.due.sum(axis=0), kind="stable"):
        room, left = most + 1 - int(is_taken.sum()), np.flatnonzero(dates.due[:, schedule] & ~is_taken)
        is_taken[left[np.linspace(0, len(left) - 1, min(room, len(left))).round().astype(np.intp)]] = True
    return np.flatnonzero(is_taken)
