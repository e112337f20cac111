"""The probability that the top event has occurred, at any number of times."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import EPSILON, FAILED, UPPER, VALUE, Floats
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.plan import Plan
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.collector import collector_paused
from dftlang.figures import Method
from dftlang.ir.circuit import build_circuit
from dftlang.ir.model import Tree
from dftlang.passes.pipeline import prepare

_SIGNAL_CELLS = 10_000_000


class Figures(NamedTuple):
    values: Floats
    errors: Floats
    methods: tuple[Method, ...]


@collector_paused()
def plan_of(tree: Tree, settings: Settings) -> Plan:
    return Plan(build_circuit(prepare(tree, optimize=settings.optimize)))


def rounding(plan: Plan) -> float:
    """The relative error that the static arithmetic can add."""
    return EPSILON * (4 + len(plan.nodes))


def failure_of(signal: Floats, plan: Plan) -> tuple[Floats, Floats]:
    """The probability of failure in a signal, and its error."""
    value = signal[FAILED, VALUE]
    return np.minimum(value, 1), np.minimum(signal[FAILED, UPPER] - value + value * rounding(plan), 1)


def worst_relative_error(values: Floats, errors: Floats) -> float:
    return float((errors / np.maximum(np.abs(values), 1e-300)).max(initial=0.0))


def top_signal(evaluation: Evaluation, times: Floats) -> Floats:
    """For `times` that rise, in as many passes as memory demands."""
    root, stride = evaluation.plan.root, max(16, _SIGNAL_CELLS // len(evaluation.plan.nodes))
    parts = [evaluation.signals([root], times[first : first + stride])[root] for first in range(0, len(times), stride)]
    return np.concatenate(parts, axis=-1)


def unreliability(tree: Tree, plan: Plan, times: Floats, settings: Settings) -> Figures:
    distinct = np.array(sorted(set(times.tolist())))
    curve = (_plain if settings.intervals else _converged)(tree, plan, distinct, settings)
    place = np.searchsorted(distinct, times)
    return Figures(curve.values[place], curve.errors[place], curve.methods)


def _converged(tree: Tree, plan: Plan, times: Floats, settings: Settings) -> Figures:
    solver = Solver(tree, plan, settings)
    values, errors = solver.refined(
        lambda evaluation: failure_of(top_signal(evaluation, times), plan), lambda f: worst_relative_error(*f)
    )
    return Figures(values, errors, solver.methods())


def _plain(tree: Tree, plan: Plan, times: Floats, settings: Settings) -> Figures:
    """N equal intervals up to each time. The error is the distance to the converged answer."""
    solver = Solver(tree, plan, replace(settings, engine="dtbn"))
    values = solver.once(
        lambda evaluation: np.concatenate([failure_of(top_signal(evaluation, t), plan)[0] for t in times[:, None]])
    )
    exact = _converged(tree, plan, times, replace(settings, engine="auto", intervals=None))
    return Figures(values, np.abs(values - exact.values) + exact.errors, solver.methods())
