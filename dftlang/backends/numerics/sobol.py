"""Scrambled Sobol points: each is uniform in the unit cube, and together they fill it more evenly than chance would.

The scramble is Matoušek's (1998): a random lower triangular matrix on the binary digits, and then a digital shift.
"""

from collections.abc import Sequence

import numpy as np

from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.sobol_directions import BITS, Words, direction_numbers

_ONE = np.uint64(1)
_EXPONENT_OF_ONE = np.float64(1).view(np.uint64)


def sobol_points(dimensions: int, start: int, count: int, seed: Sequence[int]) -> Floats:
    """(dimensions, count): the points from number `start` on, strictly inside (0, 1).

    A value depends only on its dimension, its point's number and the seed. Point n is the shift, xor the columns
    that the binary digits of n pick. A range is most even if `count` is a power of 2 that divides `start`.
    """
    if not count or not dimensions:
        return np.empty((dimensions, count))
    last = start + count - 1
    shift, columns = _scrambled(dimensions, last.bit_length(), seed)
    # The low digits run through the same values in each block of points, so they are worked out once.
    low = max(count.bit_length() - 4, 0)
    within = np.zeros((dimensions, 1 << low), np.uint64)
    for k in range(low):
        within[:, 1 << k : 2 << k] = within[:, : 1 << k] ^ columns[:, k, None]
    blocks = np.arange(start >> low, (last >> low) + 1, dtype=np.uint64)
    digits = blocks[:, None] >> np.arange(columns.shape[1] - low, dtype=np.uint64) & _ONE
    corners = np.bitwise_xor.reduce(columns[:, None, low:] * digits, axis=2) ^ (shift | _EXPONENT_OF_ONE)[:, None]
    words = (corners[:, :, None] ^ within[:, None, :]).reshape(dimensions, -1)
    skipped = start % (1 << low)
    # As floats the words lie in [1, 2). This takes each, exactly, to the middle of its cell of width 2^-52.
    points: Floats = words.view(np.float64)[:, skipped : skipped + count] - (1 - 2.0 ** -(BITS + 1))
    return points


def _scrambled(dimensions: int, columns: int, seed: Sequence[int]) -> tuple[Words, Words]:
    """The shift (dimensions,) and the scrambled direction numbers (dimensions, columns), as fractions of 2^52."""
    # NumPy would take (1,) and (1, 0) for the same seed.
    entropy = int.from_bytes(repr([int(part) for part in seed]).encode())
    random = np.random.PCG64(entropy).random_raw((dimensions, 1 + BITS)) >> np.uint64(64 - BITS)
    places = np.arange(columns, dtype=np.uint64)
    # Digit j of a number flips digit j of the result, and a random choice of the later ones.
    flips = (random[:, 1 : 1 + columns] | np.uint64(1 << (BITS - 1))) >> places
    numbers = direction_numbers(dimensions, columns)
    scrambled = np.zeros((dimensions, columns), np.uint64)
    for j in range(columns):
        scrambled[:, j:] ^= (numbers[:, j:] >> places[: columns - j] & _ONE) * flips[:, j, None]
    return random[:, 0], scrambled
