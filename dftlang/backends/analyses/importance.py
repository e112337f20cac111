"""Importance measures of every event, from one sweep. docs/analyses.md gives the formulas.

Birnbaum and criticality *observe* an event. RAW, RRW and Fussell-Vesely say what changing the part would do, so
they *force* it. The two differ for a dependent, and within a dynamic cluster.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.conditioning.cap_sweep import Local, View
from dftlang.backends.analyses.conditioning.layers import Fact
from dftlang.backends.analyses.conditioning.observation import observer
from dftlang.backends.analyses.conditioning.sweep import Visit, sweep
from dftlang.backends.analyses.unreliability import rounding, worst_relative_error
from dftlang.backends.numerics.arrays import FAILED, UPPER, VALUE, WORKING, Floats, Ints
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
    methods: tuple[Method, ...] = ()

    def ranking(self) -> list[int]:
        """By Fussell-Vesely and then by Birnbaum importance. Events that are alike keep the order of the source."""

        def keys(measure: Measured) -> list[float]:
            values = np.where(np.abs(measure.value) <= measure.error * (measure.error < 1e-9), 0, measure.value)
            return [math.inf if math.isnan(value) else -float(f"{value:.7g}") for value in values.tolist()]

        ranks = list(zip(keys(self.measures["fussell_vesely"]), keys(self.measures["birnbaum"]), strict=True))
        return sorted(range(len(ranks)), key=ranks.__getitem__)


def importance(tree: Tree, time: float, settings: Settings) -> Importances:
    solver = observer(tree, settings)

    def relative_error(found: Importances) -> float:
        return max(worst_relative_error(*found.top), worst_relative_error(*found.measures["probability"]))

    return solver.refined(partial(_importance, time=time), relative_error)._replace(methods=solver.methods())


def _importance(evaluation: Evaluation, time: float) -> Importances:
    circuit = evaluation.plan.circuit
    names = [name for name, own in circuit.own.items() if circuit.nodes[own].event and not is_generated(name)]
    seen, own = ([nodes[name] for name in names] for nodes in (circuit.output, circuit.own))
    view = View(evaluation, evaluation.query(np.array([time])), 0, set(seen), complete=True, forced=set(own))
    effects = _Effects(list(sweep(view, [Fact(circuit.top, 0, True)])), 4 * rounding(evaluation.plan))
    top, probability, birnbaum = effects.top, effects.probability(seen), effects.birnbaum(seen)
    if_failed, if_perfect, gain = effects.forced(own)
    measures = {
        "probability": probability,
        "birnbaum": birnbaum,
        # An event that cannot have failed has no share in the top, whatever its failure would do.
        "criticality": Measured(*np.where(probability.value > 0, birnbaum.times(probability), 0.0)).over(top),
        "fussell_vesely": gain.over(top),
        "raw": if_failed.over(top),
        "rrw": top.over(if_perfect),
    }
    return Importances(names, top, measures)


class _Effects:
    """What each element does to the top. The top depends on an element only through its unit, so a difference is
    taken within the unit, where it loses the fewest digits, and multiplied by the unit's own effect."""

    def __init__(self, visits: list[Visit], slack: float) -> None:
        self._visits, self._slack = visits, slack
        self.top = Measured.of(visits[0].results.cases[FAILED], slack)
        found = [local for visit in visits for local in visit.results.locals]
        self._place = {local.node: number for number, local in enumerate(found)}
        self._unit_of = np.repeat(np.arange(len(visits)), [len(visit.results.locals) for visit in visits])
        self._prior = np.array([local.joint for local in found]).sum(axis=2)
        self._given = _given(found, self._prior)
        self._local = _difference(self._given[:, FAILED], self._given[:, WORKING], slack)
        effects = [(1.0, 0.0)]
        for visit in visits[1:]:
            row = self._place[visit.node]
            (value, error), step, doubt = effects[self._unit_of[row]], self._local.value[row], self._local.error[row]
            effects.append((value * step, error * abs(step) + (abs(value) + error) * doubt))
        self._of_units = Measured(*np.array(effects).T)

    def _rows(self, nodes: list[int]) -> Ints:
        return np.array([self._place[node] for node in nodes], np.intp)

    def probability(self, nodes: list[int]) -> Measured:
        return Measured.of(self._prior[self._rows(nodes), FAILED], self._slack)

    def birnbaum(self, nodes: list[int]) -> Measured:
        rows = self._rows(nodes)
        return self._of_units.taken(self._unit_of[rows]).times(self._local.taken(rows))

    def forced(self, events: list[int]) -> tuple[Measured, Measured, Measured]:
        """Q1, Q0 and Q - Q0, by the nodes of the events' own failures."""
        solved = {
            node: (number, given) for number, visit in enumerate(self._visits) for node, given in visit.results.forced
        }
        # Outside the clusters an event's own failure is independent of all else, so to see it is to force it.
        is_free = np.array([node not in solved for node in events])
        free = [node for node in events if node not in solved]
        rows, units, given = self._rows(free), np.empty(len(events), np.intp), np.empty((len(events), 2, 2, 2))
        units[is_free], given[is_free] = self._unit_of[rows], self._given[rows]
        for number in np.flatnonzero(~is_free).tolist():
            units[number], given[number] = solved[events[number]]
        cases = np.array([visit.results.cases for visit in self._visits])[units]
        gain = _difference(cases, given[:, WORKING], self._slack)
        gain.value[is_free], gain.error[is_free] = self._local.taken(rows).times(self.probability(free))
        weights = np.array([visit.weights[:, FAILED] for visit in self._visits])[units]
        if_failed, if_perfect = (
            Measured.of((given[:, side] * weights).sum(axis=1), self._slack) for side in (FAILED, WORKING)
        )
        return if_failed, if_perfect, self._of_units.taken(units).times(gain)


def _difference(one: Floats, other: Floats, slack: float) -> Measured:
    """How much likelier a unit is to fail in `one` than in `other`, both (elements, failed or working, 2)."""
    is_rare = (one[:, FAILED, VALUE] + other[:, FAILED, VALUE] < 1)[:, None]
    larger = Measured.of(np.where(is_rare, one[:, FAILED], other[:, WORKING]), slack)
    smaller = Measured.of(np.where(is_rare, other[:, FAILED], one[:, WORKING]), slack)
    return larger.minus(smaller)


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
