"""The first step: a template's body for some values, with its ranges written out but its names as they are.

Instances with the same values share one `Body`, so the size of the whole is known before any of it is made.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dftlang import limits
from dftlang.checks.attributes import by_key
from dftlang.checks.expansion.matching import matched, report_unknown_template
from dftlang.checks.expansion.reporting import argument_in, shown_by
from dftlang.checks.expansion.scope import Scope
from dftlang.checks.expansion.substitution import is_within_limits, substituted, with_values
from dftlang.checks.expansion.templates import Template, as_name, head_of, name_of
from dftlang.checks.names import listed_in
from dftlang.checks.values import Evaluator
from dftlang.diagnostics import Fix, LimitError, Note, Span, limit_error
from dftlang.syntax.ranges import pattern_of
from dftlang.syntax.tree import (
    Attribute,
    Broken,
    Declaration,
    Instance,
    Statement,
    Toplevel,
    Value,
    Word,
)

OF_THE_MODEL = "DEFAULT"
"""The type of a word that names an element of the model itself, wherever it stands."""


class Placement(NamedTuple):
    """One instance. `elements` has, for each such argument, a name in the body that the instance is in."""

    name: Word
    body: "Body"
    elements: Mapping[str, Word]
    label: Attribute | None


@dataclass(eq=False, slots=True)
class Body:
    """Without a `template`, the model itself. Written out it has `statements`, which declare and list `names`."""

    template: Template | None
    values: Mapping[str, Value]
    path: str
    items: list[Statement | Placement] = field(default_factory=list)
    statements: int = 0
    names: int = 0

    def grow(self, statements: int, names: int, span: Span) -> None:
        self.statements, self.names = self.statements + statements, self.names + names
        if self.statements > limits.ELEMENTS:
            raise _too_large(f"{limits.ELEMENTS:,} statements", span)
        if self.names > limits.NAMES:
            raise _too_large(f"{limits.NAMES:,} names", span)


def _too_large(limit: str, span: Span) -> LimitError:
    return limit_error(f"written out, this takes the model past the limit of {limit}", span)


class Bodies:
    """Its methods raise `LimitError`. `ranges` has the span of each that was written out."""

    def __init__(self, templates: Mapping[str, Template], values: Evaluator) -> None:
        self._templates, self._evaluator, self._findings = templates, values, values.findings
        self._known: dict[tuple[Template, tuple[Value, ...]], Body] = {}
        self.used: set[Template] = set()
        self.ranges: set[Span] = set()

    def of_model(self, statements: Sequence[Statement]) -> Body:
        return self._filled(Body(None, {}, ""), statements)

    def of_template(self, template: Template, values: Mapping[str, Value], path: str) -> Body:
        """`path` is that of the first instance, which is named if there is a mistake."""
        if (key := (template, tuple(values.values()))) not in self._known:
            self.used.add(template)
            with shown_by(path, self._findings):
                self._known[key] = self._filled(Body(template, values, path), template.body)
        return self._known[key]

    def _filled(self, body: Body, statements: Sequence[Statement]) -> Body:
        scope = Scope(body.template, self._findings)
        written = [(statement, self._declared_by(statement, body, scope)) for statement in statements]
        for statement, names in written:
            if isinstance(statement, Toplevel):
                items = [self._toplevel(statement)]
            elif isinstance(statement, Declaration):
                items = self._declarations(statement, names, body, scope)
            elif isinstance(statement, Instance):
                items = self._placements(statement, names, body, scope)
            else:
                items = [] if names else [statement]
            body.items += items or [Broken((name,), statement.span) for name in names]
        body.items += [Broken((word,), word.span) for word in scope.unknown.values()]
        return body

    def _declared_by(self, statement: Statement, body: Body, scope: Scope) -> list[Word]:
        word = name_of(statement) if isinstance(statement, (Declaration, Instance, Broken)) else None
        if (
            word is None
            or word.type in ("PARAM", "MISSION")
            or (type(statement) is Broken and word.keyword == "toplevel")
        ):
            return []
        names = self._written_out(word, body)
        if names is None:
            # One stands for all, so that the rest of the statement is still checked.
            names = [word._replace(type="STRING")]
            scope.excuse(pattern_of(word).stems[0])
        body.grow(len(names), len(names), word.span)
        return scope.declare(names, has_parts=not isinstance(statement, Declaration))

    def _written_out(self, word: Word, body: Body) -> list[Word] | None:
        """None if a range in it has no bounds."""
        if word.type != "RANGE":
            return [word]
        self.ranges.add(word.span)
        pattern, numbers = pattern_of(word), []
        for bounds in pattern.ranges:
            ends = [substituted(bound, body.values) for bound in bounds[:2]]
            first, last = map(self._whole_number, ends)
            if first is None or last is None:
                return None
            if first > last:
                message, notes = f"this range runs from {first} down to {last}", argument_in(ends[::-1], word.span)
                self._findings.error("range", message, word.span, "a range rises, and has a name or more", notes)
                return None
            numbers.append(range(first, last + 1))
        if math.prod(each.stop - each.start for each in numbers) > limits.ELEMENTS:
            raise limit_error(f"this range has more than the limit of {limits.ELEMENTS:,} names", word.span)
        return [Word("STRING", name, word.span) for name in pattern.names(numbers)]

    def _whole_number(self, value: Value) -> int | None:
        if self._evaluator.varies(value):
            hint = "the number of elements must be certain; compare the sizes with --sweep"
            self._findings.error("range", "the end of a range cannot depend on an uncertain param", value.span, hint)
            return None
        number = self._evaluator.number(value)
        if number is not None and not (0 <= number < 1e15 and number.is_integer()):
            hint = "give a whole number from 0 to 1e15"
            self._findings.error("range", f"a range cannot start or end at {number:.12g}", value.span, hint)
            return None
        return None if number is None else int(number)

    def _toplevel(self, statement: Toplevel) -> Statement | Placement:
        if statement.name.type != "RANGE":
            return statement
        self._findings.error("toplevel", "'toplevel' takes one name", statement.name.span, "a tree has one top event")
        return Broken((Word("WORD", "toplevel", statement.span),), statement.span)

    def _declarations(
        self, statement: Declaration, names: list[Word], body: Body, scope: Scope
    ) -> list[Statement | Placement]:
        listed, words = listed_in(statement), statement.words
        if words and not listed and words[0].text in self._templates:
            message, fix = f"the template '{words[0].text}' needs its brackets", f"{words[0].text}()"
            fixes = [Fix("Add '()'", words[0].span, fix)] * (len(words) == 1 and not statement.attributes)
            self._findings.error("argument", message, words[0].span, "put its arguments between them", fixes=fixes)
            return []
        inputs: list[Word] = []
        for word in listed:
            if (written := self._written_out(word, body)) is None:
                return []
            body.grow(0, len(written) * len(names), word.span)
            if len(written) == len(names) > 1:
                self._warn_of_unpaired(statement.name, word, names, written)
            inputs += written
        if not scope.sees(inputs):
            return []
        words = (*words[: len(words) - len(listed)], *inputs)
        attributes = tuple([with_values(attribute, body.values) for attribute in statement.attributes])
        return [Declaration(name, words, attributes, statement.span) for name in names]

    def _warn_of_unpaired(self, declared: Word, listed: Word, names: list[Word], written: list[Word]) -> None:
        message = f"each of {declared.text} lists all of {listed.text}: '{names[0].text}' has '{written[-1].text}' too"
        hint = "to give each its own, write a template; if this is meant, list them one by one"
        self._findings.warning("range-not-paired", message, listed.span, hint)

    def _placements(
        self, statement: Instance, names: list[Word], body: Body, scope: Scope
    ) -> list[Statement | Placement]:
        template, findings = self._templates.get(statement.template.text), self._findings
        if template is None:
            report_unknown_template(statement.template, self._templates, findings)
        if template is None or template.is_broken or not names:
            return []
        given = matched(statement, template.formals, findings)
        if given is None or (bound := self._bound(template, given, len(names), body, scope)) is None:
            return []
        values, elements = bound
        label = by_key(statement.attributes, ("label",), "an instance", findings).get("label")
        if len(names) * template.fewest_statements > limits.ELEMENTS:
            raise _too_large(f"{limits.ELEMENTS:,} statements", statement.name.span)
        inner = self.of_template(template, values, f"{body.path}.{names[0].text}".removeprefix("."))
        body.grow(len(names) * (inner.statements - 1), len(names) * (inner.names + len(elements)), statement.name.span)
        label = label and with_values(label, body.values)
        return [
            Placement(name, inner, {formal: each[place % len(each)] for formal, each in elements.items()}, label)
            for place, name in enumerate(names)
        ]

    def _bound(
        self, template: Template, given: Mapping[str, Value], instances: int, body: Body, scope: Scope
    ) -> tuple[dict[str, Value], dict[str, list[Word]]] | None:
        """The value arguments; and the element arguments, each one for all instances or one for each."""
        values: dict[str, Value] = {}
        elements: dict[str, list[Word]] = {}
        for name, formal in template.formals.items():
            value, sort = given.get(name, formal.default), template.sorts.get(name)
            assert value is not None
            word, notes = as_name(value), [Note(formal.name.span, f"an argument of '{template.name.text}'")]
            if sort == "value" and not (word and word.type in ("PATH", "RANGE")):
                values[name] = substituted(value, body.values if name in given else values)
                if not is_within_limits(values[name]):
                    raise limit_error("written out, this value is past the limits of an expression", value.span)
            elif sort == "element" and word:
                found = (
                    self._elements(word, body, scope)
                    if name in given
                    else self._default(word, elements, template, values)
                )
                if found is None:
                    return None
                if len(found) not in (1, instances):
                    message = f"'{name}' is one element, but {word.text} has {len(found)}"
                    hint = "a range here needs as many instances, and gives each its own; else put a gate over them"
                    self._findings.error("argument", message, word.span, hint, notes)
                    return None
                elements[name] = found
            elif sort:
                wanted, hint = (
                    ("a value", "give a number") if sort == "value" else ("an element", "name a gate or an event")
                )
                self._findings.error("argument", f"'{name}' must be {wanted}", value.span, hint, notes)
                return None
        return values, elements

    def _elements(self, word: Word, body: Body, scope: Scope) -> list[Word] | None:
        written = self._written_out(word, body)
        return written if written and scope.sees(written) else None

    def _default(
        self, word: Word, earlier: Mapping[str, list[Word]], template: Template, values: Mapping[str, Value]
    ) -> list[Word] | None:
        """It names an earlier argument, or else an element of the model."""
        if (head := head_of(word.text)) in earlier and word.type != "RANGE":
            return [each._replace(text=each.text + word.text[len(head) :]) for each in earlier[head]]
        written = self._written_out(word, Body(template, values, ""))
        return written and [each._replace(type=OF_THE_MODEL) for each in written]
