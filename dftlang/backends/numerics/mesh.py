"""Panels of time on which every hazard is smooth, and polynomials on them through the Radau points."""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import Floats, Ints
from dftlang.backends.numerics.lifetimes import Landmarks, Lifetime

STAGES = 10
MOST_HALVINGS = 7
FEW_TIMES = 12
_GROWTH = 3.0
_MOST_PEAKS = 120
_LADDER = 2.0 ** -np.arange(0, 900, 1.0)


class Radau(NamedTuple):
    """On [0, 1]: `points` is 0 and then the stages, of which the last is 1.

    `integral` (stages, stages) takes values at the stages to integrals from 0 up to them, and `derivative`
    (stages, points) takes values at the points to slopes at the stages.
    """

    points: Floats
    integral: Floats
    derivative: Floats
    barycentric: Floats


@cache
def radau() -> Radau:
    # The inner points are the zeros of the Jacobi polynomial P(1, 0), by Golub and Welsch.
    k = np.arange(STAGES - 1)
    beside = np.sqrt(k[1:] * (k[1:] + 1.0)) / (2 * k[1:] + 1)
    jacobi = np.diag(-1 / ((2 * k + 1.0) * (2 * k + 3))) + np.diag(beside, 1) + np.diag(beside, -1)
    points = np.concatenate([[0.0], (np.linalg.eigvalsh(jacobi) + 1) / 2, [1.0]])
    gaps = points[:, None] - points + np.eye(STAGES + 1)
    barycentric = 1 / gaps.prod(axis=1)
    slopes = barycentric / barycentric[:, None] / gaps
    np.fill_diagonal(slopes, 0)
    np.fill_diagonal(slopes, -slopes.sum(axis=1))
    return Radau(points, np.linalg.inv(slopes[1:, 1:]), slopes[1:], barycentric)


def merged_landmarks(lifetimes: Collection[Lifetime]) -> Landmarks:
    each = [lifetime.landmarks() for lifetime in lifetimes if lifetime.rate is None]
    return Landmarks(*(frozenset[float]().union(*(marks[field] for marks in each)) for field in range(4)))


def thinned(peaks: Collection[float], most: int = _MOST_PEAKS) -> list[float]:
    return sorted(peaks)[:: len(peaks) // most + 1]


def time_scale(lifetimes: Collection[Lifetime], horizon: float) -> float:
    """About the time by which one failure is expected, or the horizon if that is sooner."""
    rate = sum(lifetime.rate or 0.0 for lifetime in lifetimes)
    ladder = horizon * _LADDER
    total = sum((life.hazard(ladder) for life in lifetimes if life.rate is None), np.zeros_like(ladder))
    calm = ladder[(total <= 1) & (ladder <= (1 / rate if rate else np.inf))]
    return float(calm[0] if len(calm) else ladder[-1])


def panel_edges(lifetimes: Collection[Lifetime], times: Floats) -> Floats:
    """Edges from 0 to the last of `times`, which must be positive. Panels grow geometrically."""
    horizon, earliest = times.max(), times[times > 0].min()
    marks = merged_landmarks(lifetimes)
    start = min(time_scale(lifetimes, horizon), earliest)
    ladder = start * _LADDER
    for lifetime in {life for life in lifetimes if life.rate is None and life.landmarks().powers}:
        # The first panel cannot follow a fractional power, so it must hold next to nothing.
        hazard = lifetime.hazard(ladder)
        start = min(start, ladder[min(int((hazard > 1e-7 * hazard[0]).sum()), len(ladder) - 1)])
    start = max(start, 1e-290)
    count = int(np.ceil((np.log(horizon) - np.log(start)) / np.log(_GROWTH)))
    edges: list[Floats | list[float]] = [
        [0.0, horizon],
        np.geomspace(start, horizon, max(count, 0) + 1)[:-1],
        list(marks.kinks),
        thinned(marks.peaks),
    ]
    edges += [end * (1 - 4.0 ** -np.arange(1, 21)) for end in marks.ends]
    if len(times) <= FEW_TIMES:
        edges.append(times)
    found: Floats = np.sort(np.concatenate(edges))
    return _distinct(found[found <= horizon])


def halved(edges: Floats) -> Floats:
    finer = np.empty(2 * len(edges) - 1)
    finer[::2], finer[1::2] = edges, edges[:-1] + np.diff(edges) / 2
    return _distinct(finer)


def _distinct(rising: Floats) -> Floats:
    return np.delete(rising, 1 + np.flatnonzero(np.diff(rising) <= 0))


def panel_points(edges: Floats) -> Floats:
    """(panels, points): each panel's start and stages."""
    points = edges[:-1, None] + np.diff(edges)[:, None] * radau().points
    points[:, -1] = edges[1:]
    return points


def distinct_points(edges: Floats) -> Floats:
    """0 and every stage, in order."""
    return np.append(edges[0], panel_points(edges)[:, 1:])


def by_panel(values: Floats) -> Floats:
    """(..., distinct points) to (..., panels, points)."""
    starts = np.arange(0, values.shape[-1] - 1, STAGES)
    return values[..., starts[:, None] + np.arange(STAGES + 1)]


def interpolation(edges: Floats, times: Floats) -> tuple[Ints, Floats]:
    """For each of `times` its panel, and the weights (times, points) of that panel's values."""
    panel = np.clip(np.searchsorted(edges, times) - 1, 0, len(edges) - 2)
    gaps = ((times - edges[panel]) / np.diff(edges)[panel])[:, None] - radau().points
    hits = np.abs(gaps) < 1e-280
    weights = radau().barycentric / np.where(hits, 1.0, gaps)
    weights = np.where(hits.any(axis=1, keepdims=True), hits, weights)
    return panel, weights / weights.sum(axis=1, keepdims=True)
