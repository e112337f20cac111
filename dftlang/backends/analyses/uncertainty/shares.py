"""Each param's first-order Sobol index, Var E[Y | X] / Var Y, from the samples that are there already.

E[Y | X] is fitted by a straight line in each of some bins of X, which halve towards both tails, where most of the
variance may lie. The index is the share of the variance that the fit explains. Leaving out each replicate in turn (the
jackknife) gives the bias of fitting noise, and the error. The fit may also be too coarse, so the error includes what
the index loses when the bins are joined in pairs.
"""

import numpy as np

from dftlang.backends.analyses.uncertainty.statistics import student
from dftlang.backends.numerics.arrays import Floats, Ints, sums_by

_FEWEST_IN_A_BIN = 32
_MIDDLE_BINS = 8
_TAIL_WEIGHT = 2.0


def shares_of(draws: Floats, values: Floats, errors: Floats, replicates: Ints) -> Floats:
    """(params, 2): each index and its error, given the `draws` (params, samples). They are 0 if nothing varies."""
    if not np.ptp(values):
        return np.zeros((len(draws), 2))
    varies, centred = np.ptp(draws, axis=1) > 0, (values - values.mean()) / np.abs(values).max()
    spread, noise = (float(np.sqrt((each**2).mean())) for each in (centred, errors / np.abs(values).max()))
    if varies.sum() == 1 and noise < spread:
        return np.column_stack([varies, np.zeros(len(draws))])
    scaled, levels = centred / spread, _levels(len(values))
    found = np.array([_index(row, scaled, replicates, levels) for row in draws])
    share = np.clip(found[:, 0], 0, 1)
    # If one sample makes up much of the variance, so may one that was not drawn, and for any other param.
    unseen = _TAIL_WEIGHT * float((scaled**2).max()) / len(values) * np.sqrt(share * (1 - share))
    return np.column_stack([share, np.minimum(found[:, 1] + unseen + 4 * noise / spread, 1) * varies])


def _levels(count: int) -> Floats:
    """The shares of the samples below each edge between two bins. The bins are even in number."""
    middle = min(_MIDDLE_BINS, max(2, count // _FEWEST_IN_A_BIN // 2 * 2))
    tail = 0.5 ** np.arange(1, np.log2(max(count / _FEWEST_IN_A_BIN / middle, 1)) + 1e-9) / middle
    return np.concatenate([tail[::-1], np.arange(1, middle) / middle, 1 - tail])


def _index(draws: Floats, values: Floats, replicates: Ints, levels: Floats) -> tuple[float, float]:
    ordered, count = np.sort(draws), int(replicates.max()) + 1
    if ordered[0] == ordered[-1]:
        return 0.0, 0.0
    edges, bins = ordered[(levels * len(draws)).astype(np.intp)], len(levels) + 1
    place = np.searchsorted(edges, draws, "right")
    # Both bins of a pair count X from the edge between them, so that their sums can be added.
    x = (draws - edges[place & ~1]) / (ordered[-1] - ordered[0])
    cells = place * count + replicates
    terms = (np.ones_like(x), x, x * x, values, x * values, values * values)
    sums = np.array([sums_by(cells, term, bins * count) for term in terms]).reshape(len(terms), bins, count)
    whole = sums.sum(axis=-1, keepdims=True)
    sums = np.concatenate([whole, whole - sums], axis=-1)
    fine, coarse = _explained(sums), _explained(sums[:, ::2] + sums[:, 1::2])
    share, rougher = (count * each[0] - (count - 1) * each[1:].mean() for each in (fine, coarse))
    return share, student(count) * np.sqrt(count - 1) * fine[1:].std() + abs(share - rougher)


def _explained(sums: Floats) -> Floats:
    """The share of the variance that a line in each bin explains, from the sums (6, bins, columns) of 1, x, x^2, y,
    x y and y^2."""
    count, x, xx, y, xy, yy = sums
    size = np.maximum(count, 1)
    spread, common = xx - x * x / size, y.sum(axis=0) ** 2 / count.sum(axis=0)
    sloping = np.divide((xy - x * y / size) ** 2, spread, out=np.zeros_like(spread), where=spread > 1e-9 * xx)
    total = yy.sum(axis=0) - common
    explained = (y * y / size + sloping).sum(axis=0) - common
    return np.asarray(np.divide(explained, total, out=np.zeros_like(total), where=total > 0))
