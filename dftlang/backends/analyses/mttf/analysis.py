"""The integral of R(t) from 0 on, which is infinite if the top may never fail."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.mttf.survival import may_survive
from dftlang.backends.analyses.mttf.tail import SETTLED, Tail, tail_of
from dftlang.backends.analyses.unreliability import rounding, top_signal
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.numerics.arrays import UPPER, VALUE, WORKING, Floats, Ints
from dftlang.backends.numerics.integration import Pieces, integrate
from dftlang.backends.solver.evaluation import WORTH_SIMULATING, Evaluation
from dftlang.backends.solver.plan import Plan
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.diagnostics import limit_error
from dftlang.figures import Method
from dftlang.ir.model import Tree

_FIRST_STEPS = np.array([-26.0, -12.0, -5.0, -2.0])
_DOUBLINGS_A_PIECE = 2
_TOO_DOUBTFUL = 1e-3


class Mean(NamedTuple):
    """The mean is finite only if the top surely fails. A chance of `doubt` that it never does was not ruled out."""

    value: float
    error: float
    doubt: float = 0.0
    methods: tuple[Method, ...] = ()


_INFINITE = Mean(math.inf, 0.0)


def mean_time_to_failure(tree: Tree, plan: Plan, settings: Settings) -> Mean:
    # The integral is of R, which does not care for the digits of a tiny F.
    settings = replace(settings, intervals=None, since=math.inf)
    problem, tail = Problem(tree, plan, settings), tail_of(plan)
    survives = False if tail.surely_fails else may_survive(plan, problem.means(0))
    if survives:
        return _INFINITE
    if tail.ceiling[-1] * tail.times[-1] > settings.rtol * tail.times[0]:
        raise limit_error(
            "the mean time to failure is beyond what floating point can follow", tree.elements[tree.top].span
        )
    solver = Solver(tree, plan, settings, "nothing")

    def compute(evaluation: Evaluation) -> Mean:
        doubt = 0.0 if survives is False else _chance_of_surviving(evaluation, float(tail.times[-1]))
        return _INFINITE if doubt is None else _integral(evaluation, tail)._replace(doubt=doubt)

    try:
        mean = solver.refined(compute, lambda mean: mean.error / max(mean.value, 1e-300))
    except Unsolved:
        return _sampled(problem, tail, is_finite=survives is False)
    return mean._replace(methods=solver.methods())


def _chance_of_surviving(evaluation: Evaluation, settled: float) -> float | None:
    """A bound on it; None if it is surely above 0."""
    value, upper = top_signal(evaluation, np.array([settled]))[WORKING, :, 0].tolist()
    if value > 10 * (upper - value + SETTLED):
        return None
    if upper > _TOO_DOUBTFUL:
        raise Unsolved(evaluation.plan.root, "it cannot tell whether the top fails in the end")
    return upper if upper > 10 * SETTLED else 0.0


def _area_after(times: Floats, ceiling: Floats) -> Floats:
    """For each of `times`, which double, a bound on the integral of R from there on."""
    return np.cumsum((times * ceiling)[::-1])[::-1]


def _is_hopeless(times: Floats, working: Floats, ceiling: Floats, rtol: float) -> bool:
    """Whether R (2, times) is so uncertain that its integral would be far less accurate than asked or simulated."""
    value = np.minimum(working[VALUE], ceiling)
    error = np.minimum(working[UPPER] - working[VALUE], np.maximum(value, ceiling - value))
    return bool(error @ times > 10 * max(WORTH_SIMULATING, rtol) * (value @ times))


def _integral(evaluation: Evaluation, tail: Tail) -> Mean:
    tolerance = evaluation.settings.rtol / 10

    def negligible_from(times: Floats, ceiling: Floats, mean: float) -> int:
        return min(int(np.count_nonzero(_area_after(times, ceiling) > tolerance / 10 * mean)), len(times) - 1)

    # A first look lowers the ceiling, since R never rises. That keeps an engine's noise out of the long tail.
    times, ceiling = tail.times, tail.ceiling.copy()
    seen = negligible_from(times, ceiling, float(times[0])) + 1
    working = top_signal(evaluation, np.append(0.0, times[:seen]))[WORKING]
    ceiling[:seen] = np.minimum(ceiling[:seen], working[UPPER, 1:])
    ceiling = np.minimum.accumulate(ceiling)
    if evaluation.trace.partial and _is_hopeless(
        times[:seen], working[:, 1:], ceiling[:seen], evaluation.settings.rtol
    ):
        most = float(times[0] + _area_after(times, ceiling)[0])
        return Mean(most / 2, most / 2)
    last = negligible_from(times, ceiling, float(working[VALUE, 1:] @ times[:seen]) / 2)

    def integrand(_: Ints, points: Floats) -> Floats:
        distinct, place = np.unique(np.exp(points), return_inverse=True)
        most = np.append(working[UPPER, 0], ceiling)[np.searchsorted(times, distinct, "right")]
        value, upper = top_signal(evaluation, distinct)[WORKING]
        kept = np.minimum(value, most)
        bounded = np.array([kept, kept + np.minimum(upper - value, np.maximum(kept, most - kept))])
        return np.take(bounded * distinct, place.reshape(points.shape), axis=-1)[None]

    steps = np.log(times[last::-_DOUBLINGS_A_PIECE][::-1])
    edges = np.append(steps[0] + _FIRST_STEPS, steps)
    before = np.exp(edges[0]) * working[UPPER, 0] * np.array([[[0.5], [1.0]]])
    value, upper = integrate(integrand, Pieces.between(edges[None]), before, tolerance / 4)[0, :, 0].tolist()
    return Mean(
        value, upper - value + float(_area_after(times, ceiling)[last]) + 10 * value * rounding(evaluation.plan)
    )


def _sampled(problem: Problem, tail: Tail, *, is_finite: bool) -> Mean:
    from dftlang.backends.engines.simulation.engine import simulate_mean

    plan = problem.plan
    cluster = plan.flat([plan.root]).filled()
    sampled = simulate_mean(cluster, float(tail.times[-1]), problem.settings.rtol, problem.means(0))
    methods = (Method(problem.source.top, SAMPLING, f"for the MTTF, {sampled.detail}"),)
    if sampled.survived and not is_finite:
        return _INFINITE._replace(methods=methods)
    # A long life that is too rare for the samples may yet carry much of the mean.
    unseen = _area_after(tail.times, np.minimum(tail.ceiling, sampled.unseen))[0] + tail.times[0] * sampled.unseen
    return Mean(sampled.value, sampled.error + float(unseen), 0.0 if is_finite else sampled.unseen, methods)
