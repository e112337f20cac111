"""Writes a tree in the compiled JSON format. `syntax.compiled_json` reads it; docs/ir.md describes it."""

from typing import Any, assert_never

from dftlang.ir.distributions import FAMILIES
from dftlang.ir.model import Dependency, DependencyClass, Element, Event, Gate, Restriction, Tree, shown_name
from dftlang.kinds import Kind


def tree_to_json(tree: Tree) -> dict[str, Any]:
    return {"top": shown_name(tree.top), "elements": [_element(element) for element in tree.elements.values()]}


def _element(element: Element) -> dict[str, Any]:
    fields = {"name": shown_name(element.name), **_particulars(element)}
    if element.label is not None:
        fields["label"] = element.label
    return fields | {"line": element.span.line, "column": element.span.column}


def _particulars(element: Element) -> dict[str, Any]:
    names = [shown_name(name) for name in element.references]
    match element:
        case Event(distribution=(family, values)):
            if family == "table":
                parameters: dict[str, Any] = {"points": [list(values[n : n + 2]) for n in range(0, len(values), 2)]}
            else:
                parameters = dict(zip(FAMILIES[family].parameters, values, strict=True))
            fields: dict[str, Any] = {"kind": "event", "distribution": family, "parameters": parameters}
            fields |= {"dormancy": element.dormancy, "aging": element.aging}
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
            return {"kind": "class", "members": names, "scheme": element.scheme, "factors": list(element.factors)}


def _gate_options(gate: Gate) -> dict[str, Any]:
    match gate.kind:
        case Kind.VOTE:
            return {"threshold": gate.threshold}
        case Kind.PAND | Kind.POR:
            return {"inclusive": gate.inclusive}
        case Kind.AND | Kind.OR | Kind.SPARE | Kind.SAND:
            return {}
        case _:
            assert_never(gate.kind)
