"""A spare, or a later member of a `seq`, that takes over at a random time.

With S that time, and G(s, t) the chance that the spare has failed by t if it took over at s, the pair has failed by
t with the probability F(t) = the integral over s up to t of G(s, t) dF_S(s).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from dftlang.backends.clusters.cluster import Leaf
from dftlang.backends.engines.quadrature.laws import EARLIEST, Law, marks_of
from dftlang.backends.engines.static.formulas import gate_flows
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import FAILED, FLOW, UPPER, VALUE, WORKING, Floats, Ints
from dftlang.backends.numerics.integration import Pieces, integrate
from dftlang.backends.numerics.lifetimes import Parametric

# The variable is y = ln(s / (t - s)), which stretches both ends, so that each lifetime is seen on its own scale.
_FARTHEST = 32.0
_EDGES = np.array([-_FARTHEST, -13.0, -5.0, -1.8, 0.0, 1.8, 5.0, 13.0, _FARTHEST])
_FAR_BACK = np.array([-600.0, -300.0, -150.0, -70.0])
_ROUNDING = 1e-12
_BRIEF = 1e-6
_UNTOUCHED = 1e-13
_PIECES_AT_ONCE = 200_000


@dataclass(frozen=True, slots=True)
class Reserve:
    """What waits to take over. `given` takes s, x = t - s and t to the values at t of its law given S = s, with the
    flow per logarithm of x.

    `dates` mark its law in calendar time, and `ages` (age, dormancy) on a clock of its own, which reads
    dormancy * s + x. Those that are kinks are in `kinks` too, a date as an age with dormancy 1. Before the time
    `untouched` the calendar has done nothing to it.
    """

    given: Callable[[Floats, Floats, Floats], Floats]
    dates: frozenset[float] = frozenset()
    ages: frozenset[tuple[float, float]] = frozenset()
    kinks: frozenset[tuple[float, float]] = frozenset()
    untouched: float = np.inf


def waiting_event(leaf: Leaf, lifetime: Parametric, horizon: float, *, is_held: bool) -> Reserve:
    """An event that is dormant until the take-over, or that a `seq` holds back until then."""
    dormancy = 0.0 if is_held else leaf.dormancy
    has_own_clock = (leaf.waits if is_held else leaf.slows) or lifetime.rate is not None
    start, slack = lifetime.at_zero, np.array([1, 1 + lifetime.error])[:, None]

    def given(switch: Floats, since: Floats, time: Floats) -> Floats:
        age = dormancy * switch + since if has_own_clock else time
        exposure = lifetime.hazard(age)
        if not has_own_clock:
            # H(t) - H(s) would cancel just after the take-over, so there the hazard rate is used.
            asleep, middle = lifetime.hazard(switch), time - since / 2
            cancels = (since < _BRIEF * time) & (exposure - asleep < 1e3 * _BRIEF * exposure)
            gained = np.where(cancels, lifetime.pace(middle) * since / middle, exposure - asleep)
            exposure = dormancy * asleep + np.maximum(gained, 0)
        working = (1 - start) * np.exp(-exposure)
        flow = working * lifetime.pace(age) * (since / np.maximum(age, 1e-320))
        return np.asarray(np.array([start - (1 - start) * np.expm1(-exposure), working, flow])[:, None] * slack)

    marks, kinks = marks_of(lifetime, horizon), lifetime.landmarks().kinks
    if has_own_clock:
        return Reserve(given, ages=frozenset(product(marks, [dormancy])), kinks=frozenset(product(kinks, [dormancy])))
    ladder = horizon * 4.0 ** -np.arange(500.0)
    untouched = float(ladder[lifetime.hazard(ladder) <= _UNTOUCHED].max(initial=0.0))
    return Reserve(given, marks, frozenset(), frozenset((kink, 1.0) for kink in kinks), untouched)


def unaffected(law: Law) -> Reserve:
    """A part of a spare that wears alike whether it is in use or not, or a trigger."""

    def given(_: Floats, since: Floats, time: Floats) -> Floats:
        distinct, place = np.unique(time, return_inverse=True)
        values = law.at(distinct)[..., place]
        values[FLOW] *= since / time
        return values

    return Reserve(given, law.marks, frozenset(), frozenset((kink, 1.0) for kink in law.kinks))


def counting_reserve(threshold: int, inputs: Sequence[Reserve]) -> Reserve:
    """A static gate in a spare. Given the time of the take-over, its inputs are independent."""
    return Reserve(
        lambda *times: gate_flows(threshold, [part.given(*times) for part in inputs]),
        frozenset[float]().union(*(part.dates for part in inputs)),
        frozenset[tuple[float, float]]().union(*(part.ages for part in inputs)),
        frozenset[tuple[float, float]]().union(*(part.kinks for part in inputs)),
        min(part.untouched for part in inputs),
    )


def takeover_law(before: Law, reserve: Reserve, tolerance: float) -> Law:
    """The law of the time by which `before` has failed, and then the `reserve` too."""
    dates = np.array(sorted(before.marks | reserve.dates))
    ages = np.array(sorted(reserve.ages)).reshape(-1, 2)
    stride = max(1, _PIECES_AT_ONCE // (len(dates) + len(ages) + len(_EDGES)))

    def at(times: Floats) -> Floats:
        times = np.maximum(times, 1e-300)
        parts = (times[first : first + stride] for first in range(0, len(times), stride))
        return np.concatenate(
            [_values(before, reserve, t, _edges(t, dates, ages, reserve), tolerance) for t in parts], -1
        )

    # The sum of two times has its kinks and peaks where theirs add up.
    kinks = before.kinks.union(age + (1 - dormancy) * s for age, dormancy in reserve.kinks for s in (0, *before.kinks))
    shifts = mesh.thinned(before.marks, 3)
    peaks = [*dates, *(age + (1 - dormancy) * s for age, dormancy in ages.tolist()[::2] for s in shifts)]
    return Law(at, kinks.union(mesh.thinned(set(peaks) - kinks, 12)), kinks, is_costly=True)


def _edges(times: Floats, dates: Floats, ages: Floats, reserve: Reserve) -> Floats:
    """(times, edges), in y."""
    t = times[:, None]
    first = np.minimum(-_FARTHEST, np.log(max(reserve.untouched, EARLIEST)) - np.log(t))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        at_dates = np.log(dates) - np.log(t - dates)
        at_ages = np.log((t - ages[:, 0]) / (ages[:, 0] - ages[:, 1] * t))
    fixed = np.broadcast_to(np.append(_FAR_BACK, _EDGES), (len(t), len(_FAR_BACK) + len(_EDGES)))
    edges = np.nan_to_num(np.hstack([first, fixed, at_dates, at_ages]))
    return np.sort(np.clip(edges, first, _FARTHEST))


def _values(before: Law, reserve: Reserve, times: Floats, edges: Floats, tolerance: float) -> Floats:
    def integrand(owner: Ints, points: Floats) -> Floats:
        odds, time = np.exp(points).ravel(), np.repeat(times[owner], points.shape[1])
        share = 1 / (1 + odds)
        since = time * share
        switch = since * odds
        values = reserve.given(switch, since, time)
        values *= before.flow_at(switch)
        values[:FLOW] *= share
        return values.reshape(3, 2, *points.shape)

    # A take-over before the first edge counts as one at time 0; one past the last, as one at t.
    earliest, instant = times * np.exp(edges[:, 0]), times * np.exp(-_FARTHEST)
    at_once, later = reserve.given(0 * times, times, times), reserve.given(earliest, times - earliest, times)
    at_once[:, UPPER] += np.abs(later - at_once)[:, VALUE]
    now, spent = before.at(times), reserve.given(times - instant, instant, times)
    start = at_once * before.at(earliest)[FAILED]
    start[FLOW] += now[FLOW] * spent[FAILED]
    start[:FLOW] += now[FLOW] * spent[:FLOW] * np.exp(-_FARTHEST)
    start[WORKING] += now[WORKING]
    values = integrate(integrand, Pieces.between(edges), start, tolerance)
    values[:, UPPER] += _ROUNDING * values[:, VALUE]
    return values
