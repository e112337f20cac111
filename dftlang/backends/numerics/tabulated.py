"""An independent module inside a cluster enters it as one event, with the hazard that was solved for it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import EPSILON, FAILED, UPPER, VALUE, WORKING, Floats
from dftlang.backends.numerics.lifetimes import CERTAIN, Landmarks, Lifetime, hazard_from

_NOISE = 1e-13

Curve = Callable[[Floats], Floats]
"""Takes times (n,) to F and R (2, n)."""


@dataclass(frozen=True, eq=False)
class Tabulated:
    """From `end` on, R is too small to tell from 0.

    The chance of failing within any stretch of time has the relative `error`, but for stretches where that chance
    is lost in the rounding of F and R, as after a `pand` has levelled off. What the table may misplace there adds
    up to the probability `stray`.
    """

    curve: Curve
    at_zero: float
    end: float
    error: float
    stray: float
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
    edges, early = mesh.panel_edges(beneath, times), times[times > 0].min()
    earlier = _polynomials(edges, mesh.by_panel(signal_at(mesh.distinct_points(edges))[:, VALUE]))
    for _ in range(mesh.MOST_HALVINGS):
        edges = mesh.halved(edges)
        points = mesh.distinct_points(edges)
        signal, foretold = signal_at(points), earlier(points)
        earlier, failed = _polynomials(edges, mesh.by_panel(signal[:, VALUE])), signal[FAILED, VALUE]
        scale = np.maximum(failed, max(np.interp(early, points, failed), 1e-300))
        misfit = float(np.max(np.abs(foretold[FAILED] - failed) / scale))
        if misfit <= tolerance:
            break
    # The margin is on the misfit alone: on inherited error it would multiply with each level of nesting.
    error = 4 * misfit + float(np.max((signal[FAILED, UPPER] - failed) / scale))
    late = edges[:-1] >= early
    panel_error, stray = _errors_of_panels(
        mesh.by_panel(signal)[..., late, :], mesh.by_panel(foretold)[:, late], error + tolerance
    )
    at_zero, end = float(failed[0]), _end_of(points, signal[WORKING, VALUE])
    marks = mesh.merged_landmarks(beneath)
    return Tabulated(earlier, at_zero, end, max(error, panel_error), stray, marks)


def _errors_of_panels(signal: Floats, foretold: Floats, usual: float) -> tuple[float, float]:
    """The worst relative error of a panel's share of the failures, where that is about `usual`; and the sum of the
    other panels' absolute errors. `signal` is (2, 2, panels, points), and the coarser fit `foretold` its values."""
    side = (signal[WORKING, VALUE, :, 0] < signal[FAILED, VALUE, :, -1]).astype(np.intp), np.arange(signal.shape[2])
    value, upper = signal[:, VALUE][side], signal[:, UPPER][side]
    share = np.abs(value[:, -1] - value[:, 0])
    doubt = np.abs(foretold[side] - value).max(axis=1) + np.ptp(upper - value, axis=1) + 4 * EPSILON * value.max(axis=1)
    is_usual = doubt < 10 * usual * share
    return float((doubt[is_usual] / share[is_usual]).max(initial=0.0)), float(doubt[~is_usual].sum())


def tabulate_on_grid(signal_at: Callable[[Floats], Floats], horizon: float, intervals: int) -> Tabulated:
    """For the plain DTBN method, which looks at its grid alone."""
    grid = np.linspace(0, horizon, intervals + 1)
    values = signal_at(grid)[:, VALUE]

    def curve(times: Floats) -> Floats:
        return np.array([np.interp(times, grid, row) for row in values])

    return Tabulated(curve, float(values[FAILED, 0]), _end_of(grid, values[WORKING]), 0.0, 0.0, Landmarks())


def _end_of(points: Floats, working: Floats) -> float:
    is_noise = (working[1:] <= 0) | ((working[1:] < _NOISE) & (working[1:] > working[:-1] * (1 + 1e-6)))
    return float(points[1:][is_noise][0]) if is_noise.any() else np.inf


def _polynomials(edges: Floats, panels: Floats) -> Curve:
    def curve(times: Floats) -> Floats:
        result = np.empty((2, len(times)))
        for start in range(0, len(times), 100_000):
            part = slice(start, start + 100_000)
            panel, weights = mesh.interpolation(edges, np.minimum(times[part], edges[-1]))
            result[:, part] = np.einsum("vtp,tp->vt", panels[:, panel], weights)
        return result

    return curve
