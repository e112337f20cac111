"""Runs the formulas of a tape on many samples at once."""

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np

from dftlang.backends.numerics.arrays import Bools, Floats
from dftlang.backends.numerics.quantiles import Values
from dftlang.ir.functions import computed
from dftlang.ir.tracing import Step, Tape, operand_of

_COMPARISONS: Mapping[str, np.ufunc] = {
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
}
_ON_ARRAYS: Mapping[str, Callable[..., Values | Bools]] = {
    **_COMPARISONS,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    **{name: getattr(np, name) for name in ("exp", "log", "log10", "sqrt", "abs", "ceil", "floor")},
    "min": lambda *all_: reduce(np.minimum, all_),
    "max": lambda *all_: reduce(np.maximum, all_),
    "exponential_at": lambda rate, time: np.where((rate >= 0) & (time >= 0), -np.expm1(-rate * time), np.nan),
}


class Replay:
    """`draw` gives an input's value in each of `count` samples, by its name; it may ask for what comes before it.
    Where a formula has no value it is NaN. A sample `follows` the tape if all its guards come out as they did."""

    def __init__(self, tape: Tape, count: int, draw: Callable[[str, "Replay"], Floats]) -> None:
        self.count = count
        self._values: list[Floats] = []
        self.follows = np.ones(count, np.bool_)
        with np.errstate(all="ignore"):
            for number, step in enumerate(tape.steps):
                value = draw(tape.inputs[number], self) if number in tape.inputs else self._computed(step)
                self._values.append(value if np.isfinite(value).all() else np.where(np.isfinite(value), value, np.nan))
            for step, outcome in tape.guards:
                self.follows &= _COMPARISONS[step.function](*self._arguments(step)) == outcome

    def value_of(self, number: float) -> Values:
        """Of a number that may be traced."""
        return self._operand(operand_of(number))

    def column_of(self, number: float) -> Floats:
        return np.broadcast_to(self.value_of(number), self.count)

    def _operand(self, operand: int | float) -> Values:
        return self._values[operand] if isinstance(operand, int) else operand

    def _arguments(self, step: Step) -> list[Values]:
        return [self._operand(each) for each in step.arguments]

    def _computed(self, step: Step) -> Floats:
        arguments = self._arguments(step)
        if step.function == "ite":
            # Only the branch that is taken needs a value.
            result, arguments = np.where(arguments[0] != 0, *arguments[1:]), arguments[:1]
        elif step.function in _ON_ARRAYS:
            result = np.asarray(_ON_ARRAYS[step.function](*arguments), np.float64)
        else:
            result = np.array([_one_by_one(step.function, row) for row in np.broadcast(*arguments)])
        if step.function not in "+-*/":
            result = np.where(reduce(np.logical_or, map(np.isnan, arguments)), np.nan, result)
        return np.broadcast_to(result, self.count)


def _one_by_one(function: str, arguments: tuple[float, ...] | float) -> float:
    try:
        return float(computed(function, np.ravel(arguments).tolist()))
    except (ArithmeticError, ValueError):
        return np.nan
