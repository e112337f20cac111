"""How the top's belief moves with each event's: exact curves, and Sobol indices."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Budget
from dftlang.backends.numerics.arrays import Floats, Ints
from dftlang.backends.numerics.sobol import sobol_points
from dftlang.diagnostics import limit_error

TopBeliefs = Callable[[Floats], Floats]
"""Takes degrees (events, columns) to the top's belief (columns,)."""

_RESAMPLES = 200
_CONFIDENCE = 0.95
_CELLS_AT_ONCE = 10_000_000


class Indices(NamedTuple):
    """Each is (events, 3): the estimate and the ends of its confidence interval."""

    first: Floats
    total: Floats


def varied(top: TopBeliefs, degrees: Floats, values: Floats) -> Floats:
    """(events, values): the top's belief with one event's degree at each of `values`."""
    count = len(degrees)
    stride = max(1, _CELLS_AT_ONCE // (count * len(values)))
    parts = []
    for first in range(0, count, stride):
        events = np.arange(first, min(first + stride, count))
        table = np.broadcast_to(degrees[:, None, None], (count, len(events), len(values))).copy()
        table[events, events - first] = values
        parts.append(top(table.reshape(count, -1)).reshape(len(events), -1))
    return np.concatenate(parts)


def clamp_curves(top: TopBeliefs, degrees: Floats) -> list[Floats]:
    """In a pure tree the top follows an event between two bounds. Each curve is its corners (points, 2)."""
    curves = []
    for low, high in varied(top, degrees, np.array([0.0, 1.0])).tolist():
        corners = [(0.0, low), *([(low, low), (high, high)] if low < high else []), (1.0, high)]
        curves.append(np.array(list(dict.fromkeys(corners))))
    return curves


def broken_line_curves(top: TopBeliefs, degrees: Floats) -> list[Floats]:
    """In a mixed tree the curve is straight between the other events' degrees."""
    corners = np.unique(np.append(degrees, [0.0, 1.0]))
    return [np.column_stack([corners, values]) for values in varied(top, degrees, corners)]


def sobol(top: TopBeliefs, low: Floats, high: Floats, active: Ints, samples: int, seed: int, budget: Budget) -> Indices:
    """With each degree uniform between `low` and `high`. Only `active` events can have an effect."""
    indices = Indices(np.zeros((len(low), 3)), np.zeros((len(low), 3)))
    if len(active) > limits.SOBOL_EVENTS:
        message = f"{len(active):,} events can affect the belief: Sobol indices are limited to {limits.SOBOL_EVENTS}"
        raise limit_error(message, hint="narrow --range, or pass --no-sensitivity")
    if not len(active):
        return indices
    points = sobol_points(2 * len(active), 0, samples, [seed])
    first, second = (np.repeat(low[:, None], samples, axis=1) for _ in range(2))
    for table, half in zip((first, second), np.split(points, 2), strict=True):
        table[active] += (high - low)[active, None] * half
    mixed = []
    for event in active:
        table = first.copy()
        table[event] = second[event]
        mixed.append(top(table))
    on_first, on_second, on_mixed = top(first), top(second), np.array(mixed)
    if np.ptp(on_first) <= 1e-12 * on_first.max():
        return indices
    if len(active) == 1:
        # All of the variance is its own.
        indices.first[active] = indices.total[active] = 1
        return indices
    terms, random = _terms(on_first, on_second, on_mixed), np.random.default_rng(seed)
    resampled = []
    for _ in range(_RESAMPLES):
        budget.tick("resampling Sobol indices")
        times_drawn = np.bincount(random.integers(samples, size=samples), minlength=samples)
        resampled.append(_estimate(terms @ (times_drawn / samples)))
    # Not `np.quantile`, whose first call imports `numpy.ma` and takes longer than all the resampling.
    tail = round(_RESAMPLES * (1 - _CONFIDENCE) / 2)
    ends = np.sort(resampled, axis=0)[[tail - 1, -tail]]
    indices.first[active], indices.total[active] = np.clip(
        np.stack([_estimate(terms.mean(axis=1)), *ends], axis=-1), 0, 1
    )
    return indices


def _terms(on_first: Floats, on_second: Floats, on_mixed: Floats) -> Floats:
    """(2 + 3 events, samples): all that `_estimate` needs the mean of, so that a resample is one weighted sum."""
    centre = (on_first.mean() + on_second.mean()) / 2
    a, b, change = on_first - centre, on_second - centre, on_mixed - on_first
    return np.vstack([(a + b) / 2, (a**2 + b**2) / 2, change, b * change, change**2])


def _estimate(means: Floats) -> Floats:
    """(2, events): the first-order and total indices of Saltelli et al. (2010), table 2, (b) and (f).

    With a and b the top on two samples, and d the change in a when one event takes its degree from the second:
    first = mean((b - mean) d) / variance, and total = mean(d^2) / (2 variance).
    """
    mean, variance = means[0], means[1] - means[0] ** 2
    change, product, square = means[2:].reshape(3, -1)
    parts = np.array([product - mean * change, square / 2])
    return parts / variance if variance > 0 else np.zeros_like(parts)
