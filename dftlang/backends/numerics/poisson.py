"""The Poisson weights of uniformisation."""

import math

import numpy as np

from dftlang.backends.numerics.arrays import Floats

_CELLS_AT_ONCE = 2_000_000


def poisson_terms(mean: float, log_tail: float) -> int:
    """How many terms leave a Poisson tail below e^log_tail."""
    terms = int(mean) + 1
    while mean > 0 and terms * math.log(mean) - mean - math.lgamma(terms + 1) > log_tail:
        terms += 2 + terms // 16
    return terms


def poisson_weights(means: Floats, terms: int) -> Floats:
    """(terms, means)"""
    k, log_factorial = np.arange(terms)[:, None], np.array(list(map(math.lgamma, range(1, terms + 1))))[:, None]
    if len(means) == 1 and (mean := means.item()) > 0:
        return np.asarray(np.exp(k * math.log(mean) - mean - log_factorial))
    weights = np.exp(k * np.log(np.maximum(means, 1e-320)) - means - log_factorial)
    return np.asarray(np.where(means > 0, weights, k == 0))


def poisson_mixture(sums: Floats, means: Floats) -> Floats:
    """(columns, means): the rows of `sums` (terms, columns), weighed for each of `means`."""
    stride = max(1, _CELLS_AT_ONCE // len(sums))
    if len(means) <= stride:
        return sums.T @ poisson_weights(means, len(sums))
    parts = [
        sums.T @ poisson_weights(means[first : first + stride], len(sums)) for first in range(0, len(means), stride)
    ]
    return np.concatenate(parts, axis=1)
