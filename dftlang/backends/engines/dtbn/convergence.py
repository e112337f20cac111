"""What a series of ever finer grids says of the limit, and how far to believe it.

Each grid is solved twice: with every failure rounded down to the start of its interval, and up to the end. For a
monotone cluster the two enclose the answer. Both are extrapolated to zero width, which assumes that their error
is a power series in 1/m. Where the gap between them does not shrink like that, the gap is the error.
"""

from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import EPSILON, Floats

FEWEST_GRIDS = 4
_MOST_GRIDS_AT_ONCE = 8
_SHRINKING_SLACK = 1.25
_WIDEST_GAP = 0.25
_EXPLAINED = 1e-4


class Solution(NamedTuple):
    """On grid m. `sides` (2, patterns, columns) is rounded down and up. `reach` is the same, but where a time lies
    between two points of the grid, at the later and at the earlier one."""

    m: int
    sides: Floats
    reach: Floats


class Limit(NamedTuple):
    """An error of `floor` is worth no finer grid: it is rounding, or all that is left of a value that is 0."""

    value: Floats
    error: Floats
    floor: Floats


def limit_of(solutions: list[Solution], blindness: Floats, *, is_rough: bool, is_enclosed: bool) -> Limit:
    """From at least FEWEST_GRIDS solutions. `blindness` (columns,) is the share of the gap that extrapolation would
    wrongly remove."""
    (estimate, weighed), (previous, _), (earlier, _) = (
        _extrapolated(solutions[: len(solutions) - n]) for n in range(3)
    )
    last, before = np.abs(estimate - previous).max(axis=0), np.abs(previous - earlier).max(axis=0)
    # One small step can be luck. Where the series is not smooth, steps shrink slowly and unevenly.
    change = 4 * np.maximum(last, before) if is_rough else np.maximum(3 * last, before)
    value, rounding = estimate.mean(axis=0), 16 * EPSILON * weighed
    coarse, fine, finest = solutions[-3:]
    gap = _gap(finest.sides)
    change += 2 * _gap(estimate) + blindness * gap

    # Where the rounding cannot be turned, as at a gate whose inputs may truly tie, only the drift shows the error.
    drift = np.abs(finest.sides - fine.sides).mean(axis=0) * fine.m / (finest.m - fine.m)
    shrinks = finest.m * gap <= _SHRINKING_SLACK * coarse.m * _gap(coarse.sides) + finest.m * rounding
    # A gap as large as the value means a tail that the grid has not resolved, unless the series explains all of it.
    is_credible = shrinks & ((np.maximum(gap, drift) <= _WIDEST_GAP * value) | (change <= _EXPLAINED * gap))
    low, high = finest.reach.min(axis=0), finest.reach.max(axis=0)
    if not is_enclosed:
        margin = high - low + 3 * drift
        low, high = np.maximum(low - margin, 0), high + margin
    enclosed = np.clip(value, low, high)
    bracket = np.maximum(high - enclosed, enclosed - low)
    is_better = is_credible & (change < bracket)
    is_zero = is_better & (np.abs(value) <= change) & (change <= _EXPLAINED**2 * gap)
    error = np.where(is_better, change, bracket) + rounding
    return Limit(np.where(is_better, value, enclosed), error, np.where(is_zero, error, 2 * rounding))


def _gap(sides: Floats) -> Floats:
    gap: Floats = np.abs(sides[0] - sides[1])
    return gap


def _extrapolated(solutions: list[Solution]) -> tuple[Floats, Floats]:
    """Each side's value at 0 of the polynomial in 1/m, by Lagrange's weights; and the size of the terms."""
    recent = solutions[-_MOST_GRIDS_AT_ONCE:]
    sizes, sides = [each.m for each in recent], np.array([each.sides for each in recent])
    weights = np.array([np.prod([m / (m - other) for other in sizes if other != m]) for m in sizes])
    return np.tensordot(weights, sides, 1), np.tensordot(np.abs(weights), np.abs(sides).max(axis=1), 1)
