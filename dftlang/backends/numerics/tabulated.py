"""An independent module inside a cluster enters it as one event, with the hazard that was solved for it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import FAILED, UPPER, VALUE, Floats
from dftlang.backends.numerics.lifetimes import CERTAIN, Landmarks, Lifetime, hazard_from

_NOISE = 1e-13


@dataclass(frozen=True, eq=False)
class Tabulated:
    """`curve` gives (F, R) at times. From `end` on, R is too small to tell from 0."""

    curve: Callable[[Floats], Floats]
    at_zero: float
    end: float
    error: float
    marks: Landmarks
    rate: None = None

    def hazard(self, times: Floats) -> Floats:
        if self.at_zero >= 1:
            return np.zeros_like(times)
        failed, working = self.curve(times.ravel()).reshape(2, *times.shape)
        alive = 1 - self.at_zero
        hazard = hazard_from(np.maximum(failed - self.at_zero, 0) / alive, np.maximum(working / alive, 1e-300))
        return np.where(times < self.end, hazard, CERTAIN * np.minimum(times / self.end, 1e100))

    def landmarks(self) -> Landmarks:
        return self.marks


def tabulate(
    signal_at: Callable[[Floats], Floats], beneath: Collection[Lifetime], times: Floats, tolerance: float
) -> Tabulated:
    """Fit piecewise polynomials to a module's signal, halving the panels until the next fit agrees.

    Errors count against F at the first of `times` or later: what happens before is seen only in sum.
    """
    edges = mesh.panel_edges(beneath, times)
    earlier = _polynomials(edges, signal_at(mesh.distinct_points(edges))[:, VALUE])
    for _ in range(mesh.MOST_HALVINGS):
        edges = mesh.halved(edges)
        points = mesh.distinct_points(edges)
        signal = signal_at(points)
        curve, failed = _polynomials(edges, signal[:, VALUE]), signal[FAILED, VALUE]
        scale = np.maximum(failed, max(np.interp(times[times > 0].min(), points, failed), 1e-300))
        misfit = float(np.max(np.abs(earlier(points)[FAILED] - failed) / scale))
        if misfit <= tolerance:
            break
        earlier = curve
    # The margin is on the misfit alone: on inherited error it would multiply with each level of nesting.
    error = 4 * misfit + float(np.max((signal[FAILED, UPPER] - failed) / scale))
    return _tabulated(curve, points, signal[:, VALUE], error, mesh.merged_landmarks(beneath))


def tabulate_on_grid(signal_at: Callable[[Floats], Floats], horizon: float, intervals: int) -> Tabulated:
    """For the plain DTBN method, which looks at its grid alone."""
    grid = np.linspace(0, horizon, intervals + 1)
    values = signal_at(grid)[:, VALUE]
    return _tabulated(lambda t: np.array([np.interp(t, grid, row) for row in values]), grid, values, 0.0, Landmarks())


def _tabulated(
    curve: Callable[[Floats], Floats], points: Floats, values: Floats, error: float, marks: Landmarks
) -> Tabulated:
    failed, working = values
    is_noise = (working[1:] <= 0) | ((working[1:] < _NOISE) & (working[1:] > working[:-1] * (1 + 1e-6)))
    end = float(points[1:][is_noise][0]) if is_noise.any() else np.inf
    return Tabulated(curve, float(failed[0]), end, error, marks)


def _polynomials(edges: Floats, values: Floats) -> Callable[[Floats], Floats]:
    panels = mesh.by_panel(values)

    def curve(times: Floats) -> Floats:
        result = np.empty((2, len(times)))
        for start in range(0, len(times), 100_000):
            part = slice(start, start + 100_000)
            panel, weights = mesh.interpolation(edges, np.minimum(times[part], edges[-1]))
            result[:, part] = np.einsum("vtp,tp->vt", panels[:, panel], weights)
        return result

    return curve
