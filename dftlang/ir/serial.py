"""Writes a tree in the compiled JSON format. `formats.compiled_json` reads it; docs/ir.md describes it."""

from typing import Any, assert_never

from dftlang.ir.distributions import FAMILIES
from dftlang.ir.model import (
    Dependency,
    DependencyClass,
    Element,
    Event,
    Gate,
    Inspection,
    Restriction,
    Tree,
    shown_name,
)
from dftlang.ir.upkeep import Schedule
from dftlang.kinds import Kind


def tree_to_json(tree: Tree) -> dict[str, Any]:
    elements = [_element(element) for element in tree.elements.values()]
    if tree.has_repair and not tree.inspections():
        # Only the passes leave schedules without the inspections that they come from.
        for fields, element in zip(elements, tree.elements.values(), strict=True):
            if type(element) is Event and element.schedules:
                fields["schedules"] = [_timing(each) | {"name": each.name or None} for each in element.schedules]
    return {"top": shown_name(tree.top), "elements": elements}


def _element(element: Element) -> dict[str, Any]:
    fields = {"name": shown_name(element.name), **_particulars(element)}
    if element.label is not None:
        fields["label"] = element.label
    return fields | element.span.to_json()


def _particulars(element: Element) -> dict[str, Any]:
    names = [shown_name(name) for name in element.references]
    match element:
        case Event(distribution=(family, values)):
            if element.curve:
                parameters: dict[str, Any] = {"formula": element.curve.to_json()}
            elif family == "table":
                parameters = {"points": [list(values[n : n + 2]) for n in range(0, len(values), 2)]}
            else:
                parameters = dict(zip(FAMILIES[family].parameters, values, strict=True))
            fields: dict[str, Any] = {"kind": "event", "distribution": family, "parameters": parameters}
            fields |= {"dormancy": element.dormancy, "aging": element.aging}
            upkeep = {"repair": element.repair, "transient": element.transient, "uncovered": element.uncovered}
            fields |= {key: value for key, value in upkeep.items() if value}
            return fields | ({"share": element.share} if element.share != 1 else {})
        case Gate():
            return {"kind": element.kind.value, "inputs": names, **_gate_options(element)}
        case Dependency():
            return {
                "kind": "dependency",
                "trigger": names[0],
                "dependents": names[1:],
                "probability": element.probability,
            }
        case Restriction():
            return {"kind": element.kind.value, "members": names}
        case DependencyClass():
            fields = {"kind": "class", "members": names, "scheme": element.scheme, "factors": list(element.factors)}
            return fields | ({"split": "probability"} if element.splits_probability else {})
        case Inspection():
            return {"kind": "inspection", "members": names, **_timing(element.schedule)}


def _timing(schedule: Schedule) -> dict[str, Any]:
    if schedule.is_random:
        return {"period": schedule.period, "first": None, "phases": schedule.phases}
    return {"period": schedule.period, "first": schedule.first, "phases": None}


def _gate_options(gate: Gate) -> dict[str, Any]:
    match gate.kind:
        case Kind.VOTE:
            return {"threshold": gate.threshold}
        case Kind.PAND | Kind.POR:
            return {"inclusive": gate.inclusive}
        case Kind.AND | Kind.OR | Kind.NOT | Kind.XOR | Kind.NAND | Kind.NOR | Kind.SPARE | Kind.SAND:
            return {}
        case _:
            assert_never(gate.kind)
