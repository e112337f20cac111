"""Array types, and the one convention that all backends share.

A *signal* has the shape (2, 2, columns): [failed, working] by [value, value plus error] by time. Failed and
working are both computed, never one as 1 minus the other, so that each keeps its relative accuracy. Static
logic is a polynomial with no negative coefficient, so running it on the second row carries the errors up.
Some signals have a third row after failed and working: the flow from working to failed. Where something
is negated they have a fourth, the flow back.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

FAILED, WORKING, FLOW, BACKFLOW = 0, 1, 2, 3
VALUE, UPPER = 0, 1
EPSILON = 2.0**-52
NEGLIGIBLE = 1e-230
"""An error of this size is worth no more work, however small the probability."""
SIGNAL_PATTERNS: Bools = np.array([[True], [False]])


def with_error(value: Floats, error: Floats | float) -> Floats:
    """(K, columns) to (K, 2, columns). A value that rounding has made negative moves to 0."""
    weights = np.empty((value.shape[0], 2, value.shape[1]))
    np.maximum(value, 0, out=weights[:, VALUE])
    weights[:, UPPER] = np.abs(value) + error
    return weights


def row_keys(table: NDArray[Any]) -> NDArray[np.void]:
    """Each row as one string of bytes, which can be sorted and hashed."""
    return np.ascontiguousarray(table).view(f"V{table.shape[1] * table.itemsize}").ravel()


def row_classes(table: NDArray[Any]) -> tuple[Ints, Ints]:
    """The number of the first of each distinct row, and for each row its place among those."""
    return np.unique(row_keys(table), return_index=True, return_inverse=True)[1:]


def distinct_rows(rows: Bools) -> tuple[Bools, Ints]:
    """The distinct rows, and for each row its place among them."""
    if rows.shape[1] == 1:
        return SIGNAL_PATTERNS, (~rows[:, 0]).astype(np.intp)
    first, place = row_classes(np.packbits(rows, axis=1))
    return rows[first], place


def at_least_as_failed(patterns: Bools, values: Floats) -> Floats:
    """For each pattern, the probability of it or a worse one: the scale on which its error counts above."""
    if len(patterns) > 2048:
        return values
    if patterns is SIGNAL_PATTERNS:
        return np.add.accumulate(values)
    is_worse: Bools = (patterns.astype(float) @ (~patterns).T) == 0
    return np.asarray(is_worse @ values)


def sums_by(groups: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def difference(before: Floats, after: Floats) -> Floats:
    """How much likelier failure is in the signal `after` than in `before`, both (..., 2, 2, columns), as
    (..., 2, columns). The difference is of F or of R, whichever is the smaller."""
    is_rare = (after[..., FAILED, VALUE, :] < before[..., WORKING, VALUE, :])[..., None, :]
    larger = np.where(is_rare, after[..., FAILED, :, :], before[..., WORKING, :, :])
    smaller = np.where(is_rare, before[..., FAILED, :, :], after[..., WORKING, :, :])
    value, both = larger[..., VALUE, :] - smaller[..., VALUE, :], larger + smaller
    return np.stack([value, value + (both[..., UPPER, :] * (1 + 2 * EPSILON) - both[..., VALUE, :])], axis=-2)


def rise(before: Floats, after: Floats) -> Floats:
    """As `difference`, where only rounding or an error can make that negative."""
    found = difference(before, after)
    return np.asarray(found - np.minimum(found[..., :1, :], 0))


def signed_product(one: Floats, other: Floats) -> Floats:
    """Of two figures (2, columns) that may be negative."""
    size, other_size = (each + 2 * np.maximum(-each[VALUE], 0) for each in (one, other))
    value = one[VALUE] * other[VALUE]
    return np.array([value, value + (size[UPPER] * other_size[UPPER] - np.abs(value))])
