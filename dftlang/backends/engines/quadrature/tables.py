"""A costly law as a table, so that it can stand under another integral."""

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.engines.quadrature.laws import EARLIEST, Law, edges_up_to
from dftlang.backends.numerics.arrays import FAILED, FLOW, VALUE, Floats
from dftlang.backends.numerics.fitting import Fit, fit

_NARROW = 0.6


def tabulated(law: Law, horizon: float, tolerance: float, budget: Budget) -> Law:
    """F, R and the flow must all fit. A peak that the flow's nodes miss is a step in F."""
    if not law.is_costly:
        return law

    def values_at(times: Floats) -> Floats:
        budget.tick("tabulating a failure time")
        return law.at(times)

    table = fit(values_at, edges_up_to(np.log([max(horizon, 10 * EARLIEST)]), law.marks), tolerance)
    at_zero = law.values_at(0.0)
    return Law(
        lambda times: np.where(times > 0, table.at(times), at_zero),
        law.kinks | marks_in(table),
        law.kinks,
        quick_flow=lambda times: table.row_at(FLOW, times) * (times >= EARLIEST),
    )


def marks_in(table: Fit) -> frozenset[float]:
    """The edges of its narrow panels, and about when F has come half of the way that it goes."""
    times, is_narrow = np.exp(table.edges), np.diff(table.edges) < _NARROW
    failed = table.row_at(FAILED, times)[VALUE]
    halfway = times[np.argmax(2 * failed >= failed[0] + failed[-1])]
    return frozenset([*times[np.append(is_narrow, False) | np.append(False, is_narrow)].tolist(), float(halfway)])
