"""Unavailability and failure frequency: at given times, as means, and in the long run."""

from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.availability.averaging import Stretches
from dftlang.backends.analyses.availability.effort import Solved, somehow
from dftlang.backends.analyses.availability.parts import Parts, circuit_of
from dftlang.backends.analyses.availability.program import Program
from dftlang.backends.analyses.availability.sampling import Sampling
from dftlang.backends.analyses.unreliability import rounding
from dftlang.backends.engines.contract import Means
from dftlang.backends.numerics.arrays import FAILED, FLOW, VALUE, Floats
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.numerics.timeline import Moments, Timeline, common_period
from dftlang.backends.solver.settings import Settings
from dftlang.figures import Method
from dftlang.ir.model import Tree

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


def mean_of_top(program: Program) -> Measured:
    """The two means over the program's timeline."""
    timeline, parts = program.timeline, program.parts
    if not timeline.span:
        return _measured(program, program.top(Moments(np.zeros(1), np.zeros(1)))[_BOTH, :, 0])
    value, error = Stretches(parts, timeline).means(lambda moments: program.top(moments)[_BOTH], 2)
    return Measured(value, error + value * rounding(parts.plan))


def _measured(program: Program, pairs: Floats) -> Measured:
    return Measured.of(pairs, rounding(program.parts.plan))


def _over_time(parts: Parts, times: Floats, means: Means) -> Solved:
    timeline = Timeline(float(times[-1]))
    moments = timeline.dates(parts.schedules).moments(times)
    program = Program(parts, timeline, means)
    values = program.top(moments)
    if times[0] == 0:
        values[FLOW, :, 0] = _frequency_at_zero(program)
    at_times = _measured(program, np.concatenate(values[_BOTH].swapaxes(1, 2)))
    mean = mean_of_top(program) if timeline.span else at_times
    return Solved(Measured(*map(np.append, mean, at_times)), program.methods(), program.is_partial, 2 + len(times))


def _frequency_at_zero(program: Program) -> Floats:
    """Its limit from above, where it is a power of the time: 0, a constant, or infinite."""
    sooner, later = program.top(Moments(np.zeros(2), _JUST_AFTER_ZERO))[FLOW].T
    if sooner[VALUE] > 1.1 * later[VALUE]:
        return np.array([np.inf, np.inf])
    return np.zeros(2) if sooner[VALUE] < 0.9 * later[VALUE] else np.asarray(later)


def _in_the_long_run(parts: Parts, means: Means) -> Solved:
    program = Program(parts, Timeline(common_period(parts.schedules) or 0.0, is_steady=True), means)
    return Solved(mean_of_top(program), program.methods())
