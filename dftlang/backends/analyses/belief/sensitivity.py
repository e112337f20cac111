"""How the top's belief moves with each event's: exact curves, and Sobol indices."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Budget
from dftlang.backends.numerics.arrays import Floats, Ints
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
    from scipy import stats

    random = np.random.default_rng(seed)
    points = stats.qmc.Sobol(2 * len(active), rng=random).random(samples).T
    first, second = (np.repeat(low[:, None], samples, axis=1) for _ in range(2))
    for table, half in zip((first, second), np.split(points, 2), strict=True):
        table[active] += (high - low)[active, None] * half
    mixed = []
    for event in active:
        table = first.copy()
        table[event] = second[event]
        mixed.append(top(table))
    on_first, on_second, on_mixed = top(first)[None], top(second)[None], np.array(mixed)[:, None]
    if np.ptp(on_first) <= 1e-12 * on_first.max():
        return indices
    if len(active) == 1:
        # All of the variance is its own.
        indices.first[active] = indices.total[active] = 1
        return indices

    def estimate(chosen: Ints) -> Floats:
        budget.tick("resampling Sobol indices")
        result = stats.sobol_indices(
            func={"f_A": on_first[:, chosen], "f_B": on_second[:, chosen], "f_AB": on_mixed[..., chosen]}, n=samples
        )
        return np.array([result.first_order, result.total_order]).reshape(2, -1)

    resampled = [estimate(random.integers(samples, size=samples)) for _ in range(_RESAMPLES)]
    ends = np.quantile(resampled, [(1 - _CONFIDENCE) / 2, (1 + _CONFIDENCE) / 2], axis=0)
    indices.first[active], indices.total[active] = np.clip(
        np.stack([estimate(np.arange(samples)), *ends], axis=-1), 0, 1
    )
    return indices
