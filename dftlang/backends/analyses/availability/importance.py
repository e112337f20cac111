"""Importance for the mean unavailability. Every measure forces the event: failed all the time, or never failing."""

from functools import partial

import numpy as np

from dftlang.backends.analyses.availability.analysis import mean_of_top
from dftlang.backends.analyses.availability.effort import Solved, exactly
from dftlang.backends.analyses.availability.elements import mean_unavailability, means_of
from dftlang.backends.analyses.availability.parts import Parts, circuit_of
from dftlang.backends.analyses.availability.program import Logic, Program
from dftlang.backends.analyses.importance import Importances
from dftlang.backends.clusters.static_logic import NEGATION, StaticLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.engines.static.block_bdd import bdd_of_terms
from dftlang.backends.engines.static.formulas import given_each_input
from dftlang.backends.numerics.arrays import FAILED, FLOW, SIGNAL_PATTERNS, WORKING, Floats, difference, signed_product
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.numerics.timeline import Moments, Timeline
from dftlang.backends.solver.plan import Cap, Formula
from dftlang.backends.solver.problem import Unsolved
from dftlang.backends.solver.settings import Settings
from dftlang.diagnostics import LimitError, limit_error
from dftlang.figures import is_estimate
from dftlang.ir.distributions import ALWAYS, NEVER, Distribution
from dftlang.ir.model import Event, Tree, is_generated
from dftlang.passes.pipeline import prepare

_ROWS = 5
"""For each event: its own mean unavailability, Q1, Q0, Q1 - Q0 and Q - Q0."""


def importance(tree: Tree, time: float, settings: Settings) -> Importances:
    circuit = circuit_of(tree, optimize=False)
    own = {name: node for name, node in circuit.own.items() if circuit.nodes[node].event and not is_generated(name)}
    parts, swept = Parts(tree, circuit, settings), list[int]()

    def solve(means: Means) -> Solved:
        program = Program(parts, Timeline(time), means)
        swept[:] = [node for node in program.modules if isinstance(parts.plan.unit(node), Event)]
        rows = means_of(program, partial(_sweep, program, swept), 6 * len(program.modules))
        top = mean_of_top(program).taken(np.arange(1))
        return Solved(Measured(*map(np.append, top, rows)), program.methods(), program.is_partial, 1)

    try:
        if settings.engine == SAMPLING:
            raise Unsolved(parts.plan.root, "that was asked for")
        found = exactly(parts, solve)
    except Unsolved as unsolved:
        raise _refusal(tree, parts.plan.name_of(unsolved.node), unsolved.reason) from None
    top, table = found.figures.taken(np.zeros((), np.intp)), np.array(found.figures)[:, 1:].reshape(2, -1, _ROWS)
    rows = dict(zip(swept, table.swapaxes(0, 1), strict=True))
    expanded = prepare(tree, optimize=False)
    for name, node in own.items():
        if node not in rows:
            rows[node] = _solved_again(tree, expanded, Parts(tree, circuit, settings, node), name, time, top)
    figures = np.array([rows[node] for node in own.values()]).T
    probability, if_failed, if_perfect, birnbaum, gain = (Measured(*pair) for pair in figures)
    measures = {
        "probability": probability,
        "birnbaum": birnbaum,
        "criticality": gain.over(top),
        "fussell_vesely": gain.over(top),
        "raw": if_failed.over(top),
        "rrw": top.over(if_perfect),
    }
    return Importances(list(own), top, measures, found.methods)


def _refusal(tree: Tree, name: str, reason: str) -> LimitError:
    message = f"importance under repair needs an exact method, but '{name}' would have to be simulated: {reason}"
    return limit_error(message, tree.elements[name if name in tree.elements else tree.top].span)


def _sweep(program: Program, events: list[int], moments: Moments) -> Floats:
    """(events times rows, 2, moments). Each module is handed the top's unavailability given that it is failed and
    that it works, and their difference, which is a product and so loses no digits."""
    values, plan = program.all_values(moments), program.parts.plan
    ones = np.ones((2, len(moments.date)))
    above = {plan.root: (np.array([ones, 0 * ones]), ones)}
    for node in program.modules:
        if not program.is_one_process(node):
            top_given, effect = above.pop(node)
            for part, given in _given_each_part(program, node, values):
                above[part] = (
                    (given * top_given).sum(axis=1),
                    signed_product(effect, difference(given[WORKING], given[FAILED])),
                )
    rows = []
    for node in events:
        (top_given, effect), failed = above[node], values[program.step_of[node]][FAILED]
        rows += [failed, top_given[FAILED], top_given[WORKING], effect, signed_product(effect, failed)]
    return np.array(rows).reshape(-1, *ones.shape)


def _given_each_part(program: Program, node: int, values: dict[int, Floats]) -> list[tuple[int, Floats]]:
    """The unit's signal given that each of its modules is failed, and that it works."""
    unit, step = program.parts.plan.unit(node), program.steps[program.step_of[node]]
    if isinstance(unit, Cap):
        assert isinstance(step, Logic)
        _, given = step.solved.conditionals(program.weights_of(step.inputs, values))
        return [(block, each) for block, each in zip(unit.blocks, given, strict=True) if isinstance(block, int)]
    assert isinstance(unit, Formula)
    signals, count = [values[program.step_of[part]][:FLOW] for part in unit.inputs], len(unit.inputs)
    if unit.threshold in (1, count, NEGATION):
        return list(zip(unit.inputs, given_each_input(unit.threshold, np.array(signals)), strict=True))
    logic = StaticLogic.of_one_gate(unit.threshold, count)
    _, given = bdd_of_terms(logic, [SIGNAL_PATTERNS] * count, (logic.root,), program.means).conditionals(signals)
    return list(zip(unit.inputs, given, strict=True))


def _solved_again(source: Tree, expanded: Tree, own: Parts, name: str, time: float, top: Measured) -> Floats:
    """(2, rows), for an event in a cluster. `expanded` has the common causes as events."""

    def mean(parts: Parts) -> Measured:
        found = mean_unavailability(parts, time)
        if is_estimate(found.methods):
            raise _refusal(source, name, "a variant of the model is beyond the exact methods")
        return found.figures.taken(np.zeros((), np.intp))

    def with_distribution(distribution: Distribution) -> Measured:
        event = expanded.elements[name]
        assert isinstance(event, Event)
        tree = expanded.edited([event._replace(distribution=distribution, share=1.0, repair=0.0, schedules=())])
        return mean(Parts(tree, circuit_of(tree, optimize=False), own.settings))

    failed, perfect = with_distribution(ALWAYS), with_distribution(NEVER)
    return np.array([mean(own), failed, perfect, failed.minus(perfect), top.minus(perfect)]).T
