"""Evaluates each value that depends on an uncertain param as a formula; see `ir.tracing`."""

import math
from collections.abc import Mapping, Sequence

from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Findings
from dftlang.ir.curves import Curve
from dftlang.ir.laws import Law
from dftlang.ir.tracing import Tape, Untraceable, is_traced, mean_of
from dftlang.syntax.tree import Attribute, Call, Operation, Statement, Value


class Tracer(Evaluator):
    """For a model that has no errors at the means."""

    def __init__(self, statements: Sequence[Statement], overrides: Mapping[str, float], findings: Findings) -> None:
        self.tape = Tape()
        super().__init__(statements, overrides, findings)

    def curve(self, value: Value) -> Curve | float | None:
        if self.varies(value):
            raise Untraceable
        return super().curve(value)

    def _value_of_law(self, name: str, law: Law) -> float:
        return self.tape.input(name, law._replace(values=tuple(map(mean_of, law.values))).mean)

    def number(self, value: Value) -> float | None:
        number = super().number(value)
        # The comparison is a guard against the samples for which the formula has no value.
        if number is not None and is_traced(number) and not number < math.inf:
            raise Untraceable
        return number

    def _evaluate(self, value: Value | Attribute) -> float:
        if not isinstance(value, (Operation, Call)) or not self.varies(value):
            return super()._evaluate(value)
        if isinstance(value, Operation):
            *left, right = [self._evaluate(operand) for operand in value.operands]
            return self.tape.apply(value.operator, left[0] if left else 0.0, right)
        self._check_call(value)
        arguments = [self._evaluate(argument) for argument in value.arguments]
        return self.tape.apply(value.function, *arguments) if value.function else arguments[0]
