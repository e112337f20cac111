"""An unavailability that is given as a formula of time. It says how likely a state is, not how it comes about."""

from decimal import Decimal
from typing import NamedTuple

from dftlang.ir.functions import computed


class Curve(NamedTuple):
    """A function of `ir.functions`, or the time itself. The limit on the depth of expressions holds for it."""

    function: str
    arguments: tuple["Curve | float", ...] = ()

    def at(self, time: float) -> float:
        """Raises as `computed` does."""
        return float(_value(self, time))

    def of_time(self, function: str) -> tuple[float, ...] | None:
        """If it is `function` of some numbers and then the time, those numbers."""
        numbers = tuple(each for each in self.arguments[:-1] if not isinstance(each, Curve))
        return numbers if self.function == function and self.arguments == (*numbers, TIME) else None

    @property
    def is_lifetime(self) -> bool:
        """True for the built-in distributions without repair: these give the chance of having failed for good."""
        glm = self.of_time("glm_at")
        return bool(self.of_time("weibull_at") or self.of_time("exponential_at") or (glm and not glm[-1]))

    def to_json(self) -> list[object]:
        return [self.function, *(each.to_json() if isinstance(each, Curve) else each for each in self.arguments)]


TIME = Curve("time")


def _value(term: Curve | float, time: float) -> Decimal | float:
    if not isinstance(term, Curve):
        return term
    if term == TIME:
        return time
    if term.function == "ite":
        # The other branch may have no value.
        return _value(term.arguments[1 if _value(term.arguments[0], time) else 2], time)
    return computed(term.function, [_value(each, time) for each in term.arguments])
