"""Numbers that remember how they were computed from the uncertain params.

The checks and the passes run once on these in place of floats, and leave a tree whose numbers are formulas:

    rate = tape.input("rate", 1e-4)
    share = rate * 0.1          # the step ("*", rate, 0.1)
    if share > 0: ...           # true at the mean, and noted as a guard

That tree is right for each sample in which every guard comes out as noted. What needs a real number, such as `int`
or a function of `math`, raises `Untraceable`, so that no mean can stand in for a sample unnoticed.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, NoReturn, cast

from dftlang.ir.functions import FUNCTIONS, computed

INPUT = "input"


class Untraceable(Exception):
    """The model must be checked and solved for each sample in turn."""


class Step(NamedTuple):
    """A function of `ir.functions`. An argument that is an int is the number of an earlier step."""

    function: str
    arguments: tuple[int | float, ...]


class Tape:
    """`steps` come each after its arguments. `inputs` names those that are draws. Each guard is a comparison, with
    whether it held."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.inputs: dict[int, str] = {}
        self.guards: list[tuple[Step, bool]] = []
        self._known: dict[object, Traced | bool] = {}

    def input(self, name: str, mean: float) -> float:
        self.inputs[len(self.steps)] = name
        return cast(float, self._added(Step(INPUT, ()), mean))

    def apply(self, function: str, *arguments: "Traced | float") -> float:
        """Equal formulas give the very same number, so that events which are alike stay so."""
        if (key := _key(function, arguments)) not in self._known:
            self._known[key] = self._added(_step(function, arguments), _at_the_mean(function, arguments))
        return cast(float, self._known[key])

    def guard(self, comparison: str, left: "Traced", right: "Traced | float") -> bool:
        if (key := ("guard", _key(comparison, (left, right)))) not in self._known:
            # Being equal to something is taken as an exception, even where the mean is.
            holds = comparison != "eq" and bool(FUNCTIONS[comparison].compute(left.mean, mean_of(right)))
            self.guards.append((_step(comparison, (left, right)), holds))
            self._known[key] = holds
        return bool(self._known[key])

    def _added(self, step: Step, mean: float) -> "Traced":
        self.steps.append(step)
        return Traced(self, len(self.steps) - 1, mean)


def _step(function: str, arguments: Sequence["Traced | float"]) -> Step:
    return Step(function, tuple([operand_of(each) for each in arguments]))


def _key(function: str, arguments: Sequence["Traced | float"]) -> object:
    return function, *[(each.step,) if isinstance(each, Traced) else each for each in arguments]


def _at_the_mean(function: str, arguments: Sequence["Traced | float"]) -> float:
    try:
        return float(computed(function, [mean_of(each) for each in arguments]))
    except (ArithmeticError, ValueError):
        # As in the branch of an `ite` that is not taken.
        return math.nan


def operand_of(number: "Traced | float") -> int | float:
    """As in a `Step`."""
    return number.step if isinstance(number, Traced) else float(number)


def mean_of(number: "Traced | float") -> float:
    """Its value with each param at its mean."""
    return number.mean if isinstance(number, Traced) else float(number)


def as_written(number: float) -> Fraction:
    """The decimal that stands for it, so that sums are exact. A traced number stays as it is."""
    return cast(Fraction, number) if is_traced(number) else Fraction(repr(number))


def as_float(number: Fraction) -> float:
    return cast(float, number) if is_traced(number) else float(number)


def is_traced(number: object) -> bool:
    return isinstance(number, Traced)


class Traced:
    __slots__ = ("_tape", "mean", "step")

    def __init__(self, tape: Tape, step: int, mean: float) -> None:
        self._tape, self.step, self.mean = tape, step, mean

    def __add__(self, other: float) -> "Traced | float":
        return self if _is(other, 0) else self._tape.apply("+", self, other)

    def __mul__(self, other: float) -> "Traced | float":
        return self if _is(other, 1) else 0.0 if _is(other, 0) else self._tape.apply("*", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: float) -> float:
        return 0.0 if other is cast(float, self) else self._tape.apply("-", self, other)

    def __rsub__(self, other: float) -> float:
        return self._tape.apply("-", other, self)

    def __truediv__(self, other: float) -> float:
        return 1.0 if other is cast(float, self) and self else self._tape.apply("/", self, other)

    def __rtruediv__(self, other: float) -> float:
        return self._tape.apply("/", other, self)

    def __neg__(self) -> float:
        return self._tape.apply("-", 0.0, self)

    def __abs__(self) -> float:
        return self._tape.apply("abs", self)

    def __lt__(self, other: float) -> bool:
        return self._tape.guard("lt", self, other)

    def __le__(self, other: float) -> bool:
        return self._tape.guard("leq", self, other)

    def __gt__(self, other: float) -> bool:
        return self._tape.guard("gt", self, other)

    def __ge__(self, other: float) -> bool:
        return self._tape.guard("geq", self, other)

    def __eq__(self, other: object) -> bool:
        return other is self or (isinstance(other, (int, float)) and self._tape.guard("eq", self, other))

    def __bool__(self) -> bool:
        return self != 0

    __hash__ = object.__hash__

    def __format__(self, form: str) -> str:
        return format(self.mean, form)

    def __float__(self) -> NoReturn:
        raise Untraceable

    __int__ = __float__


def _is(number: Traced | float, constant: int) -> bool:
    return not isinstance(number, Traced) and number == constant
