"""The law of a failure time, and the gates that need no more than one integral over time.

A law's *values* have the shape (3, 2, ...): [F, R, flow] by [value, value plus error], where the flow is t f(t),
the density in logarithmic time. Every formula here is a sum of products of them, so the second row carries the
errors up. F + R need not be 1: a law may be that of the failure time *and* some other fact.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dftlang.backends.engines.static.formulas import gate_flows
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import FAILED, FLOW, UPPER, VALUE, WORKING, Floats, Ints
from dftlang.backends.numerics.integration import Pieces, integrate
from dftlang.backends.numerics.lifetimes import Parametric, signal_of

EARLIEST = 1e-290
"""What fails sooner is known only in sum."""

# Edges in logarithmic time, counted back from some time. Far back, a law is a power of t or nothing.
LOOKING_BACK = np.array([0.0, 1.0, 3.0, 8.0, 24.0, 80.0, 250.0])
_LONGEST_STEP = 4.0


@dataclass(frozen=True, slots=True)
class Law:
    """`at` takes times (n,) to values, and `flow_at` to their last row alone.

    Integrals must have an edge at each of `marks`, which span its peaks. At `kinks`, which are among them, the flow
    or one of its slopes jumps. It `is_costly` if each value takes an integral.
    """

    at: Callable[[Floats], Floats]
    marks: frozenset[float] = frozenset()
    kinks: frozenset[float] = frozenset()
    is_costly: bool = False
    quick_flow: Callable[[Floats], Floats] | None = None

    def flow_at(self, times: Floats) -> Floats:
        return self.quick_flow(times) if self.quick_flow else self.at(times)[FLOW]

    def values_at(self, time: float) -> Floats:
        return self.at(np.array([time]))


def marks_of(lifetime: Parametric, horizon: float) -> frozenset[float]:
    landmarks = lifetime.landmarks()
    return frozenset([*landmarks.kinks, *mesh.thinned(landmarks.peaks), mesh.time_scale([lifetime], horizon)])


def event_law(lifetime: Parametric, horizon: float) -> Law:
    def at(times: Floats) -> Floats:
        signal = signal_of(lifetime, times)
        return np.array([*signal, signal[WORKING] * lifetime.pace(times)])

    return Law(at, marks_of(lifetime, horizon), lifetime.landmarks().kinks)


def counting_law(threshold: int, inputs: Sequence[Law]) -> Law:
    if len(inputs) == 1:
        return inputs[0]
    return _over(inputs, lambda times: gate_flows(threshold, [law.at(times) for law in inputs]))


def sum_of(parts: Sequence[Law]) -> Law:
    """Of laws that go with facts which exclude each other."""
    return parts[0] if len(parts) == 1 else _over(parts, lambda times: np.sum([p.at(times) for p in parts], axis=0))


def priority_law(timer: Law, other: Law, needs: int, *, inclusive: bool, tolerance: float) -> Law:
    """A gate that fails when `timer` does, if `other` is then in the state `needs`.

    For pand(other, timer) that state is FAILED: F(t) = the integral up to t of F_other dF_timer. For
    por(timer, other) it is WORKING. Only failures at time 0 can tie.
    """
    at_zero, (failed, working, _) = timer.values_at(0.0)[FAILED], other.values_at(0.0)
    in_order = (failed * inclusive, working + failed * inclusive)[needs]
    out_of_order = (working + failed * (not inclusive), failed * (not inclusive))[needs]
    start = np.array([at_zero * in_order, at_zero * out_of_order])
    # What happens before EARLIEST may go either way.
    start[:, UPPER] += np.abs(timer.values_at(EARLIEST)[FAILED, VALUE] - at_zero[VALUE]) * (failed + working)[UPPER]
    states = [needs, 1 - needs]

    def integrand(_: Ints, points: Floats) -> Floats:
        times = np.exp(points).ravel()
        return (other.at(times)[states] * timer.flow_at(times)).reshape(2, 2, *points.shape)

    def at(times: Floats) -> Floats:
        ends = np.log(np.maximum(times, EARLIEST))
        edges = edges_up_to(ends, timer.marks | other.marks)
        sums = np.zeros((2, 2, len(edges)))
        sums[..., :1] = start
        pieces = Pieces(np.arange(1, len(edges)), edges[:-1], edges[1:])
        passed, missed = integrate(integrand, pieces, sums, tolerance, cumulative=True)[
            ..., np.searchsorted(edges, ends)
        ]
        timing, state = timer.at(times), other.at(times)
        return np.array([passed, missed + timing[WORKING] * (failed + working), timing[FLOW] * state[needs]])

    return _over([timer, other], at, is_costly=True)


def edges_up_to(ends: Floats, marks: frozenset[float]) -> Floats:
    """In logarithmic time, from EARLIEST to the last of `ends`, with each of them and of the earlier `marks`."""
    floor, last = np.log(EARLIEST), ends.max()
    known = np.append(ends, np.log([mark for mark in marks if mark > EARLIEST]))
    known = known[(known > floor) & (known <= last)]
    first = known.min(initial=last)
    steps = np.linspace(first, last, int((last - first) / _LONGEST_STEP) + 2)
    return np.unique(np.maximum(np.concatenate([[floor], known, steps, first - LOOKING_BACK]), floor))


def _over(inputs: Sequence[Law], at: Callable[[Floats], Floats], *, is_costly: bool = False) -> Law:
    kinks = frozenset[float]().union(*(law.kinks for law in inputs))
    marks = frozenset[float]().union(*(law.marks for law in inputs))
    return Law(at, kinks.union(mesh.thinned(marks - kinks)), kinks, is_costly or any(law.is_costly for law in inputs))
