"""Positive functions as piecewise polynomials in logarithmic time, with their errors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import NEGLIGIBLE, UPPER, VALUE, Bools, Floats, Ints
from dftlang.backends.numerics.integration import NODES, Pieces, misfit_of, nodes_of, rule

_UNDERFLOW = 1e-290
_MOST_HALVINGS = 32
_MOST_PANELS = 3_000
_MARGIN = 4.0


class _Polynomials(NamedTuple):
    """For each function and panel: a polynomial, of the logarithm if `is_logarithm`, and its error.

    The logarithm keeps the relative accuracy in a tail. It fails where a value reaches 0, as at the end of a
    uniform life; then the error is absolute.
    """

    powers: Floats
    is_logarithm: Bools
    error: Floats

    def taken(self, panels: Bools | Ints) -> "_Polynomials":
        return _Polynomials(self.powers[:, panels], self.is_logarithm[:, panels], self.error[:, panels])


class Fit:
    """Each function is a *row*, and comes as (2, times): value, and value plus error. Times before the first of
    `edges`, which are logarithms, count as that edge."""

    def __init__(self, edges: Floats, polynomials: _Polynomials) -> None:
        self.edges, self._is_logarithm, self._error = edges, polynomials.is_logarithm, polynomials.error
        self._powers = np.ascontiguousarray(polynomials.powers.swapaxes(1, 2))
        self._middles, self._scales = (edges[1:] + edges[:-1]) / 2, 2 / np.diff(edges)

    def at(self, times: Floats) -> Floats:
        place = self._place(times)
        return np.array([self._row(row, *place) for row in range(len(self._powers))])

    def row_at(self, row: int, times: Floats) -> Floats:
        return self._row(row, *self._place(times))

    def slope_at(self, row: int, times: Floats) -> Floats:
        """The size of the slope in logarithmic time. By Markov's inequality, a polynomial's error of degree n has a
        slope of at most n^2 times its size."""
        panel, within = self._place(times)
        slope = np.abs(_horner(self._powers[row, 1:] * np.arange(1, NODES)[:, None], panel, within))
        error, is_logarithm = self._error[row, panel], self._is_logarithm[row, panel]
        factor = np.where(is_logarithm, self._row(row, panel, within), 1.0)
        return np.asarray(np.array([slope, slope + NODES**2 * np.minimum(error, 1)]) * self._scales[panel] * factor)

    def _place(self, times: Floats) -> tuple[Ints, Floats]:
        points = np.log(np.maximum(times, np.exp(self.edges[0])))
        panel = np.searchsorted(self.edges[1:-1], points)
        return panel, (points - self._middles[panel]) * self._scales[panel]

    def _row(self, row: int, panel: Ints, within: Floats) -> Floats:
        total = _horner(self._powers[row], panel, within)
        is_logarithm, error = self._is_logarithm[row].take(panel), self._error[row].take(panel)
        value = np.where(is_logarithm, np.exp(np.minimum(total, 700)), np.maximum(total, 0))
        return np.array([value, value + error * np.where(is_logarithm, value, 1.0)])


def _horner(powers: Floats, panel: Ints, within: Floats) -> Floats:
    total: Floats = powers[-1].take(panel)
    for coefficients in powers[-2::-1]:
        total *= within
        total += coefficients.take(panel)
    return total


def fit(values_at: Callable[[Floats], Floats], edges: Floats, tolerance: float, halvings: int = _MOST_HALVINGS) -> Fit:
    """`values_at` takes times that rise to (functions, 2, times). Panels are halved until every function fits."""
    pending = Pieces.between(edges[None])
    lows: list[Floats] = []
    done: list[_Polynomials] = []
    while len(pending.low):
        times = np.exp(nodes_of(pending.low, pending.high))
        polynomials, is_close = _fitted(values_at(times.ravel()).reshape(-1, 2, *times.shape), tolerance)
        is_close |= len(done) == halvings or 2 * len(pending.low) + sum(map(len, lows)) > _MOST_PANELS
        is_close |= pending.high - pending.low < 1e-9
        lows.append(pending.low[is_close])
        done.append(polynomials.taken(is_close))
        pending = pending.taken(np.flatnonzero(~is_close)).cut(2)
    order = np.argsort(low := np.concatenate(lows))
    joined = _Polynomials(*(np.concatenate(arrays, axis=1) for arrays in zip(*done, strict=True)))
    return Fit(np.append(low[order], edges[-1]), joined.taken(order))


def _fitted(values: Floats, tolerance: float) -> tuple[_Polynomials, Bools]:
    """Given the values (functions, 2, panels, nodes). A fit is close if it adds little to the error that they have."""
    value, doubt = values[:, VALUE], values[:, UPPER] - values[:, VALUE]
    positive = np.maximum(value, _UNDERFLOW)
    plain, logarithm = value @ rule().to_legendre, np.log(positive) @ rule().to_legendre
    plain_misfit, relative_misfit = misfit_of(plain), misfit_of(logarithm)
    least, most = value.min(axis=-1), value.max(axis=-1)
    with np.errstate(over="ignore"):
        least_doubt, most_doubt = (doubt / positive).min(axis=-1), (doubt / positive).max(axis=-1)
        relative = np.expm1(np.minimum(_MARGIN * relative_misfit, 700)) + most_doubt
    absolute = _MARGIN * plain_misfit + doubt.max(axis=-1)
    fits_logarithm = (least > _UNDERFLOW) & (relative_misfit <= tolerance + least_doubt / 16) & (most_doubt < 1)
    # The plain fit's error is the same all over the panel, so it must suit the smallest value there, unless that is 0.
    allowed = np.maximum(tolerance * least, 1e-14 * most * (least < 1e-4 * most)) + doubt.max(axis=-1)
    fits_plain = ((plain_misfit <= allowed) & (least > 1e-30 * most)) | (most < NEGLIGIBLE * 1e-10)
    fits_plain |= most <= doubt.min(axis=-1)
    is_logarithm = fits_logarithm | (~fits_plain & (least > _UNDERFLOW) & (np.minimum(relative, 1e9) * most < absolute))
    powers = np.where(is_logarithm[..., None], logarithm, plain) @ rule().to_powers
    polynomials = _Polynomials(powers, is_logarithm, np.where(is_logarithm, relative, absolute))
    return polynomials, (fits_logarithm | fits_plain).all(axis=0)
