"""Unavailability and failure frequency: at given times, as means, and in the long run."""

from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.availability.averaging import Stretches
from dftlang.backends.analyses.availability.effort import Solved, somehow
from dftlang.backends.analyses.availability.jumps import failures_at_dates
from dftlang.backends.analyses.availability.parts import Parts, circuit_of
from dftlang.backends.analyses.availability.program import Program
from dftlang.backends.analyses.availability.sampling import Sampling
from dftlang.backends.analyses.unreliability import plan_of, rounding, unreliability
from dftlang.backends.engines.contract import Means
from dftlang.backends.numerics.arrays import FAILED, FLOW, UPPER, VALUE, Floats
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.numerics.timeline import Moments, Timeline, common_period, fixed_among
from dftlang.backends.solver.settings import Settings
from dftlang.figures import Method
from dftlang.ir.model import Tree

_SAMPLED_AT_ONCE = 1_000
_BOTH = [FAILED, FLOW]
_JUST_AFTER_ZERO = np.array([1e-120, 1e-100])


class Availabilities(NamedTuple):
    """`means` and `long_run` each hold the unavailability and then the frequency."""

    unavailability: Measured
    frequency: Measured
    means: Measured
    long_run: Measured | None
    methods: tuple[Method, ...]


def availability(tree: Tree, times: Floats, settings: Settings, *, long_run: bool) -> Availabilities:
    """With no `times`, there is only the long run."""
    if not any(event.has_lifetime for event in tree.events()):
        return _timeless(tree, len(times), settings, long_run=long_run)
    parts = Parts(tree, circuit_of(tree, optimize=settings.optimize), settings)
    distinct, place = np.unique(times, return_inverse=True)
    found = Solved(Measured(np.zeros(0), np.zeros(0)), ())
    if len(times):
        found = somehow(parts, partial(_over_time, parts, distinct), partial(Sampling.availability, times=distinct))
    limits = somehow(parts, partial(_in_the_long_run, parts), Sampling.long_run) if long_run else None
    methods = {method[:2]: method for solved in (limits, found) if solved for method in solved.methods}
    value, error = found.figures.taken(2 + place)
    return Availabilities(
        Measured(np.minimum(value, 1), np.minimum(error, 1)),
        found.figures.taken(2 + len(distinct) + place),
        found.figures.taken(np.arange(2 * bool(len(times)))),
        limits.figures if limits else None,
        tuple(methods.values()),
    )


def _timeless(tree: Tree, count: int, settings: Settings, *, long_run: bool) -> Availabilities:
    """The state at time 0 is that for ever, and the top never turns."""
    values, errors, methods = unreliability(tree, plan_of(tree, settings), np.zeros(1), settings)
    both = Measured(np.append(values, 0.0), np.append(errors, 0.0))
    at_times, frequency = (both.taken(np.full(count, row)) for row in range(2))
    return Availabilities(
        at_times, frequency, both.taken(np.arange(2 * bool(count))), both if long_run else None, methods
    )


def mean_of_top(program: Program) -> Measured:
    """The two means over the program's timeline. That of the frequency lacks the failures at inspection dates."""
    timeline, parts = program.timeline, program.parts
    if not timeline.span:
        return _measured(program, program.top(Moments(np.zeros(1), np.zeros(1)))[_BOTH, :, 0])

    def both(moments: Moments) -> Floats:
        return program.top(moments)[_BOTH]

    # Refining would only chase the noise of samples.
    stretches = Stretches(parts, timeline)
    value, error = stretches.rough_means(both, _SAMPLED_AT_ONCE) if program.is_sampled else stretches.means(both, 2)
    return Measured(value, error + value * rounding(parts.plan))


def _whole_means(program: Program) -> Measured:
    value, error = mean_of_top(program)
    if span := program.timeline.span:
        jumps = _measured(program, np.array([np.zeros(2), failures_at_dates(program) / span]))
        return Measured(value + jumps.value, error + jumps.error)
    return Measured(value, error)


def _program(parts: Parts, timeline: Timeline, means: Means) -> Program:
    """A cap is sampled afresh at each moment, which is too much where every inspection date adds dozens."""
    return Program(parts, timeline, means, may_sample=not fixed_among(parts.schedules))


def _measured(program: Program, pairs: Floats) -> Measured:
    return Measured.of(pairs, rounding(program.parts.plan))


def _over_time(parts: Parts, times: Floats, means: Means) -> Solved:
    timeline = Timeline(float(times[-1]))
    moments = timeline.dates(parts.schedules).moments(times)
    program = _program(parts, timeline, means)
    values = program.top(moments)
    if times[0] == 0:
        values[FLOW, :, 0] = _frequency_at_zero(program)
    at_times = _measured(program, np.concatenate(values[_BOTH].swapaxes(1, 2)))
    mean = _whole_means(program) if timeline.span else at_times
    return Solved(Measured(*map(np.append, mean, at_times)), program.methods(), program.is_partial, 2 + len(times))


def _frequency_at_zero(program: Program) -> Floats:
    """Its limit from above, where it is a power of the time: 0, a constant, or infinite."""
    sooner, later = program.top(Moments(np.zeros(2), _JUST_AFTER_ZERO))[FLOW].T
    noise = sooner[UPPER] - sooner[VALUE] + later[UPPER] - later[VALUE] if program.is_sampled else 0.0
    if sooner[VALUE] > 1.1 * later[VALUE] + noise:
        return np.array([np.inf, np.inf])
    return np.zeros(2) if sooner[VALUE] < 0.9 * later[VALUE] - noise else np.asarray(later)


def _in_the_long_run(parts: Parts, means: Means) -> Solved:
    program = _program(parts, Timeline(common_period(parts.schedules) or 0.0, is_steady=True), means)
    return Solved(_whole_means(program), program.methods())
