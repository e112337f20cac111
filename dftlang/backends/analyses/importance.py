"""Importance measures of every event, from one sweep. docs/analyses.md gives the formulas."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.conditioning.cap_sweep import Local, View
from dftlang.backends.analyses.conditioning.layers import Fact
from dftlang.backends.analyses.conditioning.observation import observer
from dftlang.backends.analyses.conditioning.sweep import sweep
from dftlang.backends.analyses.unreliability import rounding, worst_relative_error
from dftlang.backends.numerics.arrays import FAILED, UPPER, VALUE, WORKING, Floats
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.settings import Settings
from dftlang.figures import Method
from dftlang.ir.model import Tree, is_generated


class Importances(NamedTuple):
    """`measures` has an array over `events` for each measure, and for their own 'probability'."""

    events: list[str]
    top: Measured
    measures: dict[str, Measured]
    methods: tuple[Method, ...]


def importance(tree: Tree, time: float, settings: Settings) -> Importances:
    solver = observer(tree, settings)

    def relative_error(found: Importances) -> float:
        return max(worst_relative_error(*found.top), worst_relative_error(*found.measures["probability"]))

    return solver.refined(lambda evaluation: _importance(evaluation, time), relative_error)


def _importance(solver: Evaluation, time: float) -> Importances:
    plan, circuit = solver.plan, solver.plan.circuit
    names = {
        circuit.output[name]: name
        for name, own in circuit.own.items()
        if circuit.nodes[own].event and not is_generated(name)
    }
    view = View(solver, solver.query(np.array([time])), 0, names, complete=True)
    visits = list(sweep(view, [Fact(circuit.top, 0, True)]))
    slack = 4 * rounding(plan)
    found = [local for visit in visits for local in visit.results.locals]
    unit_of = np.repeat(np.arange(len(visits)), [len(visit.results.locals) for visit in visits])
    prior = np.array([local.joint for local in found]).sum(axis=2)
    given = _given(found, prior)

    # The top depends on an element only through its module, so differences multiply down the tree.
    is_rare = (given[:, :, FAILED, VALUE].sum(axis=1) < 1)[:, None, None]
    pair = Measured.of(np.where(is_rare, given[:, :, FAILED], given[:, ::-1, WORKING]), slack)
    local = Measured(pair.value[:, 0] - pair.value[:, 1], pair.error.sum(axis=1))
    place = {entry.node: number for number, entry in enumerate(found)}
    effects = [(1.0, 0.0)]
    for visit in visits[1:]:
        number = place[visit.node]
        (value, error), step, step_error = effects[unit_of[number]], local.value[number], local.error[number]
        effects.append((value * step, error * abs(step) + (abs(value) + error) * step_error))

    rows = np.array([place[node] for node in names])
    weights = np.array([visit.weights[:, FAILED] for visit in visits])[unit_of[rows]]
    if_failed, if_working = (
        Measured.of((given[rows, side] * weights).sum(axis=1), slack) for side in (FAILED, WORKING)
    )
    birnbaum = Measured(*np.array(effects)[unit_of[rows]].T).times(Measured(local.value[rows], local.error[rows]))
    probability = Measured.of(prior[rows, FAILED], slack)
    top = Measured.of(visits[0].results.cases[FAILED], slack)
    # An event that cannot have failed has no share in the top, whatever its failure would do.
    share = Measured(*np.where(probability.value > 0, birnbaum.times(probability), 0.0)).over(top)
    measures = {
        "probability": probability,
        "birnbaum": birnbaum,
        "criticality": share,
        "fussell_vesely": share,
        "raw": if_failed.over(top),
        "rrw": top.over(if_working),
    }
    return Importances(list(names.values()), top, measures, solver.methods())


def _given(found: list[Local], prior: Floats) -> Floats:
    """(element, its state, case, 2)"""
    joint = Measured.of(np.array([local.joint for local in found]), 0.0)
    value, error = joint.over(Measured.of(prior[:, :, None], 0.0))
    given = np.empty((*value.shape, 2))
    given[..., VALUE], given[..., UPPER] = value, value + np.minimum(error, 1)
    known = [number for number, local in enumerate(found) if local.given is not None]
    if known:
        given[known] = [found[number].given for number in known]
    return given
