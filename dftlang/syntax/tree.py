"""The syntax tree. Nodes are named tuples because a large file makes a million of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from dftlang.diagnostics import Diagnostic, Span


class Word(NamedTuple):
    """A token. `text` is normalised: no quotes, composed accents, ASCII operators."""

    type: str
    text: str
    span: Span

    @property
    def keyword(self) -> str:
        """The word as a keyword would be spelt. A quoted word is never a keyword."""
        return "" if self.type == "STRING" else self.text.lower()


class Number(NamedTuple):
    value: float
    span: Span


class Reference(NamedTuple):
    """A parameter, or a choice such as `usage`."""

    name: str
    span: Span


MISSION_TIME = "\0time"
"""The name of a reference to the time that no param can hide. No file can spell it."""


class Operation(NamedTuple):
    """Arithmetic: two operands, or one after a sign."""

    operator: str
    operands: tuple["Value", ...]
    span: Span
    depth: int


class Call(NamedTuple):
    """`function(arguments)`. A list or a value in brackets has the function ''."""

    function: str
    arguments: tuple["Value | Attribute", ...]
    span: Span
    depth: int


class Attribute(NamedTuple):
    key: Word
    value: "Value"


Value = Number | Reference | Operation | Call | Word


def depth_above(parts: Iterable[Value | Attribute]) -> int:
    values = (part.value if isinstance(part, Attribute) else part for part in parts)
    return 1 + max((value.depth for value in values if isinstance(value, (Call, Operation))), default=0)


def parts_of(value: Value) -> Iterator[Value]:
    """The value and all within it, each before its own parts."""
    pending: list[Value | Attribute] = [value]
    while pending:
        part = pending.pop()
        yield (part := part.value if isinstance(part, Attribute) else part)
        if isinstance(part, (Operation, Call)):
            pending += reversed(part.operands if isinstance(part, Operation) else part.arguments)


class Declaration(NamedTuple):
    """`name words... attributes...;`. The first of `words` is the kind, if the element has one."""

    name: Word
    words: tuple[Word, ...]
    attributes: tuple[Attribute, ...]
    span: Span


class Toplevel(NamedTuple):
    name: Word
    span: Span


class Parameter(NamedTuple):
    """If it `is_uncertain`, its value is a distribution."""

    name: Word
    value: Value | None
    span: Span
    is_uncertain: bool = False


class Mission(NamedTuple):
    value: Value
    span: Span


class Include(NamedTuple):
    path: Word
    span: Span


class Formal(NamedTuple):
    """One of the arguments that a template takes."""

    name: Word
    default: Value | None


class Opening(NamedTuple):
    """`template name(formals) {`. Its body is the statements up to the next `Closing`, which always comes.

    `formals` is None after a syntax error.
    """

    name: Word
    formals: tuple[Formal, ...] | None
    span: Span


class Closing(NamedTuple):
    span: Span


class Instance(NamedTuple):
    """`name template(arguments) attributes...;`. An argument that names an element is a `Reference` or a `Word`."""

    name: Word
    template: Word
    arguments: tuple[Value | Attribute, ...]
    attributes: tuple[Attribute, ...]
    span: Span


class Broken(NamedTuple):
    """A statement with a syntax error, and the words it starts with. It still declares its name."""

    words: tuple[Word, ...]
    span: Span


Sound = Declaration | Toplevel | Parameter | Mission | Include | Opening | Closing | Instance
Statement = Sound | Broken


class Requirement(NamedTuple):
    """What another format demands of a value, beyond what its statement does. It must hold after `--set` too."""

    value: Value
    rule: Literal["switch", "positive"]
    what: str


@dataclass(frozen=True, slots=True)
class SyntaxTree:
    """Unless `seq_may_be_gate`, every `seq` is a restriction. It `lacks_a_file` if an include failed."""

    statements: tuple[Statement, ...]
    comments: tuple[Span, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    seq_may_be_gate: bool = True
    requirements: tuple[Requirement, ...] = ()
    lacks_a_file: bool = False
