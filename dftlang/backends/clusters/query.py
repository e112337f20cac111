"""What an engine is asked."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import Floats


class Query(NamedTuple):
    """`times` rise. Ordinarily each is a column of the answer. For a `history` there is one column, and a
    pattern has a bit for each output at each time, output by output.

    Before the time `since`, an error counts against the probability at that time, not against its own.
    `intervals` asks for the plain DTBN method, on that many equal intervals.
    """

    times: tuple[float, ...]
    tolerance: float
    history: bool = False
    since: float = 0.0
    intervals: int | None = None

    def at(self, times: Floats) -> "Query":
        return self._replace(times=tuple(times.tolist()))

    @property
    def array(self) -> Floats:
        return np.array(self.times)

    @property
    def horizon(self) -> float:
        return self.times[-1]

    def scale(self, values: Floats) -> Floats:
        """What errors count against, given the probabilities (..., columns)."""
        first = min(bisect_left(self.times, self.since), values.shape[-1] - 1)
        if not first:
            return values
        scale = values.copy()
        np.maximum(values[..., :first], values[..., first, None], out=scale[..., :first])
        return scale
