"""Values as Open-PSA expressions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dftlang.formats.openpsa.deviates import DEVIATES
from dftlang.formats.openpsa.expressions import BUILT_INS, OPERATORS
from dftlang.formats.writing import number_text
from dftlang.syntax.keywords import UNITS
from dftlang.syntax.tree import Attribute, Call, Number, Operation, Reference, Value, Word

_TAGS = {ours: theirs for theirs, ours in (OPERATORS | BUILT_INS | DEVIATES).items()}


class Tag(NamedTuple):
    """An XML element to write. A child that is a string is text."""

    name: str
    children: Sequence["Tag | str"] = ()
    attributes: Mapping[str, str] = {}


TIME = Tag("system-mission-time")


def expression_of(value: Value | Attribute | float, parameters: Mapping[str, str]) -> Tag:
    """Of a value that has been checked. `parameters` has the name that each param is written with."""
    if isinstance(value, (float, int, Number)):
        return Tag("float", (), {"value": number_text(value.value if isinstance(value, Number) else value)})
    if isinstance(value, Reference) and value.name in parameters:
        return Tag("parameter", (), {"name": parameters[value.name]})
    if isinstance(value, Reference):
        return expression_of(UNITS[value.name], parameters) if value.name in UNITS else TIME
    assert not isinstance(value, (Attribute, Word))
    parts = [
        expression_of(part, parameters) for part in (value.arguments if isinstance(value, Call) else value.operands)
    ]
    if isinstance(value, Operation):
        if len(parts) == 1:
            return Tag("neg", parts) if value.operator == "-" else parts[0]
        return Tag(_TAGS[value.operator], parts)
    if not value.function or (len(parts) == 1 and value.function in ("min", "max", "mean")):
        return parts[0]
    if value.function == "weibull_at":
        parts[:2] = parts[1], parts[0]
    elif value.function == "histogram":
        parts[1:] = [Tag("bin", parts[n : n + 2]) for n in range(1, len(parts), 2)]
    return Tag(_TAGS.get(value.function, value.function), parts)
