"""A costly law as piecewise polynomials in logarithmic time, so that it can stand under another integral."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.engines.quadrature.laws import EARLIEST, FLOW, Law, edges_up_to
from dftlang.backends.numerics.arrays import FAILED, NEGLIGIBLE, UPPER, VALUE, WORKING, Bools, Floats, Ints
from dftlang.backends.numerics.integration import Pieces, misfit_of, nodes_of, rule

_UNDERFLOW = 1e-290
_NARROWEST = 1e-9
_MOST_PANELS = 3_000
_NARROW = 0.6
_MARGIN = 4.0


class _Fits(NamedTuple):
    """For each of F, R and flow (3, panels): a polynomial, of the logarithm if `is_logarithm`, and its error.

    The logarithm keeps the relative accuracy in a tail. It fails where a value reaches 0, as at the end of a
    uniform life; then the error is absolute.
    """

    powers: Floats
    is_logarithm: Bools
    error: Floats

    def taken(self, panels: Bools) -> "_Fits":
        return _Fits(self.powers[:, panels], self.is_logarithm[:, panels], self.error[:, panels])


def tabulated(law: Law, horizon: float, tolerance: float, budget: Budget) -> Law:
    """Panels are halved until F, R and the flow all fit. A peak that the flow's nodes miss is a step in F."""
    if not law.is_costly:
        return law
    edges = edges_up_to(np.log([max(horizon, 10 * EARLIEST)]), law.marks)
    pending = Pieces.between(edges[None])
    done: list[tuple[Floats, _Fits]] = []
    while len(pending.low):
        budget.tick("tabulating a failure time")
        times = np.exp(nodes_of(pending.low, pending.high))
        fits, is_close = _fitted(law.at(times.ravel()).reshape(3, 2, *times.shape), tolerance)
        is_close |= pending.high - pending.low < _NARROWEST
        is_close |= 2 * len(pending.low) + sum(len(low) for low, _ in done) > _MOST_PANELS
        done.append((pending.low[is_close], fits.taken(is_close)))
        pending = pending.taken(np.flatnonzero(~is_close)).cut(2)
    lows = np.concatenate([low for low, _ in done])
    order = np.argsort(lows)
    fits = _Fits(*(np.concatenate(arrays, axis=1)[:, order] for arrays in zip(*(f for _, f in done), strict=True)))
    table = _Table(np.append(lows[order], edges[-1]), fits, law.values_at(0.0))
    is_narrow = np.diff(table.edges) < _NARROW
    marks = np.exp(table.edges[np.append(is_narrow, False) | np.append(False, is_narrow)])
    return Law(table.at, law.kinks.union(marks.tolist(), [table.median()]), law.kinks, False, table.flow_at)


def _fitted(values: Floats, tolerance: float) -> tuple[_Fits, Bools]:
    """Given the values (3, 2, panels, nodes). A fit is close if it adds little to the error that they have."""
    value, doubt = values[:, VALUE], values[:, UPPER] - values[:, VALUE]
    positive = np.maximum(value, _UNDERFLOW)
    plain, logarithm = value @ rule().to_legendre, np.log(positive) @ rule().to_legendre
    plain_misfit, relative_misfit = misfit_of(plain), misfit_of(logarithm)
    least, most = value.min(axis=-1), value.max(axis=-1)
    with np.errstate(over="ignore"):
        relative_doubt = (doubt / positive).max(axis=-1)
        relative = np.expm1(np.minimum(_MARGIN * relative_misfit, 700)) + relative_doubt
    absolute = _MARGIN * plain_misfit + doubt.max(axis=-1)
    fits_logarithm = (least > _UNDERFLOW) & (relative_misfit <= tolerance) & (relative_doubt < 1)
    # The plain fit's error is the same all over the panel, so it must suit the smallest value there, unless that is 0.
    fits_plain = plain_misfit <= np.maximum(tolerance * least, 1e-14 * most * (least < 1e-4 * most)) + doubt.max(
        axis=-1
    )
    fits_plain &= (least > 1e-30 * most) | (most < NEGLIGIBLE * 1e-10)
    fits_plain |= most < NEGLIGIBLE * 1e-10
    is_logarithm = fits_logarithm | (~fits_plain & (least > _UNDERFLOW) & (np.minimum(relative, 1e9) * most < absolute))
    powers = np.where(is_logarithm[..., None], logarithm, plain) @ rule().to_powers
    fits = _Fits(powers, is_logarithm, np.where(is_logarithm, relative, absolute))
    return fits, (fits_logarithm | fits_plain).all(axis=0)


class _Table:
    def __init__(self, edges: Floats, fits: _Fits, at_zero: Floats) -> None:
        self.edges, self._fits, self._at_zero = edges, fits, at_zero
        self._powers = np.ascontiguousarray(fits.powers.swapaxes(1, 2))
        self._middles, self._scales = (edges[1:] + edges[:-1]) / 2, 2 / np.diff(edges)

    def at(self, times: Floats) -> Floats:
        place = self._place(times)
        values = np.array([self._row(row, *place) for row in (FAILED, WORKING, FLOW)])
        return np.where(times > 0, values, self._at_zero)

    def flow_at(self, times: Floats) -> Floats:
        return self._row(FLOW, *self._place(times)) * (times >= EARLIEST)

    def median(self) -> float:
        """About when it has come half of the way that it goes."""
        failed = self.at(np.exp(self.edges))[FAILED, VALUE]
        return float(np.exp(self.edges[np.argmax(2 * failed >= failed[0] + failed[-1])]))

    def _place(self, times: Floats) -> tuple[Ints, Floats]:
        points = np.log(np.maximum(times, EARLIEST))
        panel = np.searchsorted(self.edges[1:-1], points)
        return panel, (points - self._middles[panel]) * self._scales[panel]

    def _row(self, row: int, panel: Ints, within: Floats) -> Floats:
        total = self._powers[row, -1].take(panel)
        for coefficients in self._powers[row, -2::-1]:
            total *= within
            total += coefficients.take(panel)
        is_logarithm, error = self._fits.is_logarithm[row].take(panel), self._fits.error[row].take(panel)
        value = np.where(is_logarithm, np.exp(np.minimum(total, 700)), np.maximum(total, 0))
        return np.array([value, value + error * np.where(is_logarithm, value, 1.0)])
