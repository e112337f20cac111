"""How an analysis is to be solved."""

from dataclasses import dataclass, field

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.solver.cache import Cache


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
