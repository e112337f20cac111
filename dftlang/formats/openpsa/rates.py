"""Tells an exponential lifetime by its formula."""

from dftlang.formats.openpsa.expressions import is_number, is_timed
from dftlang.formats.statements import operation
from dftlang.syntax.tree import Attribute, Call, Number, Operation, Reference, Value


def constant_rate(value: Value) -> Value | None:
    """The rate of `exponential(rate, time)` or `1 - exp(-rate * time)`. The time may have factors of its own."""
    match value:
        case Call("exponential_at", (rate, time)) if not isinstance(rate, Attribute) and not is_timed(rate):
            return _times_slope(rate, time)
        case Operation("-", (one, Call("exp", (power,)))) if is_number(one, 1):
            return _times_slope(Number(-1.0, value.span), power)
    return None


def _times_slope(factor: Value, line: Value | Attribute) -> Value | None:
    """`factor` * c, if `line` is c * time."""
    while not isinstance(line, Reference):
        match line:
            case Operation("-", (operand,)):
                factor, line = _product(Number(-1.0, factor.span), factor), operand
            case Operation("*", (left, right)) if is_timed(left) != is_timed(right):
                constant, line = (right, left) if is_timed(left) else (left, right)
                factor = _product(factor, constant)
            case Operation("/", (left, right)) if not is_timed(right):
                factor, line = operation("/", (factor, right), right.span), left
            case _:
                return None
    return factor if is_timed(line) else None


def _product(left: Value, right: Value) -> Value:
    """Without a needless 1 or two minus signs, since `convert` shows it."""
    if is_number(left, 1):
        return right
    if not is_number(left, -1):
        return operation("*", (left, right), right.span)
    match right:
        case Number(number):
            return Number(-number, right.span)
        case Operation("-", (operand,)):
            return operand
    return operation("-", (right,), right.span)
