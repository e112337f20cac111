"""The static logic over a model's independent parts, as steps that run on many moments at once."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.availability.parts import Parts
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Outline
from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.process import BothWays, Process
from dftlang.backends.engines.static.block_bdd import BlockBdd
from dftlang.backends.engines.static.flows import Flows
from dftlang.backends.engines.static.formulas import gate_flows
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.numerics.timeline import Moments, Timeline
from dftlang.backends.solver.caps import SolvedLogic, solved_logic
from dftlang.backends.solver.plan import Cap, Formula, negated_in, outlines_of, parts_of
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.backends.solver.trace import Trace
from dftlang.figures import Method
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event, is_generated

_WIDEST = 16
_COLUMNS_IN_CACHE = 4_096
_CELLS_AT_ONCE = 4_000_000


class Logic(NamedTuple):
    logic: StaticLogic
    solved: SolvedLogic
    flows: Callable[[Sequence[Floats]], Floats]
    inputs: tuple[int, ...]


Step = Process | Formula | Logic
"""The inputs of a step are earlier steps."""


class Program:
    """Alike parts share a step. `step_of` has the step of each module, and `modules` has those top down. The steps
    run in their `order`. If it `may_sample`, it does so for a cap that no BDD can hold."""

    def __init__(self, parts: Parts, timeline: Timeline, means: Means, *, may_sample: bool = False) -> None:
        self._may_sample, self._trace = may_sample, Trace()
        self._sampled: dict[int, int] = {}
        self.parts, self.timeline, self.means = parts, timeline, means
        self.steps: list[Step] = []
        self.step_of: dict[int, int] = {}
        self._known: dict[Hashable, int] = {}
        self._methods: dict[int, list[Method]] = {}
        plan = parts.plan
        order = postorder([plan.root], lambda node: () if self.is_one_process(node) else parts_of(plan.unit(node)))
        for number, node in enumerate(order):
            if number % 256 == 0:
                means.budget.tick("preparing the parts")
            self.step_of[node] = self._add_module(node)
        self.modules = order[::-1]
        self.order = postorder([self.step_of[plan.root]], self._inputs)
        self._stride = self.stride_for(self._most_held())

    @property
    def is_partial(self) -> bool:
        return any(isinstance(step, Process) and step.is_partial for step in self.steps)

    @property
    def is_sampled(self) -> bool:
        return bool(self._sampled)

    def methods(self) -> tuple[Method, ...]:
        found: list[Method] = []
        for node in self.modules:
            found += self._methods.get(node, ())
            notes = self._trace.parts.get(self._sampled[node], {}) if node in self._sampled else {}
            found += [Method(self.parts.plan.name_of(node), *note) for note in notes.values()]
        return tuple(found)

    def is_one_process(self, node: int) -> bool:
        unit = self.parts.plan.unit(node)
        return isinstance(unit, Event) or (bool(outlines_of(unit)) and self.parts.is_renewed_whole(node))

    def stride_for(self, arrays: int) -> int:
        """How many moments to take at a time, if each needs that many signals."""
        widest = max([arrays, *(4 * step.solved.width for step in self.steps if isinstance(step, Logic))])
        return int(np.clip(_CELLS_AT_ONCE // widest, 64, _COLUMNS_IN_CACHE))

    def top(self, moments: Moments) -> Floats:
        """(3 or 4, 2, moments): failed, working, the frequency of failing and, under negation, that of mending."""
        parts = []
        for first in range(0, len(moments.date), self._stride):
            values: dict[int, Floats] = {}
            chunk = moments.taken(slice(first, first + self._stride))
            for number, freed in self._with_last_uses():
                values[number] = self._value(number, values, chunk)
                for earlier in freed:
                    del values[earlier]
            parts.append(values[self.order[-1]])
        return np.concatenate(parts, axis=-1)

    def all_values(self, moments: Moments) -> dict[int, Floats]:
        values: dict[int, Floats] = {}
        for number in self.order:
            values[number] = self._value(number, values, moments)
        return values

    def _value(self, number: int, values: dict[int, Floats], moments: Moments) -> Floats:
        step = self.steps[number]
        if number % 256 == 0:
            self.means.budget.tick("combining the parts")
        if isinstance(step, Process):
            return step.at(moments)
        inputs = [values[earlier] for earlier in step.inputs]
        if isinstance(step, Formula):
            return gate_flows(step.threshold, inputs)
        return step.flows(inputs)

    def weights_of(self, steps: Sequence[int], values: dict[int, Floats]) -> list[Floats]:
        """The values of these steps without their flows."""
        return [values[number][: len(self.process_like(number).patterns)] for number in steps]

    def process_like(self, number: int) -> Process | type[Process]:
        """What says which rows the step's values have."""
        step = self.steps[number]
        return step if isinstance(step, Process) else BothWays if self.parts.can_mend else Process

    def _inputs(self, number: int) -> Sequence[int]:
        step = self.steps[number]
        return () if isinstance(step, Process) else step.inputs

    def _with_last_uses(self) -> Iterator[tuple[int, list[int]]]:
        uses = Counter(earlier for number in self.order for earlier in set(self._inputs(number)))
        for number in self.order:
            inputs = set(self._inputs(number))
            uses.subtract(inputs)
            yield number, [earlier for earlier in inputs if not uses[earlier]]

    def _most_held(self) -> int:
        return int(np.cumsum([1 - len(freed) for _, freed in self._with_last_uses()]).max()) + 1

    def _add(self, key: Hashable, step: Step) -> int:
        if (number := self._known.setdefault(key, len(self.steps))) == len(self.steps):
            self.steps.append(step)
        return number

    def _add_process(self, node: int, part: int | Outline, *, is_negated: bool = False) -> int:
        parts, key = self.parts, (self.parts.key_of(part), is_negated)
        self.means.budget.subject = parts.plan.name_of(node)
        try:
            number = (
                self._known[key]
                if key in self._known
                else self._add(key, parts.process(part, self.timeline, self.means, is_negated=is_negated))
            )
        except Declined as reason:
            raise Unsolved(node, reason) from None
        process = self.steps[number]
        assert isinstance(process, Process)
        self._methods.setdefault(node, []).extend(parts.methods(node, part, process))
        return number

    def _add_module(self, node: int) -> int:
        plan = self.parts.plan
        unit = plan.unit(node)
        if self.is_one_process(node):
            return self._add_process(node, node)
        if isinstance(unit, Formula):
            if not is_generated(plan.nodes[node].name):
                self._methods[node] = [
                    Method(plan.name_of(node), "formula", f"{len(unit.inputs):,} independent inputs")
                ]
            return self._add_formula(unit.threshold, [self.step_of[part] for part in unit.inputs])
        assert isinstance(unit, Cap)
        negated = [part for part in negated_in(unit) if isinstance(part, Outline)]
        inputs = tuple(
            self.step_of[b] if isinstance(b, int) else self._add_process(node, b, is_negated=b in negated)
            for b in unit.blocks
        )
        if (key := (unit.logic, inputs)) not in self._known:
            self._add(key, self._logic(node, unit, inputs))
        step = self.steps[self._known[key]]
        if unit.logic.gates and isinstance(step, Logic) and isinstance(step.solved, BlockBdd):
            self._methods.setdefault(node, []).append(Method(plan.name_of(node), "bdd", step.solved.detail))
        return self._known[key]

    def _logic(self, node: int, cap: Cap, inputs: tuple[int, ...]) -> Logic:
        parts, logic = self.parts, cap.logic
        patterns = [self.process_like(earlier).patterns for earlier in inputs]
        # What never changes makes no moves, so negating it costs nothing.
        moves = [
            self.process_like(earlier).moves[: None if parts.regime(block).upkeeps else 0]
            for earlier, block in zip(inputs, cap.blocks, strict=True)
        ]
        problem, terms = Problem(parts.source, parts.plan, parts.settings), (logic.root,)
        solved = solved_logic(problem, node, logic, patterns, terms, self._trace, may_sample=self._may_sample)
        if not isinstance(solved, BlockBdd):
            self._sampled[node] = problem.identities[node]
            return Logic(logic, solved, partial(solved.flows, moves=moves, both_ways=parts.can_mend), inputs)
        try:
            flows = Flows(solved, logic, patterns, moves, self.means.budget, both_ways=parts.can_mend)
        except Declined as reason:
            raise Unsolved(node, reason) from None
        return Logic(logic, solved, flows.at, inputs)

    def _add_formula(self, threshold: int, inputs: list[int]) -> int:
        """A wide AND or OR is a tree of narrow ones, so that few values are held at a time."""
        while len(inputs) > _WIDEST and threshold in (1, len(inputs)):
            groups = [inputs[first : first + _WIDEST] for first in range(0, len(inputs), _WIDEST)]
            inputs = [self._add_formula(1 if threshold == 1 else len(group), group) for group in groups]
            threshold = 1 if threshold == 1 else len(inputs)
        formula = Formula(threshold, tuple(inputs))
        return self._add(formula, formula)
