"""Builds the statements and values that a reader has found."""

from collections.abc import Mapping, Sequence

from dftlang.diagnostics import Span
from dftlang.syntax.tree import Attribute, Call, Declaration, Operation, Value, Word


def declaration(
    name: Word, words: Sequence[Word], values: Mapping[str, Value], label: str | None = None
) -> Declaration:
    if label is not None:
        values = {**values, "label": Word("STRING", label, name.span)}
    attributes = (
        tuple([Attribute(Word("KEY", key, name.span), value) for key, value in values.items()]) if values else ()
    )
    return Declaration(name, tuple(words), attributes, name.span)


def call(function: str, arguments: Sequence[Value], span: Span) -> Call:
    return Call(function, tuple(arguments), span, _depth_above(arguments))


def operation(operator: str, operands: Sequence[Value], span: Span) -> Operation:
    return Operation(operator, tuple(operands), span, _depth_above(operands))


def _depth_above(parts: Sequence[Value]) -> int:
    return 1 + max((part.depth for part in parts if isinstance(part, (Call, Operation))), default=0)
