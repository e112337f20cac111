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
    k = np.arange(terms)[:, None]
    log_factorial = np.array([math.lgamma(count + 1) for count in range(terms)])[:, None]
    weights = np.exp(k * np.log(np.maximum(means, 1e-320)) - means - log_factorial)
    return np.asarray(np.where(means > 0, weights, k == 0))


def poisson_mixture(sums: Floats, means: Floats) -> Floats:
    """(columns, means): the rows of `sums` (terms, columns), weighed for each of `means`."""
    stride = max(1, _CELLS_AT_ONCE // len(sums))
    parts = [
        sums.T @ poisson_weights(means[first : first + stride], len(sums)) for first in range(0, len(means), stride)
    ]
    return np.concatenate(parts, axis=1)
