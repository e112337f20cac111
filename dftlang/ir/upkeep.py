"""When an event is inspected."""

from typing import NamedTuple


class Schedule(NamedTuple):
    """Inspections at the fixed dates `first`, `first + period` and so on; or, if there are `phases`, at Erlang
    intervals with the mean `period`.

    Events that share fixed dates are independent, so such a schedule has no `name`. Events that share a random
    one are not, and its `name` is that of the inspection.
    """

    period: float
    first: float = 0.0
    phases: int = 0
    name: str = ""

    @property
    def is_random(self) -> bool:
        return self.phases > 0

    @property
    def rate(self) -> float:
        """Of each phase of a random interval."""
        return self.phases / self.period
