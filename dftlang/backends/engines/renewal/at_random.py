"""Parts that start again at random times: at an inspection with Erlang intervals, or at the end of a repair."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.engines.process import NO_REPEATS, Renewal, Repeats, Survivor
from dftlang.backends.engines.quadrature.laws import Law, edges_up_to, priority_law, sum_of
from dftlang.backends.engines.renewal.life import EventLife, Life, per_time, quotient, time_working
from dftlang.backends.engines.renewal.on_dates import hazard_of, signal_from, times_of
from dftlang.backends.engines.renewal.sums import Convolver
from dftlang.backends.numerics.arrays import EPSILON, FAILED, FLOW, UPPER, VALUE, WORKING, Floats, Ints
from dftlang.backends.numerics.integration import Pieces, integrate
from dftlang.backends.numerics.lifetimes import Parametric, exponential
from dftlang.backends.numerics.timeline import Moments, Timeline
from dftlang.ir.distributions import Distribution, simplest
from dftlang.ir.upkeep import Schedule

Sums = Callable[[float], Convolver]
Weight = Callable[[Floats], Floats]
_TIMES_AT_ONCE = 1_000


class _Intervals:
    """The Erlang intervals X of a schedule. One outlasts `reach` with the chance `beyond`, which is nothing beside
    the chance that the life ends within one."""

    def __init__(self, life: Life, schedule: Schedule, horizon: float, tolerance: float) -> None:
        self.lifetime = Parametric(simplest(Distribution("erlang", (schedule.rate, schedule.phases))), 1.0, 0.0)
        self.beyond = max(life.failure_by(min(schedule.period, horizon)) * tolerance, 1e-250)
        self.reach = float(self.lifetime.time_of(np.array([-math.log(self.beyond)]))[0])
        self.life = life.law(min(self.reach, horizon))

    def lasting(self, ages: Floats) -> Floats:
        return np.exp(-self.lifetime.hazard(ages))

    def ending(self, ages: Floats) -> Floats:
        """The density of X."""
        return self.lasting(ages) * self.lifetime.pace(ages) / np.maximum(ages, 1e-300)


class RenewedAtRandom(Renewal):
    """With m(u) the rate of inspections at time u, the last one was at t - a with the density m(t - a) P(X > a).
    The part is then as one life at the age a. In the long run m is 1 / E[X]."""

    method, detail = "renewal", "as new at each inspection, at random intervals"

    def __init__(self, life: Life, schedule: Schedule, timeline: Timeline, tolerance: float) -> None:
        self._schedule, self._is_steady, self._tolerance = schedule, timeline.is_steady, tolerance
        horizon = math.inf if timeline.is_steady else max(timeline.span * (1 + 1e-9), 1e-280)
        self._intervals = intervals = _Intervals(life, schedule, horizon, tolerance)
        # The rate of inspections ripples on the scale of an interval's deviation.
        steps = np.arange(0, intervals.reach, 3 * schedule.period / math.sqrt(schedule.phases))
        self._edges = edges_up_to(np.log([intervals.reach]), intervals.life.marks | frozenset(steps.tolist()))

    def at(self, moments: Moments) -> Floats:
        return self._averaged(moments, self._intervals.lasting, 1.0)

    def backflow(self, moments: Moments) -> Floats:
        """An inspection comes now, so the density of X stands in the place of P(X > a)."""
        return np.asarray(self._averaged(moments, self._intervals.ending, self._schedule.rate)[FAILED])

    def _averaged(self, moments: Moments, weight: Weight, scale: float) -> Floats:
        """The `weight` of an age is at most `scale` times P(X > a)."""
        times = np.full(len(moments.date), math.inf) if self._is_steady else moments.date + moments.since
        distinct, place = np.unique(times, return_inverse=True)
        parts = [
            self._at(distinct[first : first + _TIMES_AT_ONCE], weight, scale)
            for first in range(0, len(distinct), _TIMES_AT_ONCE)
        ]
        return np.concatenate(parts, axis=-1)[..., place]

    def _at(self, times: Floats, weight: Weight, scale: float) -> Floats:
        intervals, oldest = self._intervals, np.minimum(times, self._intervals.reach)

        def integrand(owner: Ints, points: Floats) -> Floats:
            ages = np.exp(points).ravel()
            weights = ages * weight(ages) * self._rate_at(np.repeat(times[owner], points.shape[1]) - ages)
            return np.asarray(per_time(intervals.life.at(ages), ages) * weights).reshape(3, 2, *points.shape)

        uninspected = per_time(intervals.life.at(oldest), oldest) * weight(oldest) * (times == oldest)
        edges = np.minimum(self._edges, np.log(np.maximum(oldest, 1e-300))[:, None])
        values = integrate(integrand, Pieces.between(edges), uninspected, self._tolerance)
        left_out = np.array([1, 1, self._schedule.rate])[:, None] * intervals.beyond * (times > oldest)
        values[:, UPPER] += 2 * scale * left_out + 1e-12 * values[:, VALUE]
        return values

    def _rate_at(self, times: Floats) -> Floats:
        """The phase's rate times the chance of being in the last of the k phases, by the k-th roots of unity."""
        phases, rate = self._schedule.phases, self._schedule.rate
        total = np.ones(len(times))
        for root in np.exp(2j * math.pi * np.arange(1, phases) / phases).tolist() * (not self._is_steady):
            total += (root * np.exp((root - 1) * np.clip(rate * times, 0, 1e30))).real
        return np.maximum(total, 0) * rate / phases


class SurvivorAtRandom(Survivor):
    """It comes through some whole intervals, and then fails or still works within the next.

    Once the start is forgotten its hazard is constant. Its mean is E[the integral of R up to X] / E[F(X)].
    """

    method, detail = RenewedAtRandom.method, RenewedAtRandom.detail

    def __init__(self, life: Life, schedule: Schedule, horizon: float, tolerance: float, sums: Sums) -> None:
        self._life, self._tolerance, self._sums = life, tolerance, sums
        self._horizon = max(min(horizon * (1 + 1e-9), schedule.period * (60 + 3 * schedule.phases)), 1e-280)
        self._intervals = intervals = _Intervals(life, schedule, max(horizon * (1 + 1e-9), 1e-280), tolerance)
        interval = EventLife(intervals.lifetime).law(intervals.reach)
        failing = priority_law(intervals.life, interval, WORKING, inclusive=True, tolerance=tolerance)
        self._passed = priority_law(interval, intervals.life, WORKING, inclusive=True, tolerance=tolerance)

        def within_one(ages: Floats) -> Floats:
            values = failing.at(ages)
            values[WORKING] = intervals.life.at(ages)[WORKING] * intervals.lasting(ages)
            values[FAILED, UPPER] += intervals.beyond * (ages > intervals.reach)
            return values

        self._within_one = replace(failing, at=within_one)

    @cached_property
    def _law(self) -> Law:
        sums = self._sums(self._horizon)
        within_one = sums.table(self._within_one)
        return sum_of([within_one, sums.then(sums.renewals(self._passed), within_one)])

    def at(self, moments: Moments, repeats: Repeats = NO_REPEATS) -> Floats:
        times = times_of(moments, repeats)
        known = np.minimum(times, self._horizon)
        hazard = hazard_of(self._law.at(known.ravel())).reshape(2, *times.shape)
        if (times > known).any():
            ends = self._horizon * np.array([0.55, 1.0])
            values = per_time(self._law.at(ends), ends)
            earlier, last = (quotient(values[FLOW, :, n], np.maximum(values[WORKING, :, n], 1e-300)) for n in (0, 1))
            last[UPPER] = min(last[UPPER] + abs(last[VALUE] - earlier[VALUE]), 2 * last[VALUE])
            hazard += last[:, None, None] * (times - known)
        return signal_from(hazard)

    def may_survive(self, repeats: Repeats) -> bool:
        return bool(self._life.in_the_end()[FAILED, VALUE] == 0)

    def mean(self) -> Floats:
        reach = self._intervals.reach
        ending = self._within_one.values_at(reach * (1 + 1e-9))[FAILED, :, 0]
        if 2 * ending[VALUE] <= ending[UPPER]:
            raise Declined("it fails too rarely between two inspections")
        mean = quotient(time_working(self._within_one, reach, self._tolerance), ending)
        mean[UPPER] += mean[VALUE] * 100 * self._tolerance
        return mean


class Repaired(Renewal):
    """An event whose repair starts when it fails. With N the renewals at the ends of its repairs, it is in repair
    with the chance N'(t) / repair."""

    method, detail = "renewal", "as new after each repair"

    def __init__(self, lifetime: Parametric, repair: float, timeline: Timeline, tolerance: float, sums: Sums) -> None:
        self._rate, self._repair = lifetime.rate, repair
        self._constant: Floats | None = None
        if timeline.is_steady:
            self._constant = _long_run(lifetime, repair, tolerance)
        elif self._rate is None:
            horizon = max(timeline.span * (1 + 1e-9), 1e-280)
            convolver, life = sums(horizon), EventLife(lifetime).law(horizon)
            mending = EventLife(exponential(repair)).law(horizon)
            self._renewals = convolver.renewals(convolver.then(life, mending))
            self._lives = sum_of([life, convolver.then(self._renewals, life)])

    def at(self, moments: Moments) -> Floats:
        times, rate, repair = moments.date + moments.since, self._rate, self._repair
        if self._constant is not None:
            return np.repeat(self._constant[..., None], len(times), axis=-1)
        if rate is None:
            values = per_time(self._lives.at(times), times)
            values[FAILED] = self._renewals.flow_at(times) / (repair * np.maximum(times, 1e-300))
            return values
        total = rate + repair
        failed, working = -np.expm1(-total * times) * (rate / total), (repair + rate * np.exp(-total * times)) / total
        return np.asarray(
            np.array([failed, working, rate * working])[:, None] * np.array([1, 1 + 8 * EPSILON])[:, None]
        )

    def backflow(self, moments: Moments) -> Floats:
        return np.asarray(self._repair * self.at(moments)[FAILED])


def _long_run(lifetime: Parametric, repair: float, tolerance: float) -> Floats:
    """A cycle lasts a mean life and a mean repair. An event that may never fail comes to such a life in the end."""
    if not lifetime.surely_fails:
        return np.array([[0.0, 0.0], [1.0, 1.0], [0.0, 0.0]])
    if lifetime.rate:
        working = np.array([1, 1 + 8 * EPSILON]) / lifetime.rate
    else:
        spent = float(np.minimum(lifetime.time_of(np.array([600.0]))[0], 1e280))
        working = time_working(EventLife(lifetime).law(spent), spent, tolerance)
    return np.array([quotient(part, working + 1 / repair) for part in (np.full(2, 1 / repair), working, np.ones(2))])
