"""Estimates a cluster's outputs, or the mean time to its failure, from sampled histories."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Cost, Engine, Joint, Means
from dftlang.backends.engines.simulation.campaign import Campaign, Estimate
from dftlang.backends.engines.simulation.sampler import Histories
from dftlang.backends.numerics.arrays import FAILED, SIGNAL_PATTERNS, Bools, Floats, distinct_rows, sums_by, with_error
from dftlang.backends.numerics.confidence import FINEST_TOLERANCE, detail_of

_MOST_HORIZONS = 4
_SPENT = 1e-60


class Simulation(Engine):
    """Takes every cluster that has no nested modules. Its error is a 99% confidence interval."""

    name = "simulate"

    def cost(self, cluster: Cluster, query: Query, means: Means) -> Cost:
        return Cost.EXTREME

    def solve(self, cluster: Cluster, query: Query, means: Means) -> Joint:
        return _simulate(cluster, query, means)

    def watchable(self, cluster_leaves: int, query: Query) -> int:
        return 4


ENGINE = Simulation()


def _simulate(cluster: Cluster, query: Query, means: Means) -> Joint:
    tolerance = max(query.tolerance, FINEST_TOLERANCE)
    if query.history or len(cluster.structure.outputs) > 1:
        return _simulate_history(cluster, query, tolerance, means)
    times, horizon = query.array, query.horizon
    value, error, is_bound, samples = _simulate_curve(cluster, times, tolerance, means)
    for _ in range(_MOST_HORIZONS):
        # Failures are forced before the horizon, so few of them come by a much earlier time.
        poor = np.flatnonzero((error[FAILED] > 10 * tolerance * value[FAILED]) & (times < horizon / 2))
        if not len(poor):
            break
        again = _simulate_curve(cluster, times[poor], 5 * tolerance, means, 1 / 8)
        value[:, poor], error[:, poor], is_bound[poor] = again[:3]
        horizon, samples = float(times[poor[-1]]), samples + again.samples
    detail = detail_of(samples, means.seed, is_bound=bool(is_bound[value[FAILED] > 0].any()))
    return Joint(SIGNAL_PATTERNS, with_error(value, error), Simulation.name, detail, "confidence")


def _simulate_curve(cluster: Cluster, times: Floats, tolerance: float, means: Means, effort: float = 1) -> Estimate:
    def score(histories: Histories, weights: Floats) -> Floats:
        mass = np.bincount(np.searchsorted(times, histories.times[0]), weights, len(times) + 1)
        return np.array([np.cumsum(mass)[:-1], np.cumsum(mass[::-1])[-2::-1]])

    campaign = Campaign(cluster, float(times[-1]), means, effort)
    value, error, is_bound, samples = campaign.run(score, lambda e: bool(e.error[0, -1] <= tolerance * e.value[0, -1]))
    # Weights add up to 1 only on average, so the larger of F and R is best taken from the smaller.
    smaller = (value[1] < value[0]).astype(np.intp), np.arange(len(times))
    least = np.minimum(value[smaller], 1)
    # Bias favours failure alone, so a rare way to survive goes unseen.
    least_error = np.maximum(error[smaller], smaller[0] * campaign.unseen(samples))
    is_least = np.arange(2)[:, None] == smaller[0]
    return Estimate(np.where(is_least, least, 1 - least), np.array([least_error] * 2), is_bound[FAILED], samples)


def _simulate_history(cluster: Cluster, query: Query, tolerance: float, means: Means) -> Joint:
    width = len(cluster.structure.outputs) * len(query.times)
    # The two extreme patterns are always listed, so that they carry an error even if no sample shows them.
    places = {b"\1" * width: 0, b"\0" * width: 1}

    def score(histories: Histories, weights: Floats) -> Floats:
        rows = (histories.times.T[:, :, None] <= query.array).reshape(-1, width)
        distinct, place = distinct_rows(rows)
        known = np.array([places.setdefault(row.tobytes(), len(places)) for row in distinct])
        return sums_by(known[place], weights, len(places))[:, None]

    def is_failing(estimate: Estimate) -> Bools:
        return np.asarray((np.arange(len(estimate.value)) != 1) & (estimate.value[:, 0] > 0))

    def is_enough(estimate: Estimate) -> bool:
        rows = is_failing(estimate)
        return bool(0 < estimate.error[rows].sum() <= tolerance * estimate.value[rows].sum())

    estimate = Campaign(cluster, query.horizon, means).run(score, is_enough)
    patterns = np.frombuffer(b"".join(places), np.bool_).reshape(len(places), width)
    is_bound = estimate.is_bound[is_failing(estimate)]
    detail = detail_of(estimate.samples, means.seed, is_bound=bool(is_bound.size and is_bound.all()))
    weights = with_error(estimate.value, estimate.error)
    return Joint(patterns, weights, Simulation.name, detail, "confidence", unplaced=estimate.error[0])


class SampledMean(NamedTuple):
    """`value` and `error` are of the failure times that were seen. A share `unseen` of all histories may be unlike
    any sample. `survived` if in some sample the output outlived the horizon."""

    value: float
    error: float
    unseen: float
    survived: bool
    detail: str


def simulate_mean(cluster: Cluster, horizon: float, tolerance: float, means: Means) -> SampledMean:
    def score(histories: Histories, weights: Floats) -> Floats:
        fails = np.isfinite(histories.times[0])
        # In units of the horizon, since weights may come squared in a large unit of their own.
        return np.array([weights[fails] @ (histories.times[0, fails] / horizon), weights[~fails].sum()])

    def is_enough(estimate: Estimate) -> bool:
        (mean, survivors), error = estimate.value, estimate.error[0]
        return bool(survivors > _SPENT or error <= max(tolerance, FINEST_TOLERANCE) / 2 * mean)

    campaign = Campaign(cluster, horizon, means)
    value, error, _, samples = campaign.run(score, is_enough, unit=0)
    detail = detail_of(samples, means.seed, is_bound=False)
    return SampledMean(value[0] * horizon, error[0] * horizon, campaign.unseen(samples), value[1] > _SPENT, detail)
