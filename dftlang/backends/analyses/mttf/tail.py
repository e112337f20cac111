"""Upper bounds on the reliability at late times, from the lifetimes and the shape of the tree alone."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from dftlang.backends.clusters.cluster import lifetime_of
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.lifetimes import Parametric
from dftlang.backends.solver.plan import Plan, threshold_of
from dftlang.ir.graphs import postorder, reachable
from dftlang.kinds import SPARE

SETTLED = 1e-70
_LATEST = 1e280
_MOST_STRETCHES = 300
_SPENT = 1e100


class Tail(NamedTuple):
    """`times` double, from well before the first failure to when all that will fail has, but for a chance of
    SETTLED. At each, `ceiling` bounds the chance that the top works and will yet fail.

    The top `surely_fails` if that can be seen without following the order of failures.
    """

    times: Floats
    ceiling: Floats
    surely_fails: bool


def tail_of(plan: Plan) -> Tail:
    cone = reachable([plan.root], plan.links.__getitem__)
    events = (event for node in cone if (event := plan.nodes[node].event))
    wearing = Counter((lifetime_of(event).if_ever, min(event.dormancy, 1) or 1) for event in events)
    wearing = Counter({(life, dormancy): count for (life, dormancy), count in wearing.items() if life.rate != 0})
    first = mesh.time_scale([life for life, _ in wearing], 1e70) / (1 + wearing.total()) if wearing else 1.0
    times = 2.0 ** np.arange(np.floor(np.log2(first)) - 2, np.log2(_LATEST))
    # Until the last failure some event is wearing, so one of the n has worn for at least t / n.
    unsettled = np.zeros_like(times)
    for (life, dormancy), count in wearing.items():
        unsettled += count * _outlasts(life, dormancy, times / wearing.total(), times)
    if unsettled[-1] * times[-1] > SETTLED * first and wearing.total() <= _MOST_STRETCHES:
        unsettled = np.minimum(unsettled, _by_growing_stretches(wearing, times, first))
    end = 1 + int(np.flatnonzero(unsettled * times > SETTLED * first).max(initial=0))
    times, unsettled = times[: end + 1], unsettled[: end + 1]
    ceiling = _by_gates(plan, times)
    return Tail(times, np.minimum.accumulate(np.minimum(ceiling, unsettled)), bool(ceiling[-1] < 1))


def _outlasts(lifetime: Parametric, factor: float, stretch: Floats, times: Floats) -> Floats:
    """Bounds the chance of failing only after wearing at `factor` for a `stretch` somewhere before `times`.

    A hazard has at most one hump, so the gentlest stretch lies at the two ends, and half of it at one of them.
    """
    if kinks := lifetime.landmarks().kinks:
        return (factor * stretch <= 2 * max(kinks)).astype(np.float64)
    early, whole = lifetime.hazard(factor * stretch / 2), lifetime.hazard(times)
    return np.exp(-factor * np.minimum(early, np.maximum(whole - lifetime.hazard(times - stretch / 2), 0)))


def _by_growing_stretches(wearing: Counter[tuple[Parametric, float]], times: Floats, first: float) -> Floats:
    """As `unsettled`, for a hazard that dies away, as the lognormal's does, so that equal stretches prove too little.

    If one of n events is yet to fail, one of any n stretches has had no failure, and some event has worn all through
    it. Stretch i ends where ln(t / first) has come sqrt(i / n) of its way, which gives a lognormal equal hazards.
    """
    count = wearing.total()
    ends = np.expm1(np.log1p(times / first) * np.sqrt(np.arange(count + 1) / count)[:, None]) * first
    stretches, total = np.diff(ends, axis=0), np.zeros_like(times)
    for (life, factor), alike in wearing.items():
        if kinks := life.landmarks().kinks:
            total += alike * (factor * stretches <= 2 * max(kinks)).sum(axis=0)
            continue
        by_usage = life.hazard(factor * stretches.ravel()).reshape(stretches.shape)
        hazards = life.hazard(ends.ravel()).reshape(ends.shape)
        # A hazard that has overflowed gains more than can be told.
        by_calendar = factor * np.where(hazards[1:] < _SPENT, np.diff(np.minimum(hazards, _SPENT), axis=0), _SPENT)
        total += alike * np.exp(-np.minimum(by_usage, by_calendar)).sum(axis=0)
    return total


def _by_gates(plan: Plan, times: Floats) -> Floats:
    """For each node, bounds the chance that it still works after it has been in use for its `share` of the time.

    A spare gate with k inputs has then used one of them for a k-th of that. The bound is 1 for a priority gate, and
    under a restriction.
    """
    nodes, circuit, unknown = plan.nodes, plan.circuit, np.ones_like(times)

    def causes(index: int) -> list[int]:
        node = nodes[index]
        if index in circuit.guarded or not (node.kind.is_counting or node.kind is SPARE):
            return []
        return [n for place, n in enumerate(node.inputs) if place < node.powered or n not in circuit.sleepers]

    @cache
    def of_event(lifetime: Parametric, share: float, sleeps_by_calendar: bool) -> Floats:
        if not lifetime.surely_fails:
            return unknown
        if lifetime.at_zero == 1:
            return 0 * unknown
        return (
            _outlasts(lifetime, 1.0, share * times, times)
            if sleeps_by_calendar
            else np.exp(-lifetime.hazard(share * times))
        )

    order = postorder([plan.root], causes)
    shares = dict.fromkeys(order, 1.0)
    for index in reversed(order):
        part = shares[index] / (len(nodes[index].inputs) if nodes[index].kind is SPARE else 1)
        for child in causes(index):
            shares[child] = min(shares[child], part)
    bounds: dict[int, Floats] = {}
    for index in order:
        node, inputs = nodes[index], [bounds.get(child, unknown) for child in causes(index)]
        needed = len(node.inputs) if node.kind is SPARE else threshold_of(node)
        if node.event and index not in circuit.guarded:
            by_calendar = index in circuit.sleepers and node.event.aging != "usage"
            bounds[index] = of_event(lifetime_of(node.event), shares[index], by_calendar)
        elif inputs and len(inputs) >= needed:
            bounds[index] = np.minimum(np.sort(inputs, axis=0)[:needed].sum(axis=0), 1)
    return bounds.get(plan.root, unknown)
