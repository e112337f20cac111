"""The direction numbers of the Sobol sequence.

They are those of Joe and Kuo, "Constructing Sobol sequences with better two-dimensional projections" (2008), read
from the file that SciPy ships: to import `scipy.stats` for them would take a second.
"""

import os
from functools import cache, lru_cache
from importlib.util import find_spec
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from dftlang.backends.numerics.arrays import Ints

Words = NDArray[np.uint64]

BITS = 52
_FILE_IN_SCIPY = ("stats", "_sobol_direction_numbers.npz")


@lru_cache(maxsize=16)
def direction_numbers(dimensions: int, columns: int) -> Words:
    """(dimensions, columns): m[k] is odd and below 2^(k+1), and point number 2^k is m[k] / 2^(k+1).

    Dimensions that the table lacks get arbitrary such numbers. Each is then still evenly filled, as in a Latin
    hypercube, but pairs of them are no better than random.
    """
    polynomials, initial = (part[:dimensions] for part in _table())
    known = len(polynomials)
    arbitrary = np.random.PCG64(0).random_raw((dimensions - known, BITS))[:, :columns]
    arbitrary = arbitrary >> (63 - np.arange(columns)).astype(np.uint64) | np.uint64(1)
    numbers = np.concatenate([_continued(polynomials, initial, columns).astype(np.uint64), arbitrary])
    numbers[:1] = 1
    numbers.flags.writeable = False
    return numbers


def _continued(polynomials: Ints, initial: Ints, columns: int) -> Ints:
    """For x^s + a[1] x^(s-1) + ... + a[s]: m[k] = m[k-s] xor 2 a[1] m[k-1] xor ... xor 2^s a[s] m[k-s]."""
    degrees, rows = np.frexp(polynomials)[1] - 1, np.arange(len(polynomials))
    numbers = np.zeros((len(polynomials), columns), np.int64)
    numbers[:, : initial.shape[1]] = initial[:, :columns]
    lags = np.arange(1, columns + 1)
    coefficients = ((polynomials[:, None] << 1) >> np.maximum(degrees[:, None] + 1 - lags, 0)) & 1
    for k in range(1, columns):
        terms = (coefficients[:, :k] * numbers[:, k - 1 :: -1]) << lags[:k]
        following = np.bitwise_xor.reduce(terms, axis=1) ^ numbers[rows, np.maximum(k - degrees, 0)]
        numbers[:, k] = np.where(k < degrees, numbers[:, k], following)
    return numbers


@cache
def _table() -> tuple[Ints, Ints]:
    """Each dimension's primitive polynomial, as bits, and its first numbers. Empty if SciPy keeps them elsewhere."""
    scipy = find_spec("scipy")
    folder = os.path.dirname(scipy.origin) if scipy and scipy.origin else os.devnull
    try:
        with np.load(os.path.join(folder, *_FILE_IN_SCIPY)) as arrays:
            return arrays["poly"], arrays["vinit"]
    except (OSError, KeyError, ValueError, EOFError, BadZipFile):
        return np.zeros(0, np.intp), np.zeros((0, 0), np.intp)
