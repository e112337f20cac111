"""Expressions as values. A parameter becomes a param; one that depends on time is written out where it is used."""

import math
import re
from contextlib import suppress
from functools import reduce

from dftlang import limits
from dftlang.diagnostics import Findings
from dftlang.formats.naming import FreshNames
from dftlang.formats.openpsa.definitions import Definition, Definitions, Scope, only_child
from dftlang.formats.openpsa.deviates import DEVIATES, is_deviate, law_for, standardised, values_in
from dftlang.formats.openpsa.markup import Malformed, Node, at_least, check_shape, exactly, reject
from dftlang.formats.statements import call, operation
from dftlang.ir.functions import FUNCTIONS
from dftlang.ir.graphs import components, is_cyclic, shortest_cycle
from dftlang.syntax.tree import (
    MISSION_TIME,
    Call,
    Number,
    Operation,
    Parameter,
    Reference,
    Value,
    Word,
    parts_of,
)

OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}
BUILT_INS = {
    "exponential": "exponential_at",
    "GLM": "glm_at",
    "Weibull": "weibull_at",
    "periodic-test": "periodic_test_at",
}
EVENT_TREE_TESTS = ("test-initiating-event", "test-functional-event")
_FLOAT = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_UNITS = ("bool", "int", "float", "hours", "hours-1", "demands")
_OTHER_UNITS = ("years", "years-1", "fit")
_FULL_PERIODIC_TEST = 11


def truth_of(node: Node, findings: Findings) -> bool:
    check_shape(node, findings, ("value",), counts=exactly(0))
    if node.get("value").lower() not in _TRUTHS:
        reject(node, f"'{node.get('value')}' is neither true nor false", findings, code="bad-value")
    return _TRUTHS[node.get("value").lower()]


def whole_number(node: Node, key: str, findings: Findings) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,9}", node.get(key)):
        reject(node, f"'{key}' must be a whole number, not '{node.get(key)}'", findings, code="bad-value")
    return int(node.get(key))


def is_timed(value: Value) -> bool:
    return any(isinstance(part, Reference) and part.name == MISSION_TIME for part in parts_of(value))


def event_tree_test(value: Value) -> Call | None:
    return next((p for p in parts_of(value) if isinstance(p, Call) and p.function in EVENT_TREE_TESTS), None)


class Expressions:
    def __init__(self, definitions: Definitions) -> None:
        self._defined, self._findings = definitions.parameters, definitions.findings
        self.parameters: list[Parameter] = []
        self.parameter_names = FreshNames(self._defined.all)
        # What stands for each parameter that has no errors.
        self._values: dict[str, Value] = {}
        uses = {name: self._used_by(parameter) for name, parameter in self._defined.all.items()}.__getitem__
        for group in components(self._defined.all, uses):
            parameter = self._defined.all[group[-1]]
            with suppress(Malformed):
                if is_cyclic(group, uses):
                    path = " -> ".join(shortest_cycle(parameter.name, uses, set(group)))
                    reject(parameter.node, f"parameters form a cycle: {path}", self._findings, code="cycle")
                self._define(parameter)

    def value_of(self, node: Node, scope: Scope) -> Value:
        value = self._value(node, scope, limits.EXPRESSION_DEPTH)
        if isinstance(value, (Call, Operation)) and (
            value.depth > limits.EXPRESSION_DEPTH
            or any(number > limits.EXPRESSION_SIZE for number, _ in enumerate(parts_of(value)))
        ):
            limit = f"{limits.EXPRESSION_DEPTH} levels or {limits.EXPRESSION_SIZE:,} terms"
            reject(node, f"this expression has more than the limit of {limit}", self._findings, code="limit")
        return value

    def without_deviates(self, value: Value, owner: str) -> Value:
        """Each becomes an uncertain param that is named after the `owner` of the value."""
        if not any(map(is_deviate, parts_of(value))):
            return value
        if isinstance(value, Operation):
            return operation(
                value.operator, [self.without_deviates(each, owner) for each in value.operands], value.span
            )
        assert isinstance(value, Call)
        if not is_deviate(value := self._with_plain_arguments(value, owner)):
            return value

        def declared(deviate: Call) -> Reference:
            if is_timed(deviate) or event_tree_test(deviate):
                message = f"a {deviate.function} deviate whose shape changes with time or sequence is not supported"
                self._findings.error("unsupported", message, deviate.span, "put the deviate inside the formula")
                raise Malformed
            name = Word("IDENTIFIER", self.parameter_names.like(owner), deviate.span)
            self.parameters.append(Parameter(name, law_for(deviate), deviate.span, is_uncertain=True))
            return Reference(name.text, deviate.span)

        return standardised(value, declared) if is_timed(value) else declared(value)

    def _with_plain_arguments(self, value: Call, owner: str) -> Call:
        return call(value.function, [self.without_deviates(each, owner) for each in values_in(value)], value.span)

    def _used_by(self, parameter: Definition) -> list[str]:
        nodes = list(parameter.body)
        for node in nodes:
            nodes += node.children
        names = (node.get("name") for node in nodes if node.tag == "parameter")
        return [used.name for name in names if (used := self._defined.find(name, parameter.scope, ("parameter",)))]

    def _define(self, parameter: Definition) -> None:
        self._check_unit(parameter.node, f"'{parameter.name}'")
        value = self.value_of(only_child(parameter, "expression", self._findings), parameter.scope)
        span = parameter.node.span
        if is_deviate(value) and not is_timed(value):
            law = law_for(self._with_plain_arguments(value, parameter.name))
            self.parameters.append(Parameter(Word("IDENTIFIER", parameter.name, span), law, span, is_uncertain=True))
            value = Reference(parameter.name, span)
        elif not is_timed(value := self.without_deviates(value, parameter.name)) and not event_tree_test(value):
            self.parameters.append(Parameter(Word("IDENTIFIER", parameter.name, span), value, span))
            value = Reference(parameter.name, span)
        self._values[parameter.name] = value

    def _check_unit(self, node: Node, what: str) -> None:
        if (unit := node.get("unit")) in _OTHER_UNITS:
            message = f"{what} is in {unit}, but units are not converted: its number is taken as it stands"
            self._findings.warning("unit-ignored", message, node.span, "give all times and rates in the same unit")
        elif unit and unit not in _UNITS:
            reject(node, f"'{unit}' is no unit", self._findings, f"write one of {', '.join(_UNITS + _OTHER_UNITS)}")

    def _value(self, node: Node, scope: Scope, room: int) -> Value:
        tag, span, findings = node.tag, node.span, self._findings
        if tag in ("float", "int"):
            check_shape(node, findings, ("value",), counts=exactly(0))
            if not _FLOAT.fullmatch(text := node.get("value")):
                hint = "write a decimal point, and no other marks" if "," in text else None
                reject(node, f"'{text}' is not a finite number", findings, hint, "bad-value")
            return Number(float(text), span)
        if tag == "bool":
            return Number(float(truth_of(node, findings)), span)
        if tag == "parameter":
            return self._parameter(node, scope)
        if tag in ("system-mission-time", "pi"):
            check_shape(node, findings, (), ("unit",), exactly(0))
            self._check_unit(node, "the mission time")
            return Number(math.pi, span) if tag == "pi" else Reference(MISSION_TIME, span)
        if tag in EVENT_TREE_TESTS:
            return call(tag, (), span)
        if tag == "extern-function":
            message = f"the external function '{node.get('name')}' (<{tag}>) is not supported"
            reject(node, message, findings, "put its value in its place", "unsupported")
        if not room:
            message = f"this expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH}"
            reject(node, message, findings, code="limit")
        return self._applied(node, [self._value(child, scope, room - 1) for child in self._arguments(node)])

    def _parameter(self, node: Node, scope: Scope) -> Value:
        check_shape(node, self._findings, ("name",), ("unit",), exactly(0))
        meant = self._defined.meant_by(node, scope, ("parameter",))
        if node.get("unit") not in ("", unit := meant.node.get("unit")):
            message = f"'{meant.name}' is used in {node.get('unit')}, but is defined in {unit or 'no unit'}"
            reject(node, message, self._findings, "units are not converted", "bad-value")
        if meant.name not in self._values:
            raise Malformed
        value = self._values[meant.name]
        return value._replace(span=node.span) if isinstance(value, Reference) else value

    def _arguments(self, node: Node) -> list[Node]:
        tag, children, findings = node.tag, node.children, self._findings
        if tag in ("switch", "histogram"):
            check_shape(node, findings, counts=at_least(1 if tag == "switch" else 2))
            pairs, wanted = (children[:-1], "case") if tag == "switch" else (children[1:], "bin")
            for pair in pairs:
                if pair.tag != wanted:
                    reject(pair, f"expected <{wanted}> here, not <{pair.tag}>", findings)
                check_shape(pair, findings, counts=exactly(2))
            halves = [half for pair in pairs for half in pair.children]
            return [*halves, children[-1]] if tag == "switch" else [children[0], *halves]
        if tag in OPERATORS or tag == "neg":
            counts = {"neg": exactly(1), "pow": exactly(2)}.get(tag, at_least(1))
        elif tag in DEVIATES:
            counts = range(2, 4) if tag == "lognormal-deviate" else exactly(2)
        elif tag in BUILT_INS or (tag in FUNCTIONS and tag.isalnum()):
            allowed = FUNCTIONS[BUILT_INS.get(tag, tag)].counts
            counts = range(allowed[0], allowed[-1] + 1)
        else:
            reject(node, f"<{tag}> is no expression", findings, "expected one such as <float> or <exponential>")
        is_full_test = tag == "periodic-test" and len(children) == _FULL_PERIODIC_TEST
        check_shape(node, findings, counts=None if is_full_test else counts)
        return children

    def _applied(self, node: Node, arguments: list[Value]) -> Value:
        tag, span = node.tag, node.span
        if tag == "neg":
            return operation("-", arguments, span)
        if tag in OPERATORS:
            return reduce(lambda left, right: operation(OPERATORS[tag], (left, right), span), arguments)
        if tag == "switch":
            value = arguments[-1]
            for position in reversed(range(0, len(arguments) - 1, 2)):
                value = call("ite", (*arguments[position : position + 2], value), span)
            return value
        if tag == "Weibull":
            arguments[:2] = arguments[1], arguments[0]
        elif tag == "periodic-test" and len(arguments) == _FULL_PERIODIC_TEST:
            arguments = self._as_perfect_test(node, arguments)
        elif tag == "histogram":
            message = "each <bin> is read as an upper bound and a weight, as SCRAM does"
            hint = "the specification has its second number as the value drawn; if that is meant, write the mean"
            self._findings.warning("histogram", message, span, hint)
        return call(BUILT_INS.get(tag) or DEVIATES.get(tag, tag), arguments, span)

    def _as_perfect_test(self, node: Node, arguments: list[Value]) -> list[Value]:
        """The 5 arguments that say the same as the 11."""
        rate, _, repair, period, first, harm, duration, _, coverage, bad_restart, time = arguments
        flaws = {
            "that takes time": (duration, 0),
            "that may cause a failure": (harm, 0),
            "that may miss a failure": (coverage, 1),
            "after which a restart may fail": (bad_restart, 0),
        }
        for flaw, (value, perfect) in flaws.items():
            if not is_number(value, perfect):
                message = f"a test {flaw} (<periodic-test> with 11 arguments) is not supported"
                hint = "the forms with 4 and 5 arguments are: their tests are instant and perfect"
                reject(node, message, self._findings, hint, "unsupported")
        return [rate, repair, period, first, time]


def is_number(value: Value, number: float) -> bool:
    """True if it is written as that very number, so that no `--set` can change it."""
    return isinstance(value, Number) and value.value == number


def wording_of(value: Value) -> list[object]:
    """Equal for values that are written alike, wherever they stand."""
    return [(part[0], len(part[1])) if isinstance(part, (Call, Operation)) else part[0] for part in parts_of(value)]
