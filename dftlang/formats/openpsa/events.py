"""Basic events, house events and common-cause groups as statements."""

from contextlib import suppress
from typing import NamedTuple

from dftlang.diagnostics import Note
from dftlang.formats.naming import FreshNames
from dftlang.formats.openpsa.definitions import Definition, Definitions, only_child, only_part
from dftlang.formats.openpsa.expressions import Expressions, is_number, is_timed, truth_of, whole_number, wording_of
from dftlang.formats.openpsa.markup import Malformed, Node, at_least, check_shape, exactly, reject
from dftlang.formats.openpsa.rates import constant_rate
from dftlang.formats.statements import call, declaration
from dftlang.syntax.tree import Attribute, Call, Declaration, Number, Parameter, Reference, Requirement, Value, Word

SCHEMES = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}
_GROUP_PARTS = ("members", "distribution", "factors", "factor")


class Test(NamedTuple):
    period: Value
    first: Value


class Events:
    """`declarations` has the events that have a value, and `classes` the groups. Each of `tests` is an event's."""

    def __init__(self, definitions: Definitions, names: FreshNames) -> None:
        self._definitions, self._findings, self._names = definitions, definitions.findings, names
        self._expressions = Expressions(definitions)
        self.parameters = self._expressions.parameters
        self.declarations: dict[str, Declaration] = {}
        self.classes: list[Declaration] = []
        self.tests: dict[str, Test] = {}
        self.requirements: list[Requirement] = []
        grouped = {member.name for members in definitions.members.values() for member in members}
        for event in definitions.events.all.values():
            with suppress(Malformed):
                if event.type == "house-event":
                    self._add_house_event(event)
                elif event.type == "basic-event" and event.body and event.name not in grouped:
                    value = self._expressions.without_deviates(self._own_value(event), event.name)
                    self._add_basic_event(event, value, is_member=False)
        for name, members in definitions.members.items():
            with suppress(Malformed):
                self._add_group(definitions.groups.all[name], members)

    def _own_value(self, event: Definition) -> Value:
        return self._expressions.value_of(only_child(event, "expression", self._findings), event.scope)

    def _declare(self, event: Definition, values: dict[str, Value]) -> None:
        self.declarations[event.name] = declaration(
            Word("STRING", event.name, event.node.span), (), values, event.label
        )

    def _add_house_event(self, event: Definition) -> None:
        """Its state is a param of the same name."""
        span, truth = event.node.span, False
        if event.body:
            if (node := only_child(event, "<constant>", self._findings)).tag not in ("constant", "bool"):
                reject(node, f"a house event holds a <constant>, not <{node.tag}>", self._findings)
            truth = truth_of(node, self._findings)
        state = Reference(self._expressions.parameter_names.like(event.name), span)
        if state.name != event.name:
            message = f"a parameter is called '{event.name}' too, so --set knows this house event as '{state.name}'"
            self._findings.warning("renamed", message, span, "rename one of the two")
        self.parameters.append(Parameter(Word("IDENTIFIER", state.name, span), Number(float(truth), span), span))
        self.requirements.append(Requirement(state, "switch", f"the house event '{event.name}'"))
        self._declare(event, {"prob": state})

    def _add_basic_event(self, event: Definition, value: Value, *, is_member: bool) -> None:
        if not is_timed(value):
            self._declare(event, {"prob": value})
        else:
            self._declare(event, self._as_lifetime(event.name, value, is_member) or {"unavailability": value})

    def _as_lifetime(self, name: str, value: Value, is_member: bool) -> dict[str, Value] | None:
        """The attributes that say just the same. A group's member needs those of which a share can be taken."""
        if rate := constant_rate(value):
            return {"lambda": rate}
        if not isinstance(value, Call) or not value.function.endswith("_at"):
            return None
        *given, time = [argument for argument in value.arguments if not isinstance(argument, Attribute)]
        if not isinstance(time, Reference) or any(map(is_timed, given)):
            return None
        match value.function, given:
            case "glm_at", [start, rate, repair] if is_number(start, 0):
                return {"lambda": rate, "repair": repair}
            case "weibull_at", [shape, scale, shift] if is_number(shift, 0) and not is_member:
                return {"shape": shape, "scale": scale}
            case "periodic_test_at", [rate, period, first]:
                self.tests[name] = Test(period, first)
                return {"lambda": rate}
            case "periodic_test_at", [rate, repair, period, first] if not is_member and not is_number(repair, 0):
                # Beside an inspection, repair=0 would mean that the event is as new at once, and not never.
                self.requirements.append(Requirement(repair, "positive", f"the repair rate of the tested '{name}'"))
                self.tests[name] = Test(period, first)
                return {"lambda": rate, "repair": repair}
        return None

    def _add_group(self, group: Definition, members: list[Definition]) -> None:
        findings, span, model = self._findings, group.node.span, group.node.get("model")
        if model not in SCHEMES:
            reject(group.node, f"'{model}' is no common-cause model", findings, f"write one of {', '.join(SCHEMES)}")
        for node in group.body:
            if node.tag not in _GROUP_PARTS:
                reject(node, f"<{node.tag}> is no part of a common-cause group", findings)
        distribution = only_part(group, ("distribution",), findings)
        check_shape(distribution, findings, counts=exactly(1))
        value = self._expressions.value_of(distribution.children[0], group.scope)
        shared = self._expressions.without_deviates(value, group.name)
        for member in members:
            if member.body and wording_of(self._own_value(member)) != wording_of(value):
                message = f"'{member.name}' has a value of its own, and another from the group '{group.name}'"
                notes = [Note(distribution.span, "the group's")]
                findings.error("common-cause", message, member.node.span, "remove its own", notes)
            self._add_basic_event(member, shared, is_member=True)
        factors = self._factors(group, SCHEMES[model])
        values = {SCHEMES[model]: factors[0] if len(factors) == 1 else call("", factors, span)}
        words = [Word("WORD", "class", span), *(Word("STRING", member.name, member.node.span) for member in members)]
        name = Word("STRING", self._names.like(group.name), span)
        self.classes.append(declaration(name, words, values | {"split": Reference("probability", span)}, group.label))

    def _factors(self, group: Definition, scheme: str) -> list[Value]:
        """In the order of their levels."""
        findings, part = self._findings, only_part(group, ("factors", "factor"), self._findings)
        if part.tag == "factors":
            check_shape(part, findings, counts=at_least(1))
        lowest = level = 2 if scheme == "mgl" else 1
        found: list[tuple[int, Node]] = []
        for node in part.children if part.tag == "factors" else [part]:
            if node.tag != "factor":
                reject(node, f"expected <factor> here, not <{node.tag}>", findings)
            check_shape(node, findings, (), ("level",), exactly(1))
            level = whole_number(node, "level", findings) if "level" in node.attributes else level
            found.append((level, node))
            level += 1
        found.sort(key=lambda entry: entry[0])
        values = []
        for expected, (level, node) in enumerate(found, lowest):
            if level != expected and scheme != "beta":
                message = f"expected the factor of level {expected}, but this is of level {level}"
                reject(node, message, findings, f"give each level once, from {lowest} up", "common-cause")
            factor = self._expressions.value_of(node.children[0], group.scope)
            values.append(self._expressions.without_deviates(factor, f"{group.name}_{scheme}"))
            if is_timed(values[-1]):
                reject(
                    node, "a common-cause factor that depends on time is not supported", findings, code="unsupported"
                )
        return values
