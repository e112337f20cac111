"""The functions that a value may call: those of Open-PSA's expression language.

They work on long decimals, so that a formula such as 1 - exp(-x) keeps its digits, and mod(0.3, 0.1) is 0.
"""

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

# Enough for 1 - exp(-rate * time) at the limits of both.
_CONTEXT = Context(prec=150)
_ANY_NUMBER = range(1, 2**31)


class Function(NamedTuple):
    compute: Callable[..., Decimal | float | bool]
    counts: Sequence[int] = (1,)


class OutOfRange(ValueError):
    """An argument is outside what the function takes. The message says what that is."""


def computed(name: str, arguments: Sequence[Decimal | float]) -> Decimal:
    """Raises `ArithmeticError` or `ValueError` if there is no such number."""
    with localcontext(_CONTEXT):
        result = _decimal(FUNCTIONS[name].compute(*map(_decimal, arguments)))
    if not result.is_finite():
        raise ValueError(name)
    return result


def _decimal(number: Decimal | float) -> Decimal:
    return Decimal(repr(number)) if isinstance(number, float) else Decimal(number)


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise OutOfRange(what)


def _exponential(rate: Decimal, time: Decimal) -> Decimal:
    _require(rate >= 0 and time >= 0, "a rate and a time must be 0 or more")
    return 1 - (-rate * time).exp()


def _weibull(shape: Decimal, scale: Decimal, shift: Decimal, time: Decimal) -> Decimal:
    _require(shape > 0 and scale > 0, "a Weibull shape and scale must be above 0")
    _require(shift >= 0 and time >= 0, "a time and its shift must be 0 or more")
    return 1 - (-((max(time - shift, Decimal(0)) / scale) ** shape)).exp()


def _glm(start: Decimal, rate: Decimal, repair: Decimal, time: Decimal) -> Decimal:
    """It moves from `start` to rate / (rate + repair), at the sum of the two rates."""
    _require(0 <= start <= 1, "a probability of failure on demand must be between 0 and 1")
    _require(rate >= 0 and repair >= 0, "a rate must be 0 or more")
    moved = _exponential(rate + repair, time)
    return start + (rate / (rate + repair) - start) * moved if moved else start


def _periodic_test(rate: Decimal, *others: Decimal) -> Decimal:
    """(rate, period, first, time), or with a rate of repair after `rate`. At a test's date, the value just before."""
    *repair, period, first, time = others
    _require(period > 0, "the time between tests must be above 0")
    _require(first >= 0 and all(each >= 0 for each in repair), "a first date and a rate of repair must be 0 or more")
    if time <= first or not rate:
        return _exponential(rate, time)
    periods, age = divmod(time - first, period)
    periods, age = (periods, age) if age else (periods - 1, period)
    if not repair:
        return _exponential(rate, age)

    def mended(span: Decimal) -> Decimal:
        """The chance of working, `span` after a test that found it failed."""
        if repair[0] == rate:
            return rate * span * (-rate * span).exp()
        return repair[0] * ((-rate * span).exp() - (-repair[0] * span).exp()) / (repair[0] - rate)

    # From one test to the next, the chance of being found failed covers the same share of its way to a limit.
    fails = _exponential(rate, period)
    share = fails + mended(period)
    found = fails / share + (_exponential(rate, first) - fails / share) * ((1 - share) ** periods if periods else 1)
    return (1 - found) * _exponential(rate, age) + found * (1 - mended(age))


_IN_FLOATING_POINT = (math.acos, math.asin, math.atan, math.cos, math.cosh, math.sin, math.sinh, math.tan, math.tanh)
_COMPARISONS = {
    "eq": operator.eq,
    "df": operator.ne,
    "lt": operator.lt,
    "gt": operator.gt,
    "leq": operator.le,
    "geq": operator.ge,
}
FUNCTIONS = {
    "+": Function(operator.add, (2,)),
    "-": Function(operator.sub, (2,)),
    "*": Function(operator.mul, (2,)),
    "/": Function(operator.truediv, (2,)),
    "^": Function(lambda base, power: base**power if power else 1, (2,)),
    "exp": Function(Decimal.exp),
    "log": Function(Decimal.ln),
    "sqrt": Function(Decimal.sqrt),
    "log10": Function(Decimal.log10),
    "abs": Function(Decimal.copy_abs),
    "ceil": Function(lambda x: x.to_integral_value("ROUND_CEILING")),
    "floor": Function(lambda x: x.to_integral_value("ROUND_FLOOR")),
    "mod": Function(operator.mod, (2,)),
    **{function.__name__: Function(function) for function in _IN_FLOATING_POINT},
    "min": Function(lambda *all_: min(all_), _ANY_NUMBER),
    "max": Function(lambda *all_: max(all_), _ANY_NUMBER),
    "mean": Function(lambda *all_: sum(all_) / len(all_), _ANY_NUMBER),
    "not": Function(operator.not_),
    "and": Function(lambda *all_: all(all_), _ANY_NUMBER),
    "or": Function(lambda *all_: any(all_), _ANY_NUMBER),
    **{name: Function(compare, (2,)) for name, compare in _COMPARISONS.items()},
    "ite": Function(lambda condition, then, otherwise: then if condition else otherwise, (3,)),
    "exponential_at": Function(_exponential, (2,)),
    "weibull_at": Function(_weibull, (4,)),
    "glm_at": Function(_glm, (4,)),
    "periodic_test_at": Function(_periodic_test, (4, 5)),
}


def complaint_of(error: ArithmeticError | ValueError) -> str:
    if isinstance(error, OutOfRange):
        return str(error)
    return "division by zero" if isinstance(error, ZeroDivisionError) else "this has no real value"
