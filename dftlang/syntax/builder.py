"""Turns each reduction of the grammar into a node of the syntax tree."""

from typing import Any, NamedTuple

from dftlang.syntax.tree import (
    Attribute,
    Call,
    Formal,
    Instance,
    Mission,
    Number,
    Opening,
    Operation,
    Parameter,
    Reference,
    Word,
    depth_above,
)


class Items(NamedTuple):
    """What stood before one `;`: one element, unless a `;` is missing inside it."""

    items: list[Word | Attribute]
    end: Word

    @property
    def name(self) -> Word:
        first = self.items[0]
        assert isinstance(first, Word)
        return first


class Builder:
    def element(self, children: list[Any]) -> Items:
        return Items(children[:-1], children[-1])

    def parameter(self, children: list[Any]) -> Parameter:
        keyword, name, *value, end = children
        return Parameter(name, value[0] if value else None, keyword.span.through(end.span))

    def uncertain(self, children: list[Any]) -> Parameter:
        keyword, name, _, law, end = children
        return Parameter(name, law, keyword.span.through(end.span), is_uncertain=True)

    def mission(self, children: list[Any]) -> Mission:
        keyword, value, end = children
        return Mission(value, keyword.span.through(end.span))

    def opening(self, children: list[Any]) -> Opening:
        keyword, name, _, *formals, _, begin = children
        return Opening(name, formals[0] if formals else (), keyword.span.through(begin.span))

    def formals(self, children: list[Any]) -> tuple[Formal, ...]:
        return tuple(Formal(*child) if isinstance(child, Attribute) else Formal(child, None) for child in children)

    def instance(self, children: list[Any]) -> Instance:
        name, template, _, *rest, end = children
        arguments = tuple(rest[0]) if isinstance(rest[0], list) else ()
        attributes = tuple([child for child in rest if isinstance(child, Attribute)])
        return Instance(name, template, arguments, attributes, name.span.through(end.span))

    def actuals(self, children: list[Any]) -> list[Any]:
        return children

    def attribute(self, children: list[Any]) -> Attribute:
        return Attribute(*children)

    def number(self, children: list[Word]) -> Number:
        return Number(float(children[0].text), children[0].span)

    def reference(self, children: list[Word]) -> Reference:
        return Reference(children[0].text, children[0].span)

    def operation(self, children: list[Any]) -> Operation:
        left, operator, right = children
        return Operation(operator.text, (left, right), left.span.through(right.span), depth_above(children))

    def sign(self, children: list[Any]) -> Operation:
        operator, operand = children
        return Operation(operator.text, (operand,), operator.span.through(operand.span), depth_above(children))

    def arguments(self, children: list[Any]) -> list[Any]:
        return children

    def call(self, children: list[Any]) -> Call:
        function, _, arguments, close = children
        span = function.span.through(close.span)
        return Call(function.text.lower(), tuple(arguments), span, depth_above(arguments))

    def group(self, children: list[Any]) -> Call:
        opening, arguments, close = children
        return Call("", tuple(arguments), opening.span.through(close.span), depth_above(arguments))
