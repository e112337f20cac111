"""What an engine is asked."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.arrays import Floats

DEFAULT_FLOOR = 1e-12


class Query(NamedTuple):
    """`times` rise. Ordinarily each is a column of the answer. For a `history` there is one column, and a
    pattern has a bit for each output at each time, output by output.

    Among many times, a probability below `floor` times its last value need not be relatively accurate.
    """

    times: tuple[float, ...]
    tolerance: float
    history: bool = False
    floor: float = DEFAULT_FLOOR

    @property
    def array(self) -> Floats:
        return np.array(self.times)

    @property
    def horizon(self) -> float:
        return self.times[-1]
