"""The templates of a model, and what can be checked of them and of their uses without any value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from dftlang import limits
from dftlang.checks.expansion.matching import matched
from dftlang.checks.names import listed_in
from dftlang.checks.values import references_in
from dftlang.diagnostics import Findings, Note, Span
from dftlang.ir.graphs import components, is_cyclic, shortest_cycle
from dftlang.syntax.keywords import kind_of
from dftlang.syntax.ranges import pattern_of
from dftlang.syntax.tree import (
    Attribute,
    Broken,
    Closing,
    Declaration,
    Formal,
    Instance,
    Opening,
    Reference,
    Statement,
    Value,
    Word,
)

Sort = Literal["value", "element"]
Member = Declaration | Instance | Broken


@dataclass(eq=False, slots=True)
class Template:
    """`sorts` says what the body uses each argument as. One that `is_broken` is never written out.

    An instance has at least `fewest_statements`, whatever its values.
    """

    name: Word
    formals: dict[str, Formal]
    span: Span
    is_broken: bool
    body: list[Member] = field(default_factory=list)
    sorts: dict[str, Sort] = field(default_factory=dict)
    fewest_statements: int = 1


def name_of(member: Member) -> Word | None:
    if isinstance(member, Broken):
        return member.words[0] if member.words else None
    return member.name


def head_of(name: str) -> str:
    """The first step of a path."""
    return name.partition(".")[0]


def as_name(value: Value) -> Word | None:
    """An argument that may stand for an element."""
    if isinstance(value, Reference):
        return Word("IDENTIFIER", value.name, value.span)
    return value if isinstance(value, Word) else None


def separated(statements: Sequence[Statement], findings: Findings) -> tuple[list[Statement], dict[str, Template]]:
    """The model's own statements, and its templates, each after those that it uses."""
    own: list[Statement] = []
    templates: dict[str, Template] = {}
    current: Template | None = None
    for statement in statements:
        if isinstance(statement, Opening):
            current = _opened(statement, findings)
            if (first := templates.setdefault(current.name.text, current)) is not current:
                message = f"the template '{current.name.text}' is declared twice"
                notes = [Note(first.name.span, "first declared here")]
                findings.error("duplicate", message, current.name.span, "rename or remove one", notes)
        elif current and isinstance(statement, Closing):
            current.span, current = current.span.through(statement.span), None
        elif current and isinstance(statement, (Declaration, Instance, Broken)):
            current.body.append(statement)
        else:
            own.append(statement)
    ordered = _in_order_of_use(templates, findings)
    for template in ordered.values():
        if not template.is_broken:
            _check_names(template, findings)
            _settle_sorts(template, ordered, findings)
            used = (ordered.get(s.template.text) if type(s) is Instance else None for s in template.body)
            template.fewest_statements = sum(each.fewest_statements if each else 1 for each in used)
    return own, ordered


def _opened(opening: Opening, findings: Findings) -> Template:
    name, template = opening.name, Template(opening.name, {}, opening.span, opening.formals is None)
    if kind_of(name.keyword):
        message = f"'{name.text}' is a kind of element, so no template can have that name"
        findings.error("template", message, name.span, "choose another name")
        template.is_broken = True
    for formal in opening.formals or ():
        if template.formals.setdefault(formal.name.text, formal) is not formal:
            message = f"'{name.text}' has two arguments called '{formal.name.text}'"
            findings.error("duplicate", message, formal.name.span, "rename or remove one")
            template.is_broken = True
    return template


def _in_order_of_use(templates: dict[str, Template], findings: Findings) -> dict[str, Template]:
    uses = {
        name: {s.template.text: s for s in template.body if type(s) is Instance and s.template.text in templates}
        for name, template in templates.items()
    }
    depths: dict[str, int] = {}
    for group in components(templates, uses.__getitem__):
        name = group[-1]
        if is_cyclic(group, uses.__getitem__):
            path = shortest_cycle(name, uses.__getitem__, set(group))
            message = (
                f"a template cannot use itself: {' -> '.join(path if len(path) < 9 else [*path[:6], '...', name])}"
            )
            findings.error("cycle", message, uses[path[-2]][name].template.span, "to repeat a part, use a range")
        elif (depth := 1 + max((depths[used] for used in uses[name]), default=0)) <= limits.TEMPLATE_DEPTH:
            depths[name] = depth
            continue
        elif depth == limits.TEMPLATE_DEPTH + 1:
            message = f"templates are nested deeper than the limit of {limits.TEMPLATE_DEPTH}"
            findings.error("limit", message, templates[name].name.span)
        for member in group:
            templates[member].is_broken, depths[member] = True, limits.TEMPLATE_DEPTH + 1
    return {name: templates[name] for name in depths}


def _check_names(template: Template, findings: Findings) -> None:
    name = template.name.text
    declared = [word for member in template.body if (word := name_of(member))]
    if all(word.text != name for word in declared):
        hint = f"the element that has the template's name is its output: add one, such as `{name} or ...;`"
        findings.error("template", f"the template '{name}' declares no '{name}'", template.name.span, hint)
        template.is_broken = True
    for word in declared:
        if formal := template.formals.get(head_of(word.text)):
            message = f"'{formal.name.text}' is an argument of '{name}', so its body cannot declare it"
            findings.error("duplicate", message, word.span, "rename one", [Note(formal.name.span, "the argument")])
            template.is_broken = True


def _settle_sorts(template: Template, templates: dict[str, Template], findings: Findings) -> None:
    first: dict[str, Span] = {}
    doubtful: set[str] = set()

    def note(name: str, sort: Sort | None, span: Span) -> None:
        if name not in template.formals or template.is_broken:
            return
        if sort is None:
            doubtful.add(name)
        elif template.sorts.setdefault(name, sort) != sort:
            message = f"the argument '{name}' is used both as a value and as an element"
            findings.error("argument", message, span, "make it two arguments", [Note(first[name], "its other use")])
            template.is_broken = True
        else:
            first.setdefault(name, span)

    for member in template.body:
        for use in _uses_in(member, templates):
            note(*use)
    # A default sees the arguments before it, so a later one may be the only use of an earlier one.
    earlier = dict(template.formals)
    while earlier:
        name, (word, default) = earlier.popitem()
        for used, sort, span in _uses_in_argument(default, template.sorts.get(name)) if default else ():
            if used in earlier:
                note(used, sort, span)
        is_unused = name not in template.sorts and name not in doubtful and not template.is_broken
        if is_unused and not any(type(member) is Broken for member in template.body):
            message = f"'{template.name.text}' never uses its argument '{name}'"
            findings.warning("unused-argument", message, word.span, "use it, or remove it: it changes no figure")


Use = tuple[str, Sort | None, Span]
"""A name, and what it is used as, if that can be told."""


def _uses_in(member: Member, templates: dict[str, Template]) -> Iterator[Use]:
    if name := name_of(member):
        yield from _uses_in_bounds(name)
    if isinstance(member, Broken):
        return
    for attribute in member.attributes:
        yield from _uses_in_argument(attribute.value, "value")
    if isinstance(member, Declaration):
        listed = listed_in(member)
        for word in listed or member.words[1:]:
            yield from _uses_in_argument(word, "element" if listed else None)
        return
    used = templates.get(member.template.text)
    given = matched(member, used.formals, Findings()) if used and not used.is_broken else None
    if used and given is not None:
        for formal, value in given.items():
            yield from _uses_in_argument(value, used.sorts.get(formal))
    else:
        for argument in member.arguments:
            yield from _uses_in_argument(argument.value if isinstance(argument, Attribute) else argument, None)


def _uses_in_argument(value: Value, sort: Sort | None) -> Iterator[Use]:
    word = as_name(value)
    if word and sort != "value":
        yield head_of(word.text), sort, word.span
        yield from _uses_in_bounds(word)
    elif sort != "element":
        yield from ((name, sort, value.span) for name in references_in(value))


def _uses_in_bounds(word: Word) -> Iterator[Use]:
    for first, last, _ in pattern_of(word).ranges if word.type == "RANGE" else ():
        yield from ((bound.name, "value", bound.span) for bound in (first, last) if isinstance(bound, Reference))
