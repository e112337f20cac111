"""The words of a statement, each with the part that it plays there. The formatter and the editor read these."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from dftlang.syntax.keywords import kind_of
from dftlang.syntax.tree import (
    Attribute,
    Call,
    Closing,
    Declaration,
    Include,
    Instance,
    Mission,
    Number,
    Opening,
    Operation,
    Parameter,
    Reference,
    Sound,
    Toplevel,
    Value,
    Word,
)

Role = Literal[
    "keyword", "element", "kind", "key", "parameter", "function", "choice", "number", "label", "sign", "comment",
    "template", "argument", "range", "file",
]  # fmt: skip
"""An 'argument' is where a template lists one, or an instance names one; its uses are elements or parameters."""
IDENTIFIER = re.compile(r"[^\W\d][\w\u0300-\u036f]*")
COMMENT = r"//[^\r\n]*|/\*(?s:.*?)(?:\*/|\Z)"
ASCII_SIGNS = str.maketrans("；＝（），−–×｛｝～∼˜", ";=(),--*{}~~~")

_KEYWORDS = {Toplevel: "toplevel", Parameter: "param", Mission: "mission", Include: "include", Opening: "template"}
_ROLE_OF_BARE_VALUE: dict[str, Role] = {"label": "label", "aging": "choice", "split": "choice"}


class Token(NamedTuple):
    """Code points `start` to `end`. `text` is what they mean: a name without quotes, a keyword in lower case."""

    start: int
    end: int
    role: Role
    text: str
    declares: bool = False


def role_of_bare_value(key: str) -> Role:
    return _ROLE_OF_BARE_VALUE.get(key, "parameter")


def tokens_of(statement: Sound, text: str) -> list[Token]:
    """In the order of the text, without signs and comments."""
    if isinstance(statement, Declaration):
        return sorted(_declaration(statement, text))
    if isinstance(statement, Instance):
        return list(_instance(statement, text))
    if isinstance(statement, Closing):
        return []
    keyword = _KEYWORDS[type(statement)]
    tokens = [Token(statement.span.start, statement.span.start + len(keyword), "keyword", keyword)]
    if isinstance(statement, Toplevel):
        return [*tokens, _word(statement.name, "element")]
    if isinstance(statement, Include):
        return [*tokens, _word(statement.path, "file")]
    if isinstance(statement, Opening):
        tokens.append(_word(statement.name, "template", declares=True))
        for name, default in statement.formals or ():
            tokens += [_word(name, "argument", declares=True), *(_given(default, text) if default else ())]
        return tokens
    if isinstance(statement, Parameter):
        tokens.append(_word(statement.name, "parameter", declares=True))
    return tokens if statement.value is None else [*tokens, *_value(statement.value, text)]


def _word(word: Word, role: Role, *, declares: bool = False) -> Token:
    text = word.text.lower() if role in ("keyword", "kind", "key") else word.text
    return Token(word.span.start, word.span.end, "range" if word.type == "RANGE" else role, text, declares)


def _instance(instance: Instance, text: str) -> Iterator[Token]:
    yield _word(instance.name, "element", declares=True)
    yield _word(instance.template, "template")
    for argument in instance.arguments:
        if isinstance(argument, Attribute):
            yield _word(argument.key, "argument")
        yield from _given(argument.value if isinstance(argument, Attribute) else argument, text)
    for attribute in instance.attributes:
        yield from _value(attribute, text)


def _given(value: Value, text: str) -> Iterable[Token]:
    """Only the template knows if a bare name is a parameter or an element, and a string an element or a label."""
    return [_word(value, "element")] if isinstance(value, Word) else _value(value, text)


def _declaration(declaration: Declaration, text: str) -> Iterator[Token]:
    name, words, attributes, _ = declaration
    is_pdep = any(attribute.key.keyword == "pdep" for attribute in attributes)
    has_kind = bool(words) and not is_pdep and kind_of(words[0].text.lower()) is not None
    is_faulty_toplevel = name.keyword == "toplevel" and not has_kind and not attributes
    yield _word(name, "keyword") if is_faulty_toplevel else _word(name, "element", declares=True)
    for index, word in enumerate(words):
        yield _word(word, "kind" if has_kind and index == 0 else "element")
    for attribute in attributes:
        yield from _value(attribute, text)


def _value(value: Value | Attribute, text: str) -> Iterator[Token]:
    pending: list[tuple[Value | Attribute, str]] = [(value, "")]
    while pending:
        node, key = pending.pop()
        if isinstance(node, Attribute):
            yield _word(node.key, "key")
            pending.append((node.value, node.key.keyword))
        elif isinstance(node, Number):
            start, end = node.span.start, node.span.end
            yield Token(start, end, "number", text[start:end].translate(ASCII_SIGNS))
        elif isinstance(node, Reference):
            role = role_of_bare_value(key)
            yield Token(node.span.start, node.span.end, role, node.name.lower() if role == "choice" else node.name)
        elif isinstance(node, Operation):
            pending += [(operand, "") for operand in reversed(node.operands)]
        elif isinstance(node, Call):
            if written := IDENTIFIER.match(text, node.span.start):
                yield Token(*written.span(), "function", node.function)
            pending += [(argument, "") for argument in reversed(node.arguments)]
        else:
            yield _word(node, "label")
