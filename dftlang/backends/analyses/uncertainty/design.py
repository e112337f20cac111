"""Where the samples lie in the unit cube, and how they are split into replicates whose spread gives the errors."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import Floats, Ints
from dftlang.backends.numerics.sobol import sobol_points

REPLICATES = 16
_FEW_DIMENSIONS = 2


class Design(NamedTuple):
    """Each replicate is a Sobol sequence with a scrambling of its own, and they take turns.

    In one or two dimensions they are instead equal stretches of one sequence. Each stretch then fills the gaps that
    the others leave, so the whole is more accurate than their spread says, never less.
    """

    dimensions: int
    seed: int

    def points(self, start: int, stop: int) -> Floats:
        """(dimensions, samples), from a `start` that is a multiple of `REPLICATES`."""
        if self.dimensions <= _FEW_DIMENSIONS:
            return sobol_points(self.dimensions, start, stop - start, (self.seed, 0))
        points = np.empty((self.dimensions, stop - start))
        for replicate in range(min(REPLICATES, stop - start)):
            own = points[:, replicate::REPLICATES]
            own[:] = sobol_points(self.dimensions, start // REPLICATES, own.shape[1], (self.seed, replicate))
        return points

    def replicates(self, count: int) -> Ints:
        """That of each of the first `count` samples."""
        number, many = np.arange(count), min(REPLICATES, count)
        return number * many // count if self.dimensions <= _FEW_DIMENSIONS else number % REPLICATES
