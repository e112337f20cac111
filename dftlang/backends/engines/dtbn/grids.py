"""Families of time grids on which the DTBN's error is a power series in 1/m, so that it can be extrapolated."""

import numpy as np

from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import Floats, Ints
from dftlang.backends.numerics.lifetimes import Lifetime

_SEGMENT_LENGTH = 1.5
_SMOOTH_ENOUGH = 3.5
_STENCIL = 10
_RESOLVED = 2.0
_SPENT = 35.0


class Grids:
    """Grid m cuts each segment between two marks into m times its number of equal steps of a clock u.

    u = ln(1 + (t / scale) ** (1 / p)). The power p makes t ** k smooth at 0, and the logarithm lets steps grow
    once the fast events are over.
    """

    def __init__(self, cluster: Cluster, horizon: float, marked_times: Floats) -> None:
        landmarks = mesh.merged_landmarks(cluster.lifetimes)
        own_clocks = [leaf.lifetime.landmarks() for leaf in cluster.leaves if leaf.slows or leaf.waits]
        self._scale = mesh.time_scale(cluster.lifetimes, horizon)
        self._power = _grading(landmarks.powers)
        # A clock that starts late carries its own start's roughness up to the horizon, and its kinks anywhere.
        self._end_power = _grading(frozenset(power + 1 for marks in own_clocks for power in marks.powers))
        self.is_rough = bool(
            landmarks.ends or landmarks.peaks or any(marks.powers or marks.kinks for marks in own_clocks)
        )
        cells = [cluster.structure.cells[leaf] for leaf in cluster.structure.leaves]
        self._late = {
            leaf for leaf, cell in zip(cluster.leaves, cells, strict=True) if cell.is_sleeper or cell.is_guarded
        }
        self._held = {leaf for leaf, cell in zip(cluster.leaves, cells, strict=True) if cell.is_guarded}
        marks = [0.0, horizon, *marked_times, *landmarks.kinks, *mesh.thinned(landmarks.peaks, 24)]
        narrow = {lifetime for lifetime in cluster.lifetimes if lifetime.landmarks().peaks}
        times = np.append(marked_times[marked_times > 0], horizon)
        marks += mesh.thinned({mark for lifetime in narrow for mark in _tail_marks(lifetime, times)}, 24)
        self.marks = np.array(sorted({mark for mark in marks if mark <= horizon}))
        self._clocks = self._clock(self.marks)
        steps = np.diff(self._clocks) * max(1.0, self._power / 2) / _SEGMENT_LENGTH
        self._counts = np.maximum(1, np.round(steps)).astype(np.intp)

    @property
    def intervals(self) -> int:
        """In grid 1."""
        return int(self._counts.sum())

    @property
    def shortest(self) -> int:
        """The fewest intervals that a segment has in grid 1."""
        return int(self._counts.min())

    def _clock(self, times: Floats) -> Floats:
        return np.log1p((times / self._scale) ** (1 / self._power))

    def grid(self, m: int) -> Floats:
        fractions = [np.arange(1, m * count + 1) / (m * count) for count in self._counts]
        fractions[-1] = _graded(fractions[-1], self._end_power)
        clocks = [
            start + length * part
            for start, length, part in zip(self._clocks, np.diff(self._clocks), fractions, strict=False)
        ]
        grid = np.append(0.0, self._scale * np.expm1(np.concatenate(clocks)) ** self._power)
        grid[self._mark_places(m)] = self.marks
        return np.maximum.accumulate(grid)

    def blindness(self, grid: Floats, times: Floats, *, is_local: bool) -> Floats:
        """For each of `times`: the share of the grid's error that extrapolation would wrongly remove, from 0 to 1.

        Take a battery of 24 hours behind a supply of ten years, on intervals of a month. It seems to last for one
        interval or none, so its life vanishes with the intervals, in a series so smooth that nothing else gives the
        loss away. The share is about its life over an interval's width: over the width at that time if the error
        `is_local`, as in a monotone cluster, and otherwise over the least width at which it is lost.
        """
        widths, lost = np.diff(grid), np.zeros(len(grid) - 1)
        for leaf in self._late:
            if leaf.slows or leaf.waits:
                ladder = widths.max() * 2.0 ** -np.arange(200.0)
                life = float(ladder @ np.exp(-leaf.lifetime.hazard(ladder / 2))) / 2
                lost = np.maximum(lost, life * (leaf.lifetime.hazard(widths) > _RESOLVED))
                continue
            hazard = leaf.lifetime.hazard(grid)
            gains = np.diff(hazard)
            is_blind = (gains > _RESOLVED) & ((leaf in self._held) | (leaf.dormancy * hazard[:-1] < _SPENT))
            lost = np.maximum(lost, is_blind * widths / np.maximum(gains, _RESOLVED))
        place = np.maximum(np.searchsorted(grid, times) - 1, 0)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            local = np.fmax(lost / widths, np.maximum.accumulate(lost) / np.maximum.accumulate(widths))
            share = local if is_local else np.fmax.accumulate(lost / widths)
        return np.asarray(np.minimum(1.0, 6 * np.nan_to_num(share[place])))

    def _mark_places(self, m: int) -> Ints:
        return np.append(0, m * np.cumsum(self._counts))

    def places(self, m: int, marked_times: Floats) -> Ints:
        """Where in grid m these marked times are."""
        return self._mark_places(m)[np.searchsorted(self.marks, marked_times)]

    def stencils(self, m: int, times: Floats) -> tuple[Ints, Floats]:
        """Places in grid m, and their weights, both (times, stencil), that interpolate within a segment."""
        ends, clocks, wanted = self._mark_places(m), self._clock(self.grid(m)), self._clock(times)
        segment = np.clip(np.searchsorted(self.marks, times) - 1, 0, len(self._counts) - 1)
        size = min(_STENCIL, m * self.shortest + 1)
        first = np.clip(np.searchsorted(clocks, wanted) - size // 2, ends[segment], ends[segment + 1] - size + 1)
        places = first[:, None] + np.arange(size)
        nodes = clocks[places]
        is_own = np.eye(size, dtype=np.bool_)
        gaps = nodes[:, :, None] - nodes[:, None, :]
        ratios = (wanted[:, None] - nodes)[:, None, :] / np.where(gaps == 0, 1.0, gaps)
        return places, np.where(is_own, 1.0, ratios).prod(axis=2)


def _tail_marks(lifetime: Lifetime, times: Floats) -> list[float]:
    """Where H has fallen by each further factor of 1,000, until that is nothing beside H at each of `times`.

    A tail much steeper than the grid seems to sit at the end of one interval, on every grid alike.
    """
    decades = np.floor(np.log10(np.clip(lifetime.hazard(times), 1e-280, 1)) / 3) * 3
    levels = np.unique(decades[:, None] - 3 * np.arange(5))
    ladder = times.max() * np.exp(-np.geomspace(60, 1e-6, 4000))
    places = np.searchsorted(lifetime.hazard(ladder), 10.0 ** levels[levels < -10])
    marks: list[float] = ladder[places[places < len(ladder)]].tolist()
    return marks


def _grading(powers: frozenset[float]) -> int:
    """The least p for which each p * k is whole, or large enough for its roughness not to show."""
    for power in range(1, 40):
        if all(power * k >= _SMOOTH_ENOUGH or abs(power * k - round(power * k)) < 1e-9 for k in powers):
            return power
    return 40


def _graded(fractions: Floats, power: int) -> Floats:
    """A smooth map of [0, 1] onto itself that crowds points towards 1."""
    return 1 - (1 - fractions) ** power
