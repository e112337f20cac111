"""Writes plain Galileo and Storm's JSON. The two say the same: what Storm reads, with every value a number."""

import json
import re
from typing import Any

from dftlang.formats.writing import Writing, number_text, unusual_lifetime
from dftlang.ir.model import Dependency, Element, Event, Gate, Inspection, Tree, kind_word
from dftlang.ir.structure import restricted
from dftlang.kinds import PDEP, SAND, SPARE, VOTE

# For each family, its keys in Galileo and in the JSON.
_KEYS = {
    "probability": (("prob",), ("prob",)),
    "exponential": (("lambda",), ("rate",)),
    "erlang": (("lambda", "phases"), ("rate", "phases")),
    "weibull": (("shape", "rate"), ("shape", "rate")),
    "lognormal": (("mean", "stddev"), ("mean", "stddev")),
}
_WITHOUT_DORMANCY = ("weibull", "lognormal")


def write_galileo(writing: Writing) -> str:
    tree, names = _prepared(writing)
    lines = [f'toplevel "{names[tree.top]}";']
    for element in tree.elements.values():
        if isinstance(element, Event):
            words = [f"{key}={number_text(value)}" for key, value in _values(element, 0).items()]
        else:
            words = [_galileo_kind(element), *(f'"{names[name]}"' for name in element.references)]
        lines.append(f'"{names[element.name]}" {" ".join(words)};')
    return "\n".join(lines) + "\n"


def _galileo_kind(element: Element) -> str:
    if isinstance(element, Dependency) and element.kind is PDEP:
        return f"pdep={number_text(element.probability)}"
    return "wsp" if element.kind is SPARE else kind_word(element)


def write_storm_json(writing: Writing) -> str:
    tree, names = _prepared(writing)
    ids = {name: str(number) for number, name in enumerate(tree.elements)}
    nodes = []
    for element in tree.elements.values():
        data = {"id": ids[element.name], "name": names[element.name], **_json_fields(element)}
        data |= {} if isinstance(element, Event) else {"children": [ids[name] for name in element.references]}
        nodes.append(json.dumps({"classes": data["type"], "group": "nodes", "data": data}))
    listed = ",\n  ".join(nodes)
    return f'{{\n "toplevel": "{ids[tree.top]}",\n "nodes": [\n  {listed}\n ]\n}}\n'


def _json_fields(element: Element) -> dict[str, Any]:
    if isinstance(element, Event):
        values = {key: int(v) if key == "phases" else number_text(v) for key, v in _values(element, 1).items()}
        return {"type": "be", "distribution": element.distribution.family, **values}
    if isinstance(element, Gate) and element.kind is VOTE:
        return {"type": "vot", "voting": element.threshold}
    if isinstance(element, Gate) and element.kind.is_priority:
        return {"type": element.kind.value, "inclusive": element.inclusive}
    if isinstance(element, Dependency) and element.kind is PDEP:
        return {"type": "pdep", "probability": number_text(element.probability)}
    return {"type": element.kind.value}


def _values(event: Event, column: int) -> dict[str, float]:
    """Tools differ in the dormancy that they assume, so it is always stated."""
    family, values = event.distribution
    found = dict(zip(_KEYS[family][column], values, strict=True))
    return found if family in _WITHOUT_DORMANCY else found | {"dorm": event.dormancy}


def _prepared(writing: Writing) -> tuple[Tree, dict[str, str]]:
    """The tree to write, and the name of each element. Raises `LimitError` if it cannot be written."""
    tree = writing.with_classes_written_out(group.name for group in writing.tree.classes())
    for element in tree.elements.values():
        if lacking := _lacking(element, tree):
            writing.refuse(element, lacking)
    writing.stop_if_refused()
    writing.note_mission()
    has_labels = any(element.label for element in tree.elements.values())
    if lost := ["labels"] * has_labels + ["params"] * bool(tree.parameters):
        writing.note_loss(" and ".join(lost), "each value is written as a number" if tree.parameters else None)
    writing.note_certainty(list(tree.laws))
    tree = tree.edited(remove=[each.name for each in tree.dependencies() if not each.dependents])
    return tree, writing.names(tree.elements, lambda name: re.sub(r"[^A-Za-z0-9_.]+|^$", "_", name))


def _lacking(element: Element, tree: Tree) -> str | None:
    if isinstance(element, Inspection):
        return "inspection"
    if not isinstance(element, Event):
        return f"{element.kind} gate" if element.kind.is_negating or element.kind is SAND else None
    family = element.distribution.family
    if family not in _KEYS or element.share != 1:
        return unusual_lifetime(element)
    if element.repair:
        return "repair"
    if element.transient or element.uncovered:
        return "coverage that Storm would heed"
    if element.dormancy > 1:
        return "dormancy above 1"
    if family in _WITHOUT_DORMANCY and (element.dormancy != 1 or element.name in restricted(tree)):
        return f"rule for how a {family} event ages while it waits"
    return None
