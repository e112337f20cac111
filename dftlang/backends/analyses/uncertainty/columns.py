"""Solves a tree without repair for many samples at once. Its numbers are traced; see `ir.tracing`.

The plan, each BDD and each chain's states are made once, and so is the answer of each module that no uncertain param
touches. A sample is then a column of the arrays that go through the rest. What will not go that way is `Untraceable`.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from dftlang.backends.analyses.uncertainty.replay import Replay
from dftlang.backends.analyses.uncertainty.varying_chain import VaryingChain
from dftlang.backends.analyses.unreliability import failure_of, plan_of, worst_relative_error
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Leaf, Outline, lifetime_of
from dftlang.backends.engines.contract import Joint
from dftlang.backends.engines.static.block_bdd import BlockBdd
from dftlang.backends.engines.static.formulas import gate_signal
from dftlang.backends.numerics.arrays import FAILED, SIGNAL_PATTERNS, UPPER, VALUE, Bools, Floats
from dftlang.backends.numerics.lifetimes import Parametric, hazards_of, signal_from_hazard
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.plan import Cap, Formula, Plan, outlines_of, parts_of
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.backends.solver.settings import Settings
from dftlang.backends.solver.solver import Solver
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event, Tree
from dftlang.ir.tracing import Untraceable, is_traced

_EVENT_WORK = 40
_STEEP_ERROR = 1e-9
"""The relative error of any lifetime that ages, at any values."""

Part = int | Outline
Step = Callable[[Replay, list[Floats]], Floats]
"""From the weights of the parts that it reads to its own: (patterns, 2, times * samples)."""


class Unreliabilities:
    """`work` is about the number of cells that one sample takes, and `width` the most that it holds at a time."""

    def __init__(self, tree: Tree, times: Floats, settings: Settings) -> None:
        self._plan, self._times = plan_of(tree, settings), times
        self._means = Problem(tree, self._plan, settings).means(0)
        self._varies = _varying_modules(self._plan)
        self._order: list[Part] = postorder([self._plan.root], self._inputs)
        self._steps: dict[Part, Step] = {}
        self._patterns: dict[Part, Bools] = {}
        self.work, self.width = 0, len(self._order) * len(times)
        try:
            solver = Solver(tree, self._plan, settings, "nothing")
            solver.refined(self._solve_constants, float)
            solver.once(self._prepare_the_rest)
        except (Unsolved, Declined):
            raise Untraceable from None

    def __call__(self, replay: Replay) -> tuple[Floats, Floats]:
        """The values and their errors, (times, samples)."""
        found: dict[Part, Floats] = {}
        uses = Counter(earlier for part in self._order for earlier in set(self._inputs(part)))
        for part in self._order:
            inputs = self._inputs(part)
            found[part] = self._steps[part](replay, [found[earlier] for earlier in inputs])
            uses.subtract(set(inputs))
            for earlier in {earlier for earlier in inputs if not uses[earlier]}:
                del found[earlier]
        values, errors = failure_of(found[self._plan.root], self._plan)
        return values.reshape(len(self._times), -1), errors.reshape(len(self._times), -1)

    def _is_varying(self, part: Part) -> bool:
        return part in self._varies if isinstance(part, int) else _outline_varies(part, self._varies)

    def _inputs(self, part: Part) -> list[Part]:
        if not isinstance(part, int) or part not in self._varies:
            return []
        unit = self._plan.unit(part)
        return list(unit.blocks if isinstance(unit, Cap) else parts_of(unit))

    def _solve_constants(self, evaluation: Evaluation) -> float:
        """Gives their largest relative error."""
        modules = [part for part in self._order if isinstance(part, int) and part not in self._varies]
        signals, query = evaluation.signals(modules, self._times), evaluation.query(self._times)
        solved: dict[Part, Floats] = {module: signals[module] for module in modules}
        for node in (part for part in self._order if isinstance(part, int) and part in self._varies):
            for block in outlines_of(self._plan.unit(node)):
                if not self._is_varying(block):
                    self._patterns[block], solved[block] = evaluation.joint(node, block, query)[:2]
        self._steps = {part: partial(_repeated, weights) for part, weights in solved.items()}
        rows = np.concatenate([np.zeros((0, 2, len(self._times))), *(each[FAILED, None] for each in solved.values())])
        return worst_relative_error(rows[:, VALUE], rows[:, UPPER] - rows[:, VALUE])

    def _prepare_the_rest(self, evaluation: Evaluation) -> None:
        for part in self._order:
            self.work += _EVENT_WORK * len(self._times)
            if part in self._steps:
                continue
            if not isinstance(part, int):
                chain = VaryingChain(self._plan.flattened(part).filled(), self._means)
                self._patterns[part], self.work = chain.batch.patterns, self.work + chain.batch.work
                self._steps[part] = partial(_of_chain, chain, self._times)
            elif isinstance(unit := self._plan.unit(part), Event):
                if unit.distribution.family == "table":
                    raise Untraceable
                self._steps[part] = partial(_of_event, lifetime_of(unit), self._times)
            elif isinstance(unit, Formula):
                self._steps[part] = partial(_of_formula, unit.threshold)
            else:
                self._steps[part] = self._cap(part, unit, evaluation)

    def _cap(self, node: int, cap: Cap, evaluation: Evaluation) -> Step:
        patterns = [self._patterns.get(block, SIGNAL_PATTERNS) for block in cap.blocks]
        if not cap.logic.gates:
            return lambda _, inputs: Joint(patterns[0], inputs[0]).signal()
        bdd = evaluation.logic(node, cap.logic, patterns, (cap.logic.root,))
        assert isinstance(bdd, BlockBdd)
        self.work += 4 * len(bdd) * len(self._times)
        return lambda _, inputs: bdd.signal_of_many(inputs)


class MeanTimes:
    """As `Unreliabilities`, for the mean time to failure. The whole tree must make one chain."""

    def __init__(self, tree: Tree, settings: Settings) -> None:
        plan = plan_of(tree, settings)
        try:
            self._chain = VaryingChain(plan.flat([plan.root]).filled(), Problem(tree, plan, settings).means(0))
        except Declined:
            raise Untraceable from None
        self.work, self.width = self._chain.batch.work, len(plan.nodes)

    def __call__(self, replay: Replay) -> tuple[Floats, Floats]:
        values, errors = self._chain.batch.mean_times(*self._chain.numbers(replay))
        return values[None], errors[None]


def _varying_modules(plan: Plan) -> set[int]:
    found: set[int] = set()
    for node in postorder([plan.root], plan.modules_beneath):
        unit = plan.unit(node)
        if (
            _is_traced(lifetime_of(unit))
            if isinstance(unit, Event)
            else not found.isdisjoint(parts_of(unit)) or any(_outline_varies(b, found) for b in outlines_of(unit))
        ):
            found.add(node)
    return found


def _outline_varies(block: Outline, modules: set[int]) -> bool:
    return any(
        is_traced(leaf.dormancy) or _is_traced(leaf.lifetime) if isinstance(leaf, Leaf) else leaf in modules
        for leaf in block.leaves
    )


def _is_traced(lifetime: object) -> bool:
    return isinstance(lifetime, Parametric) and any(map(is_traced, (*lifetime.distribution.values, lifetime.share)))


def _repeated(weights: Floats, replay: Replay, _: list[Floats]) -> Floats:
    return np.repeat(weights, replay.count, axis=-1)


def _of_formula(threshold: int, _: Replay, inputs: list[Floats]) -> Floats:
    return gate_signal(threshold, inputs)


def _of_chain(chain: VaryingChain, times: Floats, replay: Replay, _: list[Floats]) -> Floats:
    weights = chain.batch.weights(*chain.numbers(replay), times)
    return weights.reshape(len(weights), 2, -1)


def _of_event(lifetime: Parametric, times: Floats, replay: Replay, _: list[Floats]) -> Floats:
    family, values = lifetime.distribution
    grid = np.broadcast_to(times[:, None], (len(times), replay.count))
    hazard = hazards_of(family, grid, [replay.value_of(value) for value in values]) * replay.value_of(lifetime.share)
    error = lifetime.error if lifetime.distribution.is_memoryless else _STEEP_ERROR
    return signal_from_hazard(hazard, replay.value_of(lifetime.at_zero), error).reshape(2, 2, -1)
