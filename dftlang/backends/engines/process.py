"""The contract of the methods for repair. Each makes, for one independent part of a model and one timeline, a
`Process` or a `Survivor`, or raises `Declined`. As with any engine, the error that it states must hold."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import FAILED, SIGNAL_PATTERNS, WORKING, Bools, Floats, Ints
from dftlang.backends.numerics.timeline import Moments


class Process(ABC):
    """Which of a part's outputs are failed, and how often that changes.

    `moves` (moves, 2) are the changes (from, to) between `patterns` in which some output fails; under negation, all
    of them. It `is_partial` if more effort would lessen its error.
    """

    method: str
    detail: str
    patterns: Bools = SIGNAL_PATTERNS
    moves: Ints = np.array([[WORKING, FAILED]])
    is_partial = False
    is_mended_at_dates = False

    @abstractmethod
    def at(self, moments: Moments) -> Floats:
        """(patterns + moves, 2, moments): each pattern's probability and each move's frequency, and those plus
        their errors. On a steady timeline these are the limits."""


class Renewal(Process):
    """A process with one output, which can also tell how often that is mended."""

    @abstractmethod
    def backflow(self, moments: Moments) -> Floats:
        """(2, moments): the frequency of going from failed to working, between the dates."""


class BothWays(Process):
    """A process with that frequency as its second move."""

    moves = np.array([[WORKING, FAILED], [FAILED, WORKING]])

    def __init__(self, process: Renewal) -> None:
        self._process, self.method, self.detail = process, process.method, process.detail
        self.is_mended_at_dates = process.is_mended_at_dates

    def at(self, moments: Moments) -> Floats:
        return np.concatenate([self._process.at(moments), self._process.backflow(moments)[None]])


class Repeats(NamedTuple):
    """From the date `start` on, the inspections repeat in cycles of this `length`. A moment after `start` is put
    off by each of `counts` whole cycles."""

    start: float
    length: float
    counts: Floats


NO_REPEATS = Repeats(0.0, 0.0, np.zeros(1))


class Survivor(ABC):
    """When a part fails for the first time."""

    method: str
    detail: str
    is_partial = False

    @abstractmethod
    def at(self, moments: Moments, repeats: Repeats = NO_REPEATS) -> Floats:
        """Its signal (2, 2, counts, moments): it has failed by then, or has not."""

    @abstractmethod
    def may_survive(self, repeats: Repeats) -> bool:
        """Whether it may never fail."""

    def mean(self) -> Floats | None:
        """The mean time to its failure, and that plus its error, if it has a better way than to integrate `at`."""
        return None
