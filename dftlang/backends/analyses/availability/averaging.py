"""Integrals over time, stretch by stretch between the inspection dates."""

from collections.abc import Callable

import numpy as np

from dftlang.backends.analyses.availability.parts import Parts
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import Floats, Ints
from dftlang.backends.numerics.integration import NODES, Integrand, Pieces, integrate, sums_over
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.numerics.timeline import Moments, Timeline

AtMoments = Callable[[Moments], Floats]
"""Gives (functions, 2, moments): value, and value plus error."""

_PIECE_LENGTH = 4.0
_STEEPEST_GRADING = 16


class Stretches:
    """The time from `start` to `end`, which are dates or the ends of the timeline.

    Most happens just after a date, as repairs end. So within a stretch of length L the variable is x from 0 to 1, with
    since = s (e^(u x^p) - 1): s is the shortest time scale, u makes the end come out at L, and the power p smooths
    a hazard that is a fractional power of the age.
    """

    def __init__(self, parts: Parts, timeline: Timeline, start: float = 0.0, end: float | None = None) -> None:
        dates, end = timeline.dates(parts.schedules), timeline.span if end is None else end
        self.length = end - start
        inner = dates.starts[(dates.starts > start + dates.slack) & (dates.starts < end - dates.slack)]
        self._starts = np.append(start, inner)
        lengths = np.diff(self._starts, append=end)
        self._scale = min(mesh.time_scale(parts.lifetimes, float(lengths.max())), 1 / max(parts.fastest_upkeep, 1e-280))
        self._extents = np.log1p(lengths / self._scale)
        powers = mesh.merged_landmarks(parts.lifetimes).powers
        self._power = float(np.clip(np.ceil(4 / min(powers, default=4.0)), 1, _STEEPEST_GRADING))
        counts = np.ceil(self._extents / _PIECE_LENGTH).astype(np.intp) + (self._power > 1)
        edges = np.minimum(np.arange(counts.max() + 1) / np.maximum(counts, 1)[:, None], 1)
        self._pieces = Pieces.between(edges ** (1 / np.sqrt(self._power)))
        self._tolerance = parts.settings.rtol / 4

    def means(self, function: AtMoments, count: int) -> Measured:
        """Of `count` functions, refined until each is accurate."""
        start = np.zeros((count, 2, len(self._starts)))
        return Measured.of(
            integrate(self._integrand(function), self._pieces, start, self._tolerance).sum(axis=-1) / self.length, 1e-14
        )

    def rough_means(self, function: AtMoments, moments_at_once: int) -> Measured:
        """Of very many functions, on fixed pieces. The errors say how well that went."""
        pieces, stride = self._pieces.cut(2 if self._power == 1 else 4), max(1, moments_at_once // NODES)
        value, inherited, misfit = sum(
            sums_over(self._integrand(function), pieces.taken(slice(first, first + stride))).sum(axis=-1)
            for first in range(0, len(pieces.owner), stride)
        ) / np.array(self.length)
        return Measured(value, inherited + misfit + 1e-14 * np.abs(value))

    def _integrand(self, function: AtMoments) -> Integrand:
        def integrand(owner: Ints, points: Floats) -> Floats:
            extent = self._extents[owner, None]
            growth = np.expm1(extent * points**self._power)
            slope = self._scale * (1 + growth) * extent * self._power * points ** (self._power - 1)
            values = function(Moments(np.repeat(self._starts[owner], NODES), self._scale * growth.ravel()))
            return np.asarray(values.reshape(-1, 2, *points.shape) * slope)

        return integrand
