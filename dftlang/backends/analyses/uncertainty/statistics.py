"""The mean, the quantiles and the chance of a target, each with an error at 99% confidence."""

import math
from functools import cached_property

import numpy as np

from dftlang.backends.numerics.arrays import Bools, Floats, Ints, sums_by
from dftlang.backends.numerics.confidence import UNSEEN_99

_STRAY_SAMPLES = 3.0
_TAIL_WEIGHT = 3.0


def student(replicates: int) -> float:
    """How many standard errors make a 99% confidence interval."""
    from scipy.special import stdtrit

    return float(stdtrit(replicates - 1, 0.995))


class Samples:
    """`values` of one figure, from 0 to a `ceiling`, each with the error of solving it and the number of its
    replicate. A single value is one that nothing uncertain touches."""

    def __init__(self, values: Floats, errors: Floats, replicates: Ints, ceiling: float) -> None:
        self._values, self._errors, self._replicates, self._ceiling = values, errors, replicates, ceiling
        self._sizes = np.bincount(replicates)

    def mean(self) -> tuple[float, float]:
        mean, error = float(self._values.mean()), float(self._errors.mean())
        if len(self._values) > 1:
            error += self._spread(self._values) + self._unseen(mean)
        return mean, error

    def _unseen(self, mean: float) -> float:
        """Replicates agree while they all miss a long tail, so this is what may lie beyond the farthest of n samples.

        That has a chance of about 1 / n. If the tail falls as y^(-1 / x), its mean is 1 / (1 - x) times as far out, and
        from x = 1 on it has none. Hill's estimate of x is the mean of ln(y / y0) over the samples above some y0.
        """
        ordered, count = self._sorted, len(self._values)
        tail = ordered[-1 - max(math.isqrt(count) // 2, 4) :]
        heaviness = float(np.log(tail[1:] / tail[0]).mean()) * (1 + len(tail) ** -0.5) if tail[0] > 0 else tail[-1] > 0
        farther = _TAIL_WEIGHT * (ordered[-1] - mean) / (1 - heaviness) if heaviness < 1 else math.inf
        return float(max(min(farther, UNSEEN_99 * self._ceiling), _TAIL_WEIGHT * (mean - ordered[0])) / count)

    def quantile(self, level: float) -> tuple[float, float]:
        """The share of the samples below it has an error d, so it lies between the quantiles of level - d and
        level + d (Woodruff, 1952). Those are taken with each sample's own error against it."""
        value = _at(self._sorted, level)
        doubt = self._doubt(self._values <= value)
        if not doubt < level < 1 - doubt:
            return value, math.inf
        low, high = _at(self._least, level - doubt), _at(self._most, level + doubt)
        return value, max(value - low, high - value)

    def chance(self, threshold: float, *, at_least: bool) -> tuple[float, float]:
        """That the figure is at most the `threshold`; or at least that."""
        is_met = self._values >= threshold if at_least else self._values <= threshold
        undecided = float((np.abs(self._values - threshold) < self._errors).mean())
        return float(is_met.mean()), min(self._doubt(is_met) + undecided, 1.0)

    def _doubt(self, holds: Bools) -> float:
        """The error of a share. A count is whole, so the replicates may agree by chance."""
        count, rarer = len(holds), min(int(holds.sum()), int((~holds).sum()))
        if count == 1:
            return 0.0
        # With no sample on one side, only ln(100) / n bounds what is there.
        stray = _STRAY_SAMPLES if rarer >= len(self._sizes) else UNSEEN_99
        return self._spread(holds.astype(np.float64)) + stray / count

    def _spread(self, values: Floats) -> float:
        # Squares of 1e-200 would be lost.
        unit = float(np.abs(values).max()) or 1.0
        means = sums_by(self._replicates, values / unit, len(self._sizes)) / self._sizes
        return student(len(means)) * float(means.std(ddof=1)) * unit / math.sqrt(len(means))

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self._values)

    @cached_property
    def _least(self) -> Floats:
        return np.sort(self._values - self._errors)

    @cached_property
    def _most(self) -> Floats:
        return np.sort(self._values + self._errors)


def _at(ordered: Floats, level: float) -> float:
    """The k-th of n values stands for the level (k - 1/2) / n."""
    place = min(max(level * len(ordered) - 0.5, 0.0), len(ordered) - 1.0)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    return float(below + (above - below) * (place % 1))
