"""The sum of a falling sequence over all cycles, of which there may be 1e20."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.numerics.arrays import UPPER, VALUE, Floats
from dftlang.backends.numerics.integration import NODES, misfit_of, nodes_of
from dftlang.backends.numerics.measured import Measured

_ONE_BY_ONE = 128
_DOUBLINGS_AT_ONCE = 12
_MOST_DOUBLINGS = 360


def sum_over_cycles(
    terms_at: Callable[[Floats], Measured], ceilings_at: Callable[[Floats], Floats], tolerance: float
) -> tuple[float, float]:
    """The sum and its error. `ceilings_at` gives (counts, 2): what no term from there on exceeds, and plus its error.

    The first terms are added one by one. Later ones change slowly, so a polynomial is put through a few in each range,
    and summed by Euler and Maclaurin's formula. A range on which it does not fit is halved.
    """
    end, total, error = _last_count(ceilings_at, tolerance)
    edges = [0.0, *(2.0 ** np.arange(np.log2(_ONE_BY_ONE), np.log2(end) + 1))] if end > _ONE_BY_ONE else [0.0, end]
    ranges, allowed, total = list(pairwise(edges)), tolerance * total / 10, 0.0
    while ranges:
        counts = [_counts_in(low, high) for low, high in ranges]
        values, errors = (
            np.split(array, np.cumsum([len(c) for c in counts[:-1]])) for array in terms_at(np.concatenate(counts))
        )
        rough = []
        for (low, high), at, value, doubt in zip(ranges, counts, values, errors, strict=True):
            part, misfit = (float(value.sum()), 0.0) if len(at) == high - low else _polynomial_sum(low, high, at, value)
            inherited = float(doubt.mean()) * (high - low)
            if misfit > allowed + inherited:
                rough += [(low, (low + high) / 2), ((low + high) / 2, high)]
            else:
                total, error = total + part, error + misfit + inherited
        ranges = rough
    return total, error


def _last_count(ceilings_at: Callable[[Floats], Floats], tolerance: float) -> tuple[float, float, float]:
    """From which count on the terms are negligible, about what the sum is, and what is left beyond."""
    total = 0.0
    for first in range(0, _MOST_DOUBLINGS, _DOUBLINGS_AT_ONCE):
        counts = np.exp2(np.arange(first, first + _DOUBLINGS_AT_ONCE, dtype=np.float64))
        for count, ceiling in zip(counts.tolist(), ceilings_at(counts).tolist(), strict=True):
            total += count * ceiling[VALUE] / 2
            if count * ceiling[VALUE] <= 1e-4 * tolerance * total:
                return count, total, 10 * count * ceiling[UPPER]
    raise Declined("its mean time to failure is beyond what floating point can follow")


def _counts_in(low: float, high: float) -> Floats:
    if high - low < _ONE_BY_ONE or low == 0:
        return np.arange(low, high)
    return np.round(nodes_of(np.array([low]), np.array([high - 1]))).ravel()


def _polynomial_sum(low: float, high: float, counts: Floats, values: Floats) -> tuple[float, float]:
    """The sum from `low` up to `high` is the integral from half a step before, less a 24th of the change in slope."""
    width = high - low
    coefficients = np.asarray(legendre.legfit((2 * (counts - low) + 1) / width - 1, values, NODES - 1), np.float64)
    slope, third = (
        float(np.diff(legendre.legval([-1, 1], legendre.legder(coefficients, n, 2 / width)))[0]) for n in (1, 3)
    )
    return float(coefficients[0] * width - slope / 24 + 7 * third / 5760), float(
        misfit_of(coefficients) * width + abs(third) / 5760
    )
