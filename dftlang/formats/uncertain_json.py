"""The key `uncertain` of compiled IR: the formulas behind those of its numbers that depend on uncertain params."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from dftlang.checks.lifetimes import FAMILY_OF_KEY
from dftlang.checks.varying import Varying
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Element, Event, Inspection, Tree
from dftlang.ir.structure import inputs_in
from dftlang.syntax.keywords import UNITS
from dftlang.syntax.tree import Attribute, Call, Declaration, Mission, Number, Operation, Reference, Statement, Value

_STATED_TOGETHER = ({*FAMILY_OF_KEY, "unavailability"}, {"cov", "res"})


def keys_stated_with(key: str) -> Collection[str]:
    """The attributes that only make sense as a whole, since the IR has its own way to spell what they say."""
    if key == "unavailability":
        return {*_STATED_TOGETHER[0], "dorm", "aging", "repair"}
    return next((keys for keys in _STATED_TOGETHER if key in keys), {key})


def uncertain_to_json(statements: Sequence[Statement], tree: Tree, fixed: Collection[str]) -> dict[str, Any]:
    varying = Varying(statements, tree, fixed)
    formulas = {name: value for name, value in varying.formulas.items() if name in tree.laws or varying.behind([value])}
    missions = [each.value for each in statements if type(each) is Mission and varying.behind([each.value])]
    declared = {each.name.text: each for each in statements if type(each) is Declaration}
    elements = {name: _attributes(each, tree.elements[name], varying) for name, each in declared.items()}
    # A `seq` makes its stages cold, whatever they say. The `sand` that stands for it here would heed them.
    sequences = [gate.name for gate in tree.gates() if declared[gate.name].words[0].text.lower() == "seq"]
    for name in reachable(sequences, inputs_in(tree)):
        if isinstance(event := tree.elements[name], Event) and not event.dormancy:
            elements[name].pop("dorm", None)

    def terms(values: Mapping[str, Value]) -> dict[str, object]:
        return {key: _term(value, tree.parameters) for key, value in values.items()}

    return {
        "distributions": terms({name: formulas.pop(name) for name in tree.laws}),
        "parameters": terms(formulas),
        "mission": _term(missions[0], tree.parameters) if missions else None,
        "elements": {name: terms(values) for name, values in elements.items() if values},
    }


def _attributes(declaration: Declaration, element: Element, varying: Varying) -> dict[str, Value]:
    given = {key.text.lower(): value for key, value in declaration.attributes if key.text.lower() != "label"}
    keys = {other for key, value in given.items() if varying.behind([value]) for other in keys_stated_with(key)}
    if isinstance(element, Inspection) and "period" in keys and not element.schedule.is_random and "first" not in given:
        given["first"] = given["period"]
        keys.add("first")
    return {key: value for key, value in given.items() if key in keys}


def _term(value: Value | Attribute, parameters: Collection[str]) -> object:
    match value:
        case Number(number):
            return number
        case Reference(name):
            return ["param", name] if name in parameters else UNITS.get(name, ["time"])
        case Operation(operator, operands):
            return [operator, *[0.0] * (len(operands) == 1), *(_term(each, parameters) for each in operands)]
        case Attribute(key, named):
            return {key.keyword: _term(named, parameters)}
        case Call(function, arguments):
            return [function, *(_term(each, parameters) for each in arguments)]
    raise AssertionError("a checked value holds no text")
