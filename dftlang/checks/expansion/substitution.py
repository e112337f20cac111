"""Puts an instance's values into its template's expressions. They stay expressions, so a param still reaches them."""

from collections.abc import Mapping
from itertools import islice

from dftlang import limits
from dftlang.syntax.tree import Attribute, Call, Operation, Reference, Value, depth_above, parts_of


def substituted(value: Value, values: Mapping[str, Value]) -> Value:
    """What comes in keeps its own span, so that a wrong argument is shown where it is written."""
    if isinstance(value, Reference):
        return values.get(value.name, value)
    # What is too deep to walk is refused when it is evaluated.
    if not isinstance(value, (Operation, Call)) or value.depth > limits.EXPRESSION_DEPTH or not values:
        return value
    if isinstance(value, Operation):
        operands = tuple([substituted(operand, values) for operand in value.operands])
        return value._replace(operands=operands, depth=depth_above(operands))
    arguments = tuple(
        [
            with_values(part, values) if isinstance(part, Attribute) else substituted(part, values)
            for part in value.arguments
        ]
    )
    return value._replace(arguments=arguments, depth=depth_above(arguments))


def with_values(attribute: Attribute, values: Mapping[str, Value]) -> Attribute:
    return Attribute(attribute.key, substituted(attribute.value, values))


def is_within_limits(value: Value) -> bool:
    """An argument that is handed on as `rate + rate` doubles with each template."""
    is_small = next(islice(parts_of(value), limits.EXPRESSION_SIZE, None), None) is None
    return is_small and getattr(value, "depth", 0) <= limits.EXPRESSION_DEPTH
