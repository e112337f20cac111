"""Runs an analysis again with more effort while its error is too large, and turns to simulation as a last resort."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from dftlang.backends.engines.contract import MOST_EFFORT
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.solver.evaluation import WORTH_SIMULATING, Evaluation, LastResort, Strategy
from dftlang.backends.solver.plan import Plan
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.backends.solver.settings import Settings
from dftlang.figures import Method
from dftlang.ir.model import Tree

Answer = TypeVar("Answer")

_NO_ANSWER = 1e-2


class Solver:
    """The strategy that one question needed is where the next one starts.

    What it cannot solve is refused with a `LimitError`. But if the last resort is 'nothing' and simulation would
    have been next, it raises `Unsolved`.
    """

    def __init__(self, source: Tree, plan: Plan, settings: Settings, last_resort: LastResort = "modules") -> None:
        self.plan, self.settings = plan, settings
        self._problem = Problem(source, plan, settings)
        self._strategy = Strategy(last_resort)
        self._latest: Evaluation | None = None

    def methods(self) -> tuple[Method, ...]:
        """Those behind the latest answer."""
        return self._latest.methods() if self._latest else ()

    def once(self, compute: Callable[[Evaluation], Answer]) -> Answer:
        """`compute`, at the present effort."""
        return self._evaluated(compute)[0]

    def refined(self, compute: Callable[[Evaluation], Answer], relative_error: Callable[[Answer], float]) -> Answer:
        """`compute`, with as much effort as it takes to reach the tolerance, or as there is."""
        is_auto = self.settings.engine == "auto"
        # The last step is left to those who ask for an engine by name: simulation costs less.
        most_effort = MOST_EFFORT - is_auto
        while True:
            answer, evaluation = self._evaluated(compute)
            error, trace, effort = relative_error(answer), evaluation.trace, self._strategy.effort
            if error <= self.settings.rtol:
                return answer
            if effort < (most_effort if trace.partial else trace.has_tolerance):
                self._strategy = self._strategy._replace(effort=effort + 1)
            elif trace.partial and not is_auto and error > _NO_ANSWER:
                raise self._problem.refusal(Unsolved(*min(trace.partial.items())))
            elif is_auto and error > WORTH_SIMULATING and (trace.partial or trace.coarse):
                return self._better_of(answer, compute, relative_error, trace.coarse | trace.partial)
            else:
                return answer

    def _better_of(
        self,
        answer: Answer,
        compute: Callable[[Evaluation], Answer],
        relative_error: Callable[[Answer], float],
        units: Mapping[int, str],
    ) -> Answer:
        """`answer`, or that with `units` simulated."""
        before = self._strategy, self._latest
        self._turn_to_simulation(Unsolved(*entry) for entry in units.items())
        if relative_error(sampled := self.once(compute)) < relative_error(answer):
            return sampled
        self._strategy, self._latest = before
        return answer

    def _evaluated(self, compute: Callable[[Evaluation], Answer]) -> tuple[Answer, Evaluation]:
        if self.settings.engine == SAMPLING:
            self._turn_to_simulation([Unsolved(self.plan.root, "simulation was asked for")])
        while True:
            self._latest = evaluation = Evaluation(self._problem, self._strategy)
            try:
                return compute(evaluation), evaluation
            except Unsolved as unsolved:
                if self.settings.engine != "auto" or self._strategy.last_resort == "clusters":
                    raise self._problem.refusal(unsolved) from None
                self._turn_to_simulation([unsolved])

    def _turn_to_simulation(self, units: Iterable[Unsolved]) -> None:
        for unsolved in units:
            if self._strategy.last_resort == "nothing":
                raise unsolved
            sampled = self._strategy.sampled | {self._problem.identities[unsolved.node]}
            self._strategy = self._strategy._replace(sampled=sampled)
