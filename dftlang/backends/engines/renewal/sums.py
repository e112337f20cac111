"""Sums of independent times, for a part that starts again as new."""

from dataclasses import replace

import numpy as np

from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.engines.quadrature.laws import Law, sum_of
from dftlang.backends.engines.quadrature.tables import tabulated
from dftlang.backends.engines.quadrature.takeover import Reserve, takeover_law
from dftlang.backends.numerics.arrays import FAILED, UPPER, WORKING, Floats

_MOST_DOUBLINGS = 14
_MOST_KINKS = 60


class Convolver:
    """Makes tables that reach to `horizon`."""

    def __init__(self, horizon: float, tolerance: float, budget: Budget) -> None:
        self._horizon, self._tolerance, self._budget = horizon, tolerance, budget

    def table(self, law: Law) -> Law:
        # Each sum is smoother than its terms, so where there are many kinks the fit may find those that still matter.
        kinks = frozenset(sorted(kink for kink in law.kinks if kink < self._horizon)[:_MOST_KINKS])
        law = replace(law, marks=law.marks - (law.kinks - kinks), kinks=kinks)
        return tabulated(law, self._horizon, self._tolerance, self._budget)

    def then(self, start: Law, life: Law) -> Law:
        """`life` begins when `start` ends. R is the chance that it has begun and is not over."""
        ages, kinks = (frozenset((age, 0.0) for age in marks) for marks in (life.marks, life.kinks))
        reserve = Reserve(lambda _, since, __: life.at(since), ages=ages, kinks=kinks)
        return self.table(takeover_law(_begun(start), reserve, self._tolerance))

    def renewals(self, cycle: Law) -> Law:
        """The sum over n of the laws of n cycles in a row: F is the mean number of cycles that have ended.

        With N the sum up to n, and C the law of n cycles, the sum up to 2n is N + C * N.
        """
        total = longest = _begun(self.table(cycle))
        for _ in range(_MOST_DOUBLINGS):
            left_out = float(longest.values_at(self._horizon)[FAILED, UPPER, 0])
            if left_out < self._tolerance:
                return _with_slack(total, 100 * left_out)
            total = self.table(replace(sum_of([total, self.then(longest, total)]), is_costly=True))
            longest = self.then(longest, longest)
        raise Declined(f"it is renewed more than {2**_MOST_DOUBLINGS:,} times")


def _with_slack(law: Law, error: float) -> Law:
    slack = np.array([1, 1 + error])[:, None]
    return replace(law, at=lambda times: law.at(times) * slack, quick_flow=lambda times: law.flow_at(times) * slack)


def _begun(law: Law) -> Law:
    """The law without its chance of not having ended."""

    def at(times: Floats) -> Floats:
        values = law.at(times)
        values[WORKING] = 0
        return values

    return replace(law, at=at, quick_flow=law.flow_at)
