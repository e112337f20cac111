"""How an analysis is to be solved."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.solver.cache import Cache
from dftlang.workers.sharing import HERE, Workers


@dataclass(frozen=True, slots=True)
class Settings:
    engine: str = "auto"
    rtol: float = 1e-6
    intervals: int | None = None
    optimize: bool = True
    seed: int = 0
    cache: Cache = field(default_factory=Cache)
    budget: Budget = field(default_factory=Budget)
    since: float = 0.0
    """As in `Query`."""
    workers: Workers = HERE

    def __reduce__(self) -> tuple[Callable[[], "Settings"], tuple[()]]:
        """A copy for a worker has a cache of its own and no time limit, and sends no work on."""
        return partial(Settings, self.engine, self.rtol, self.intervals, self.optimize, self.seed, since=self.since), ()
