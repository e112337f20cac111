"""Evaluates params and arithmetic."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Overflow
from typing import NoReturn

from dftlang import limits
from dftlang.checks.spelling import Speller, is_slip, suggestion
from dftlang.diagnostics import Findings, Note, UsageError, has_errors
from dftlang.ir.curves import TIME, Curve
from dftlang.ir.distributions import FRACTION, Range
from dftlang.ir.functions import FUNCTIONS, OutOfRange, complaint_of, computed
from dftlang.ir.graphs import components, is_cyclic, shortest_cycle
from dftlang.ir.laws import LAWS, Law
from dftlang.syntax.keywords import UNITS
from dftlang.syntax.tree import (
    MISSION_TIME,
    Attribute,
    Broken,
    Call,
    Number,
    Operation,
    Parameter,
    Reference,
    Statement,
    Value,
    parts_of,
)

_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
# These need no long decimals.
_FUNCTIONS: dict[str, Callable[[float], float]] = {"": float, "exp": math.exp, "log": math.log, "sqrt": math.sqrt}


class _Invalid(Exception):
    """The value has an error, which has been reported."""


class Evaluator:
    """Gives each value's number, or reports why it has none and gives None.

    An uncertain param has its mean, and its distribution in `laws`, unless it is overridden. The `varying` params
    are those and all that are computed from them.
    """

    def __init__(self, statements: Sequence[Statement], overrides: Mapping[str, float], findings: Findings) -> None:
        self.findings = findings
        self.parameters: dict[str, float] = {}
        self.laws: dict[str, Law] = {}
        self.varying: set[str] = set()
        self._declared: dict[str, Parameter] = {}
        broken = [s.words for s in statements if type(s) is Broken and len(s.words) > 1]
        self._broken = {words[1].text for words in broken if words[0].type == "PARAM"}
        for parameter in [statement for statement in statements if type(statement) is Parameter]:
            first = self._declared.setdefault(parameter.name.text, parameter)
            if first is not parameter:
                message = f"the param '{parameter.name.text}' is declared twice"
                notes = [Note(first.name.span, "first declared here")]
                findings.error("duplicate", message, parameter.name.span, "remove one", notes)
        for name, value in overrides.items():
            if name not in self._declared and not has_errors(findings):
                known = ", ".join(self._declared) or "none"
                raise UsageError(f"the model has no param '{name}' (it has: {known})")
            if not math.isfinite(value):
                raise UsageError(f"the param '{name}' must be a finite number, not {value}")
        self._speller = Speller(self._declared)
        self._define(overrides)

    def _define(self, overrides: Mapping[str, float]) -> None:
        def uses(name: str) -> list[str]:
            parameter = self._declared[name]
            value = None if name in overrides and not parameter.is_uncertain else parameter.value
            return [used for used in references_in(value) if used in self._declared]

        for group in components(self._declared, uses):
            name, parameter = group[-1], self._declared[group[-1]]
            if is_cyclic(group, uses):
                path = " -> ".join(shortest_cycle(name, uses, set(group)))
                message = f"params form a cycle: {path}"
                self.findings.error("cycle", message, parameter.name.span, "give one of them a number")
            elif parameter.is_uncertain and parameter.value:
                self._define_uncertain(name, parameter.value, overrides)
            elif name in overrides:
                self.parameters[name] = float(overrides[name])
            elif parameter.value is None:
                hint = f"pass --set {name}=VALUE, or write `param {name} = VALUE;`"
                self.findings.error("param-unset", f"the param '{name}' has no value", parameter.name.span, hint)
            elif (number := self.number(parameter.value)) is not None:
                self.parameters[name] = number
                if self.varying and not self.varying.isdisjoint(uses(name)):
                    self.varying.add(name)

    def _define_uncertain(self, name: str, value: Value, overrides: Mapping[str, float]) -> None:
        from dftlang.checks.laws import law_of

        law = law_of(value, self)
        if name in overrides:
            self.parameters[name] = float(overrides[name])
        elif law:
            try:
                self.parameters[name], self.laws[name] = self._value_of_law(name, law), law
                self.varying.add(name)
            except OverflowError:
                self.findings.error("arithmetic", f"the mean of '{name}' is too large", value.span, "stay below 1e308")

    def _value_of_law(self, name: str, law: Law) -> float:
        return law.mean

    def varies(self, value: Value) -> bool:
        return bool(self.varying) and not self.varying.isdisjoint(references_in(value))

    def within(self, value: Value, allowed: Range, what: str) -> float | None:
        number = self.number(value)
        if number is None:
            return None
        if allowed.holds(number):
            if allowed is FRACTION or not number or 10.0**-limits.EXPONENT <= abs(number) <= 10.0**limits.EXPONENT:
                return number
            message = f"{what} is {number:.3g}, outside the limit of 1e-{limits.EXPONENT} to 1e{limits.EXPONENT}"
            self.findings.error("limit", message, value.span, "write 0 for never, or use another unit of time")
            return None
        message = f"{what} must be {allowed.description}, but is {number:.12g}"
        self.findings.error("out-of-range", message, value.span, f"give a value that is {allowed.description}")
        return None

    def number(self, value: Value) -> float | None:
        if type(value) is Number and math.isfinite(value.value):
            return value.value
        try:
            return self._evaluate(self._shallow(value))
        except _Invalid:
            return None

    def curve(self, value: Value) -> Curve | float | None:
        """Of a value that may speak of `time`."""
        try:
            return self._curve(self._shallow(value))
        except _Invalid:
            return None

    def _shallow(self, value: Value) -> Value:
        if isinstance(value, (Operation, Call)) and value.depth > limits.EXPRESSION_DEPTH:
            message = f"this expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH}"
            self.findings.error("limit", message, value.span, "split it over several params")
            raise _Invalid
        return value

    def _curve(self, value: Value | Attribute) -> Curve | float:
        clocks = {MISSION_TIME} if "time" in self._declared else {MISSION_TIME, "time"}
        if isinstance(value, Attribute) or clocks.isdisjoint(references_in(value)):
            return self._evaluate(value)
        if isinstance(value, Operation):
            *left, right = [self._curve(operand) for operand in value.operands]
            return Curve(value.operator, (left[0] if left else 0.0, right))
        if not isinstance(value, Call):
            return TIME
        self._check_call(value)
        arguments = tuple([self._curve(argument) for argument in value.arguments])
        return Curve(value.function, arguments) if value.function else arguments[0]

    def _check_call(self, call: Call) -> None:
        if call.function in LAWS:
            hint = f"declare `param NAME ~ {call.function}(...);`, and use that name here"
            self.findings.error("bad-value", "expected a number here, not a distribution", call.span, hint)
            raise _Invalid
        if call.function not in FUNCTIONS and (call.function or len(call.arguments) != 1):
            self._report_no_number(call)
        if call.function and len(call.arguments) not in (counts := FUNCTIONS[call.function].counts):
            wanted = " or ".join(map(str, counts[:2])) + (", and so on" if len(counts) > 2 else "")
            message = f"'{call.function}' cannot take {len(call.arguments)} values"
            self.findings.error("bad-value", message, call.span, f"it takes {wanted}")
            raise _Invalid

    def _report_no_number(self, value: Value | Attribute) -> NoReturn:
        span = value.key.span if isinstance(value, Attribute) else value.span
        hint = "write a number, or arithmetic with + - * / ^ and functions such as exp, log and sqrt"
        self.findings.error("bad-value", "expected a number here", span, hint)
        raise _Invalid

    def _evaluate(self, value: Value | Attribute) -> float:
        if isinstance(value, Number):
            result = value.value
        elif isinstance(value, Reference):
            return self._look_up(value)
        elif isinstance(value, Operation):
            *left, right = [self._evaluate(operand) for operand in value.operands]
            result = self._apply(value, _OPERATORS[value.operator], left[0] if left else 0.0, right)
        elif isinstance(value, Call) and value.function in _FUNCTIONS and len(value.arguments) == 1:
            result = self._apply(value, _FUNCTIONS[value.function], self._evaluate(value.arguments[0]))
        elif isinstance(value, Call):
            self._check_call(value)
            if value.function == "ite":
                # The other branch may have no value.
                return self._evaluate(value.arguments[1 if self._evaluate(value.arguments[0]) else 2])
            arguments = [self._evaluate(argument) for argument in value.arguments]
            result = self._apply(value, lambda: float(computed(value.function, arguments)))
        else:
            self._report_no_number(value)
        if not math.isfinite(result):
            self.findings.error("arithmetic", "this value is too large", value.span, "stay below 1e308")
            raise _Invalid
        return result

    def _apply(self, value: Value, function: Callable[..., float], *operands: float) -> float:
        try:
            return function(*operands)
        except (OverflowError, Overflow):
            return math.inf
        except (ArithmeticError, ValueError) as error:
            code = "out-of-range" if isinstance(error, OutOfRange) else "arithmetic"
            self.findings.error(code, complaint_of(error), value.span, "check the values that go into it")
            raise _Invalid from None

    def _look_up(self, reference: Reference) -> float:
        name, span = reference
        if name in self.parameters:
            return self.parameters[name]
        if name in UNITS and name not in self._declared and name not in self._broken:
            return UNITS[name]
        if name.lower() in ("nan", "inf", "infinity") and name not in self._declared:
            self.findings.error("arithmetic", f"'{name}' is not a finite number", span, "write a finite number")
        elif name not in self._declared and name not in self._broken:
            meant = next((other for other in self._speller.candidates(name) if is_slip(name, other)), None)
            meant = meant or next((unit for unit in UNITS if unit == name.lower().removesuffix("s")), None)
            hint, fixes = suggestion(meant, span) if meant else (f"declare it: `param {name} = VALUE;`", [])
            self.findings.error("undefined-param", f"the param '{name}' is not declared", span, hint, fixes=fixes)
        raise _Invalid


def references_in(value: Value | None) -> Iterator[str]:
    return (part.name for part in (parts_of(value) if value else ()) if isinstance(part, Reference))
