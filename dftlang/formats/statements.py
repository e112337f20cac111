"""Builds the statements and values that a reader has found."""

from collections.abc import Mapping, Sequence

from dftlang.diagnostics import Span
from dftlang.syntax.tree import Attribute, Call, Declaration, Operation, Value, Word, depth_above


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
    return Call(function, tuple(arguments), span, depth_above(arguments))


def operation(operator: str, operands: Sequence[Value], span: Span) -> Operation:
    return Operation(operator, tuple(operands), span, depth_above(operands))
