"""Turns each reduction of the grammar into a node of the syntax tree."""

from typing import Any, NamedTuple

from lark import Transformer

from dftlang.syntax.tree import Attribute, Call, Mission, Number, Operation, Parameter, Reference, Word


class Items(NamedTuple):
    """What stood before one `;`: one element, unless a `;` is missing inside it."""

    items: list[Word | Attribute]
    end: Word

    @property
    def name(self) -> Word:
        first = self.items[0]
        assert isinstance(first, Word)
        return first


def _depth(children: list[Any]) -> int:
    values = (child.value if isinstance(child, Attribute) else child for child in children)
    return 1 + max(getattr(value, "depth", 0) for value in values)


class Builder(Transformer[Any, Any]):
    def element(self, children: list[Any]) -> Items:
        return Items(children[:-1], children[-1])

    def parameter(self, children: list[Any]) -> Parameter:
        keyword, name, *value, end = children
        return Parameter(name, value[0] if value else None, keyword.span.through(end.span))

    def mission(self, children: list[Any]) -> Mission:
        keyword, value, end = children
        return Mission(value, keyword.span.through(end.span))

    def attribute(self, children: list[Any]) -> Attribute:
        return Attribute(*children)

    def number(self, children: list[Word]) -> Number:
        return Number(float(children[0].text), children[0].span)

    def reference(self, children: list[Word]) -> Reference:
        return Reference(children[0].text, children[0].span)

    def operation(self, children: list[Any]) -> Operation:
        left, operator, right = children
        return Operation(operator.text, (left, right), left.span.through(right.span), _depth(children))

    def sign(self, children: list[Any]) -> Operation:
        operator, operand = children
        return Operation(operator.text, (operand,), operator.span.through(operand.span), _depth(children))

    def arguments(self, children: list[Any]) -> list[Any]:
        return children

    def call(self, children: list[Any]) -> Call:
        function, _, arguments, close = children
        span = function.span.through(close.span)
        return Call(function.text.lower(), tuple(arguments), span, _depth(arguments))

    def group(self, children: list[Any]) -> Call:
        opening, arguments, close = children
        return Call("", tuple(arguments), opening.span.through(close.span), _depth(arguments))
