"""Reads Storm's JSON format into the same statements as a `.dft` file gives, so the same checks apply."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from dftlang import limits
from dftlang.diagnostics import FILE_START, Findings, Span
from dftlang.formats.prefix import as_infix
from dftlang.syntax.parser import parse_value
from dftlang.syntax.source import Source
from dftlang.syntax.tree import (
    Attribute,
    Broken,
    Call,
    Declaration,
    Number,
    Operation,
    Parameter,
    Reference,
    Statement,
    SyntaxTree,
    Toplevel,
    Value,
    Word,
)

_ID = re.compile(r'"id"\s*:\s*"?([^",\s}]*)"?')
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
# Rewriting a prefix expression copies it once for each level.
_MOST_BRACKETS = 10_000
_KINDS = ("and", "or", "vot", "pand", "por", "spare", "seq", "mutex", "fdep", "pdep")
# For each of Storm's distributions, its keys and ours.
_DISTRIBUTIONS = {
    "exponential": {"rate": "lambda"},
    "exp": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
    "probability": {"prob": "prob"},
    "const": {"failed": "prob"},
}
_OPTIONAL = {"dorm": "dorm", "repair": "repair"}


class _Malformed(Exception):
    pass


def read_storm_json(document: dict[str, Any], text: str) -> SyntaxTree:
    findings = Findings()
    nodes = document.get("nodes")
    if not isinstance(nodes, list) or not all(isinstance(n, dict) and isinstance(n.get("data"), dict) for n in nodes):
        findings.error("bad-json", "Storm's format needs 'nodes', a list of objects that each hold 'data'", FILE_START)
        return SyntaxTree((), (), tuple(findings))
    source = Source(text)
    places = {match[1]: source.span(*match.span()) for match in _ID.finditer(text)}
    elements = [node["data"] for node in nodes if node["data"].get("type") != "compound"]
    # Storm tells elements apart by id, so names may repeat.
    repeats = Counter(_text(data.get("name", data.get("id"))) for data in elements)
    names = {}
    for data in elements:
        key, given = _text(data.get("id")), _text(data.get("name", data.get("id")))
        names[key] = given if repeats[given] == 1 else f"{given}_{key}"
    statements: list[Statement] = []
    if "toplevel" in document:
        top = _text(document["toplevel"])
        statements.append(Toplevel(Word("STRING", names.get(top, top), FILE_START), FILE_START))
    statements += _parameters(document.get("parameters"), findings)
    for data in elements:
        key = _text(data.get("id"))
        name = Word("STRING", names[key], places.get(key, FILE_START))
        try:
            statements.append(_declaration(name, data, names))
        except _Malformed as problem:
            findings.error("bad-json", f"the node '{name.text}' {problem}", name.span)
            statements.append(Broken((name,), name.span))
    return SyntaxTree(tuple(statements), (), tuple(findings))


def _text(value: object) -> str:
    """Any JSON value as a name that can be shown."""
    text = str(value) if isinstance(value, (str, int, float)) else "?"
    return text.encode("utf-8", "replace").decode().replace("\0", "?")


def _parameters(listed: object, findings: Findings) -> Iterator[Parameter]:
    """Storm writes a list of names, or null if there are none. Other writers give a map of names to values."""
    if not isinstance(listed, dict):
        names = listed if isinstance(listed, list) else [] if listed in (None, "") else [listed]
        listed = dict.fromkeys(map(_text, names))
    for key, given in listed.items():
        name = Word("IDENTIFIER", _text(key), FILE_START)
        try:
            value = None if given in (None, "", key, {}) else _value(given, key, FILE_START)
        except _Malformed as problem:
            findings.error("bad-json", f"'parameters' {problem}", FILE_START, "give it a number, or null")
            # It stays declared, so that its uses are no further errors.
            value = Number(1, FILE_START)
        yield Parameter(name, value, FILE_START)


def _declaration(name: Word, data: dict[str, Any], names: dict[str, str]) -> Declaration:
    span, kind = name.span, _text(data.get("type"))
    if "id" not in data:
        raise _Malformed("has no 'id'")
    if kind in ("be", "be_exp"):
        return Declaration(name, (), _event_attributes(data, span), span)
    children = data.get("children", [])
    if kind not in _KINDS or not isinstance(children, list):
        raise _Malformed(f"has the unknown type '{kind}'" if kind not in _KINDS else "has 'children' that are no list")
    words = tuple([Word("STRING", names.get(key, key), span) for key in map(_text, children)])
    if kind == "pdep":
        # Storm's older releases call it 'prob'.
        key = "prob" if "prob" in data and "probability" not in data else "probability"
        return Declaration(name, words, (_attribute(data, key, "pdep", span),), span)
    if kind == "vot":
        kind += _text(data.get("voting"))
    if kind in ("pand", "por"):
        if not isinstance(inclusive := data.get("inclusive", True), bool):
            raise _Malformed("has an 'inclusive' that is neither true nor false")
        kind += "-incl" if inclusive else "-excl"
    return Declaration(name, (Word("WORD", kind, span), *words), (), span)


def _event_attributes(data: dict[str, Any], span: Span) -> tuple[Attribute, ...]:
    distribution = _text(data.get("distribution", "exponential"))
    if distribution not in _DISTRIBUTIONS:
        raise _Malformed(f"has the unknown distribution '{distribution}'")
    keys = _DISTRIBUTIONS[distribution] | {theirs: ours for theirs, ours in _OPTIONAL.items() if theirs in data}
    attributes = [_attribute(data, theirs, ours, span) for theirs, ours in keys.items()]
    if data.get("transient") not in (None, False):
        attributes.append(Attribute(Word("KEY", "transient", span), Number(1, span)))
    return tuple(attributes)


def _attribute(data: dict[str, Any], theirs: str, ours: str, span: Span) -> Attribute:
    return Attribute(Word("KEY", ours, span), _value(data.get(theirs), theirs, span))


def _value(given: object, key: str, span: Span) -> Value:
    text = str(int(given)) if isinstance(given, bool) else _text(given)
    if _NUMBER.fullmatch(text):
        return Number(float(text), span)
    if text.count("(") > _MOST_BRACKETS or (value := parse_value(as_infix(text) or text)) is None:
        raise _Malformed(f"has no number for '{_text(key)}'")
    return _placed(value, span, limits.EXPRESSION_DEPTH)


def _placed(value: Value | Attribute, span: Span, depth: int) -> Value:
    """The value with every part at `span`, since its own spans are not places in the file."""
    if depth == 0 or isinstance(value, (Attribute, Word)):
        raise _Malformed("has a value that is not plain arithmetic")
    if isinstance(value, (Number, Reference)):
        return value._replace(span=span)
    if isinstance(value, Operation):
        return value._replace(operands=tuple(_placed(part, span, depth - 1) for part in value.operands), span=span)
    return Call(value.function, tuple(_placed(part, span, depth - 1) for part in value.arguments), span, value.depth)
