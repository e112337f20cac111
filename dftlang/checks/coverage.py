"""Reads Galileo's `cov` and `res`: the shares of an event's failures that are covered, and that are transient."""

from fractions import Fraction

from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Note
from dftlang.ir.distributions import FRACTION
from dftlang.ir.model import Event
from dftlang.ir.tracing import as_float, as_written
from dftlang.syntax.tree import Attribute, Call, Operation, Value

_ROUNDING = 1e-12
_LAST_DIGITS = 1e-15


def with_coverage(event: Event, attributes: dict[str, Attribute], values: Evaluator) -> Event:
    findings = values.findings
    transient = _share(attributes, "res", Fraction(0), values)
    covered = _share(attributes, "cov", 1 - (transient or Fraction(0)), values)
    if transient is None or covered is None:
        return event
    uncovered, key = as_float(1 - transient - covered), (attributes.get("cov") or attributes["res"]).key
    if uncovered < -_ROUNDING:
        message = f"cov and res are shares of the same failures, but add up to {1 - uncovered:.12g}"
        hint = "cov is a share of all failures, not of those that last; leave it out if none is uncovered"
        findings.error("out-of-range", message, key.span, hint, [Note(attributes["res"].key.span, "'res' is here")])
        return event
    if _LAST_DIGITS < uncovered <= _ROUNDING:
        message = f"the uncovered share of '{event.name}' is only {uncovered:.3g}, and is taken for rounding: it is 0"
        findings.warning("coverage-rounded", message, key.span, "if it is meant, write it as an event under the top")
    covering = event._replace(transient=as_float(transient), uncovered=uncovered if uncovered > _ROUNDING else 0.0)
    if event.distribution.is_belief and covering != event:
        message = f"the belief event '{event.name}' has coverage (cov= or res=), which is not supported"
        findings.error("unsupported", message, key.span, "a belief degree is no hazard that could be split")
        return event
    if covering.transient == 1:
        message = f"'{event.name}' never fails: res=1 makes all of its failures transient"
        hint = "res is the share of failures that change nothing; a rate of repair is repair="
        findings.warning("all-transient", message, event.span, hint)
    return covering


def _share(attributes: dict[str, Attribute], key: str, default: Fraction, values: Evaluator) -> Fraction | None:
    if key not in attributes:
        return default
    value = attributes[key].value
    number = values.number(value)
    if number is None:
        return None
    # As in `cov=1-0.9-0.1`.
    is_rounded_zero = key == "cov" and type(value) is Operation and -_LAST_DIGITS < number < 0
    return _decimal(value, values) if is_rounded_zero or values.within(value, FRACTION, key) is not None else None


def _decimal(value: Value, values: Evaluator) -> Fraction:
    """A valid value, with exact sums of its decimals: in floating point 1 - 0.999999999 is wrong in the 8th digit."""
    if isinstance(value, Call) and not value.function and not isinstance(inner := value.arguments[0], Attribute):
        return _decimal(inner, values)
    if isinstance(value, Operation) and value.operator in ("+", "-"):
        *left, right = [_decimal(operand, values) for operand in value.operands]
        return sum(left, right if value.operator == "+" else -right)
    return as_written(values.number(value) or 0.0)
