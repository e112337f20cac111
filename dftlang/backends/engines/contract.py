"""What every engine promises. To add one, write a folder beside this file and a line in `registry`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from enum import IntEnum
from typing import ClassVar, Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.clusters.query import Query
from dftlang.backends.numerics.arrays import SIGNAL_PATTERNS, Bools, Floats
from dftlang.workers.sharing import HERE, Workers

Item = TypeVar("Item")
ErrorKind = Literal["bound", "estimate", "confidence"]
"""A bound is proved, but for rounding. An estimate comes from how the method converges. Confidence is 99%."""

MOST_EFFORT = 4


class Cost(IntEnum):
    """About how long an engine would take. Among equals the registry's order decides."""

    SLIGHT = 0  # milliseconds
    MODERATE = 1  # tenths of a second
    HEAVY = 2  # about a second
    VERY_HEAVY = 3  # many seconds
    EXTREME = 4  # worth trying only if no other engine gives any answer


class Memory(Protocol):
    """Keeps what does not depend on the question, such as a chain's states, from one call to the next."""

    def get(self, key: Hashable, make: Callable[[], Item]) -> Item: ...

    def weigh(self, key: Hashable, size: int) -> None: ...


class Means(NamedTuple):
    """What an engine may use. `effort` runs from 0 to `MOST_EFFORT`, and rises while the top's error is too large."""

    budget: Budget
    memory: Memory
    effort: int = 0
    seed: int = 0
    workers: Workers = HERE


class Joint(NamedTuple):
    """The joint distribution of a cluster's outputs.

    `patterns` (K, outputs) are distinct, and say which outputs have failed; one that is left out cannot occur.
    `weights` (K, 2, columns) is each pattern's probability, and that plus its error. `detail` is prose for users.
    The answer `is_partial` if more effort would lessen the error.

    Probability whose pattern is not known is `unplaced` (columns). It counts as an error of the patterns in which all
    outputs are failed and none is, which is enough for monotone logic.
    """

    patterns: Bools
    weights: Floats
    method: str = ""
    detail: str = ""
    error_kind: ErrorKind = "bound"
    is_partial: bool = False
    unplaced: Floats | None = None

    @staticmethod
    def of_signal(signal: Floats) -> "Joint":
        return Joint(SIGNAL_PATTERNS, signal)

    @property
    def nbytes(self) -> int:
        return self.patterns.nbytes + self.weights.nbytes

    def signal(self) -> Floats:
        """The signal of the only output."""
        if self.patterns is SIGNAL_PATTERNS:
            return self.weights.copy()
        failed = self.patterns[:, 0]
        return np.array([self.weights[failed].sum(axis=0), self.weights[~failed].sum(axis=0)])


class Engine(ABC):
    """A method that gives the joint distribution of a cluster's outputs.

    - It takes any cluster and any query, or raises `Declined` with the reason, from `cost` if it can tell so soon.
    - It aims for a relative error of `query.tolerance`. It may miss that, but the error that it states must hold,
      in the sense of the answer's `error_kind`, and must include that of the leaves' lifetimes.
    - The same arguments give the same answer. It keeps no state but in `means.memory`.
    - Its long loops call `means.budget.tick`.
    """

    name: ClassVar[str]
    """Its word in `--engine`, and the `method` of its answers."""

    @abstractmethod
    def cost(self, cluster: Cluster, query: Query, means: Means) -> Cost:
        """This itself takes no more than slight work."""

    @abstractmethod
    def solve(self, cluster: Cluster, query: Query, means: Means) -> Joint: ...

    def watchable(self, cluster_leaves: int, query: Query) -> int:
        """How many inner nodes are best added to a cluster's outputs at a time, by those who ask about them all."""
        return 1
