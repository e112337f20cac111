"""The mean unavailability of every element, and of cut sets."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from dftlang.backends.analyses.availability.analysis import mean_of_top
from dftlang.backends.analyses.availability.averaging import AtMoments, Stretches
from dftlang.backends.analyses.availability.effort import Solved, exactly, somehow
from dftlang.backends.analyses.availability.parts import Parts, circuit_of
from dftlang.backends.analyses.availability.program import Logic, Program
from dftlang.backends.analyses.availability.sampling import Sampling
from dftlang.backends.analyses.unreliability import Figures, rounding
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.engines.static.block_bdd import bdd_of_terms
from dftlang.backends.numerics.arrays import FAILED, Floats
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.numerics.timeline import Moments, Timeline
from dftlang.backends.solver.plan import Cap
from dftlang.backends.solver.problem import Unsolved
from dftlang.backends.solver.settings import Settings
from dftlang.diagnostics import limit_error
from dftlang.ir.circuit import Circuit
from dftlang.ir.model import Event, Tree
from dftlang.ir.node import Node
from dftlang.kinds import EVENT, OR


def means_of(program: Program, function: AtMoments, arrays: int) -> Measured:
    """Of many functions over the program's timeline. Each moment takes that many `arrays`."""
    if not program.timeline.span:
        return Measured.of(function(Moments(np.zeros(1), np.zeros(1)))[..., 0], rounding(program.parts.plan))
    value, error = Stretches(program.parts, program.timeline).rough_means(function, program.stride_for(arrays))
    return Measured(value, error + np.abs(value) * rounding(program.parts.plan))


def mean_unavailability(parts: Parts, time: float) -> Solved:
    """Of the root of `parts`."""

    def solve(means: Means) -> Solved:
        program = Program(parts, Timeline(time), means)
        return Solved(mean_of_top(program), program.methods(), program.is_partial, 1)

    return somehow(parts, solve, partial(Sampling.availability, times=np.array([time])))


def all_unavailabilities(tree: Tree, names: Sequence[str], time: float, settings: Settings) -> Figures:
    batches = list(unavailabilities_as_solved(tree, names, time, settings))
    figures = {name: pair for some, found in batches for name, *pair in zip(some, *found[:2], strict=True)}
    methods = {method[:2]: method for _, found in batches for method in found.methods}
    values, errors = np.array([figures[name] for name in names]).T
    return Figures(values, errors, tuple(methods.values()))


def unavailabilities_as_solved(
    tree: Tree, names: Sequence[str], time: float, settings: Settings
) -> Iterator[tuple[list[str], Figures]]:
    """First all that solving the top shows. Then each element inside a cluster, as a top of its own."""
    circuit = circuit_of(tree, optimize=False)
    waiting = {circuit.output[name]: name for name in names}
    parts, shown = Parts(tree, circuit, settings), list[int]()

    def solve(means: Means) -> Solved:
        program = Program(parts, Timeline(time), means)
        shown[:], function = _shown_by(program, waiting)
        figures = means_of(program, function, len(program.steps) + len(shown))
        return Solved(figures, program.methods(), program.is_partial)

    try:
        found = None if settings.engine == SAMPLING else exactly(parts, solve)
    except Unsolved:
        found = None
    if found and shown:
        yield [waiting.pop(node) for node in shown], Figures(*found.figures, found.methods)
    # Inputs come before their gates, and most often cost less.
    for node in sorted(waiting, key=lambda node: bool(circuit.links[node]) + bool(circuit.nodes[node].inputs)):
        figures, methods, *_ = mean_unavailability(Parts(tree, circuit, settings, node), time)
        yield [waiting[node]], Figures(figures.value[:1], figures.error[:1], methods)


def _shown_by(program: Program, wanted: dict[int, str]) -> tuple[list[int], AtMoments]:
    """The `wanted` nodes that are modules or terms of a cap, and what gives their unavailability."""
    modules = [node for node in program.modules if node in wanted]
    nodes, caps = modules.copy(), []
    for node in program.modules:
        step, cap = program.steps[program.step_of[node]], program.parts.plan.unit(node)
        if isinstance(step, Logic) and isinstance(cap, Cap):
            terms = tuple(term for term, n in enumerate(cap.nodes) if n in wanted and n not in program.step_of)
            patterns = [program.process_like(earlier).patterns for earlier in step.inputs]
            if terms:
                nodes += [cap.nodes[term] for term in terms]
                caps.append((bdd_of_terms(cap.logic, patterns, terms, program.means), step.inputs))

    def function(moments: Moments) -> Floats:
        values = program.all_values(moments)
        terms = (bdd.signals(program.weights_of(inputs, values))[:, FAILED] for bdd, inputs in caps)
        own = np.array([values[program.step_of[node]][FAILED] for node in modules]).reshape(-1, 2, len(moments.date))
        return np.concatenate([own, *terms])

    return nodes, function


class LoneEvents:
    """Events each as if it were always in use, and shared no random inspection."""

    def __init__(self, tree: Tree, circuit: Circuit, nodes: Sequence[int], time: float, settings: Settings) -> None:
        events = [
            Node(EVENT, node.name, event=_alone(node.event, number))
            for number, n in enumerate(nodes)
            if (node := circuit.nodes[n]).event
        ]
        gate = Node(OR, tree.top, tuple(range(len(events))))
        lone = Circuit([*events, gate], len(events), {}, {}, [*[()] * len(events), gate.inputs], set(), set(), set())
        parts = Parts(tree, lone, settings)
        try:
            self._program = Program(parts, Timeline(time), Means(settings.budget, settings.cache))
        except Unsolved as unsolved:
            message = (
                f"cut sets cannot be ranked, since '{parts.plan.name_of(unsolved.node)}' would have to be simulated"
            )
            raise limit_error(message, tree.elements[tree.top].span) from None
        self._place = {node: number for number, node in enumerate(nodes)}

    def means(self, sets: Sequence[Sequence[int]]) -> Floats:
        """The mean over time of the chance that all events of each set are failed at once."""
        program = self._program

        def function(moments: Moments) -> Floats:
            values, always = program.all_values(moments), np.ones((2, len(moments.date)))
            failed = {node: values[program.step_of[place]][FAILED] for node, place in self._place.items()}
            return np.array([math.prod((failed[node] for node in nodes), start=always) for nodes in sets])

        return means_of(program, function, len(program.steps) + len(sets)).value if sets else np.zeros(0)


def _alone(event: Event, number: int) -> Event:
    schedules = tuple(s._replace(name=f"{s.name} {number}") if s.is_random else s for s in event.schedules)
    return event._replace(dormancy=1.0, schedules=schedules)
