"""Exact methods first, with more effort while a chain is cut short; simulation where they will not do."""

from collections.abc import Callable
from typing import NamedTuple

from dftlang.backends.analyses.availability.parts import Parts
from dftlang.backends.analyses.availability.sampling import Sampling
from dftlang.backends.analyses.unreliability import worst_relative_error
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.engines.contract import MOST_EFFORT, Means
from dftlang.backends.engines.registry import SAMPLING
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.solver.evaluation import WORTH_SIMULATING
from dftlang.backends.solver.problem import Problem, Unsolved
from dftlang.figures import Method


class Solved(NamedTuple):
    """The first `judged` of the `figures` decide whether it is accurate enough."""

    figures: Measured
    methods: tuple[Method, ...]
    is_partial: bool = False
    judged: int | None = None

    @property
    def relative_error(self) -> float:
        value, error = self.figures
        return worst_relative_error(value[: self.judged], error[: self.judged])


def exactly(parts: Parts, solve: Callable[[Means], Solved]) -> Solved:
    """Raises `Unsolved` if not even the least effort gives an answer."""
    settings, best = parts.settings, None
    for effort in range(MOST_EFFORT + (settings.engine != "auto")):
        try:
            best = solve(Means(settings.budget, settings.cache, effort, settings.seed))
        except (Unsolved, Declined) as reason:
            if best is None:
                raise reason if isinstance(reason, Unsolved) else Unsolved(parts.plan.root, reason) from None
            break
        if not best.is_partial or best.relative_error <= settings.rtol:
            break
    assert best is not None
    return best


def somehow(parts: Parts, solve: Callable[[Means], Solved], sample: Callable[[Sampling], Measured]) -> Solved:
    engine, exact = parts.settings.engine, None
    try:
        exact = None if engine == SAMPLING else exactly(parts, solve)
    except Unsolved as unsolved:
        if engine != "auto":
            raise Problem(parts.source, parts.plan, parts.settings).refusal(unsolved) from None
    if exact and (engine != "auto" or not exact.is_partial or exact.relative_error <= WORTH_SIMULATING):
        return exact
    sampling = Sampling(parts)
    sampled = Solved(sample(sampling), sampling.methods(), judged=exact.judged if exact else None)
    return exact if exact and exact.figures.error[0] <= sampled.figures.error[0] else sampled
