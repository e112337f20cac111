"""A batch of states as Python integers: one integer for each Boolean, one bit of it for each state.

A gate then costs one operation for the whole batch, and little more for 3 states than for none.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from dftlang.backends.numerics.arrays import Bools


def to_masks(rows: Bools) -> list[int]:
    """(Booleans, states) to one mask for each Boolean."""
    packed = np.packbits(rows, axis=1, bitorder="little")
    data, width = packed.tobytes(), packed.shape[1]
    return [int.from_bytes(data[start : start + width], "little") for start in range(0, len(data), width)]


def from_masks(masks: Sequence[int], count: int) -> Bools:
    width = (count + 7) // 8
    packed = np.frombuffer(b"".join([mask.to_bytes(width, "little") for mask in masks]), np.uint8)
    return np.unpackbits(packed.reshape(len(masks), width), axis=1, count=count, bitorder="little").view(np.bool_)


def any_of(masks: Sequence[int], indices: Iterable[int]) -> int:
    result = 0
    for index in indices:
        result |= masks[index]
    return result


def all_of(masks: Sequence[int], indices: Iterable[int], everywhere: int) -> int:
    for index in indices:
        everywhere &= masks[index]
    return everywhere


def at_least(threshold: int, masks: Sequence[int], indices: Iterable[int], everywhere: int) -> int:
    reached = [everywhere, *[0] * threshold]
    for index in indices:
        if mask := masks[index]:
            for count in range(threshold, 0, -1):
                reached[count] |= reached[count - 1] & mask
    return reached[threshold]
