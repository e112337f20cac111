"""The mean time to failure: the integral of R(t) from 0 on, infinite if the top may never fail."""

import math
from dataclasses import replace

import numpy as np

from dftlang.backends.analyses.unreliability import rounding, top_signal
from dftlang.backends.clusters.cluster import lifetime_of
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import UPPER, VALUE, WORKING, Floats
from dftlang.backends.numerics.lifetimes import Lifetime
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.plan import Plan
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.figures import Method
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Event, Tree

# By the time an event has gathered this much hazard, it has failed but for a chance of 1e-87.
_SPENT = 200.0
_LATEST = 1e170


def mean_time_to_failure(tree: Tree, plan: Plan, settings: Settings) -> tuple[float, float, tuple[Method, ...]]:
    """The mean, its error and how they were found."""
    # The integral is of R, which does not care for the digits of a tiny F.
    settings = replace(settings, intervals=None, since=math.inf)
    cone = sorted(reachable([plan.root], plan.links.__getitem__))
    events = [event for node in cone if (event := plan.nodes[node].event)]
    horizon = min(sum(map(_life_span, events)), _LATEST) or 1.0
    solver = Solver(tree, plan, settings, "nothing")
    lifetimes: list[Lifetime] = [lifetime_of(event) for event in events]
    try:
        value, error = solver.refined(lambda evaluation: _integral(evaluation, lifetimes, horizon), _relative_error)
        if math.isinf(error):
            raise Unsolved(plan.root, "it cannot tell whether the top fails in the end")
        return value, error, solver.methods()
    except Unsolved as reason:
        if settings.engine not in ("auto", "simulate"):
            raise Problem(tree, plan, settings).refusal(reason) from None
        from dftlang.backends.engines.simulation.engine import simulate_mean

        cluster = plan.flat([plan.root]).filled()
        value, error, detail = simulate_mean(cluster, 4 * horizon, settings.rtol, settings.seed, settings.budget)
        return value, error, (Method(tree.top, "simulate", f"for the MTTF, {detail}"),)


def _relative_error(mean: tuple[float, float]) -> float:
    value, error = mean
    return error / max(value, 1e-300) if math.isfinite(value) else error


def _life_span(event: Event) -> float:
    lifetime = lifetime_of(event)
    if lifetime.rate == 0:
        return 0.0
    if kinks := lifetime.landmarks().kinks:
        return max(kinks) / (min(event.dormancy, 1) or 1)
    hazard = np.array([_SPENT / (min(event.dormancy, 1) or 1)])
    return float(max(lifetime.time_of(hazard)[0], lifetime.time_of(np.array([_SPENT]))[0] * hazard[0] / _SPENT))


def _integral(solver: Evaluation, lifetimes: list[Lifetime], horizon: float) -> tuple[float, float]:
    """The error of an infinite mean is 0 if that is certain."""
    while True:
        (before, left), (_, upper) = top_signal(solver, np.array([2.0, 4.0]) * horizon)[WORKING]
        if left > 0.9 * before and upper < 1.5 * left:
            return math.inf, 0.0
        if upper - left > 1e-3:
            # Too little is known of the tail to be worth integrating.
            return math.inf, math.inf
        if left <= max(1e-60, upper - left) or left > 0.9 * before or horizon >= _LATEST:
            break
        horizon = min(1e3 * horizon, _LATEST)
    edges = mesh.panel_edges(lifetimes, np.array([4 * horizon]))
    for _ in range(mesh.MOST_HALVINGS):
        finer = mesh.halved(edges)
        points, place = np.unique(
            np.append(mesh.distinct_points(edges), mesh.distinct_points(finer)), return_inverse=True
        )
        working = top_signal(solver, points)[WORKING][:, place]
        count = (len(edges) - 1) * mesh.STAGES + 1
        coarse, fine = _quadrature(edges, working[:, :count]), _quadrature(finer, working[:, count:])
        change = abs(fine[VALUE] - coarse[VALUE])
        if change <= max(solver.settings.rtol * fine[VALUE] / 10, fine[UPPER] - fine[VALUE]):
            break
        edges = finer
    return float(fine[VALUE]), float(change + fine[UPPER] - fine[VALUE] + fine[VALUE] * 10 * rounding(solver.plan))


def _quadrature(edges: Floats, values: Floats) -> Floats:
    total: Floats = mesh.by_panel(values)[..., 1:] @ mesh.radau().integral[-1] @ np.diff(edges)
    return total
