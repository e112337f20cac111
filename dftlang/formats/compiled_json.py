"""Reads compiled IR back into statements, so that a file edited by hand or by a tool is checked like a source."""

from dataclasses import replace
from typing import Any, NamedTuple, TypeVar, assert_never

from dftlang import limits
from dftlang.diagnostics import FILE_START, Diagnostic, Note, Span, model_error
from dftlang.formats.statements import call, declaration, operation
from dftlang.formats.uncertain_json import keys_stated_with
from dftlang.kinds import EVENT, INSPECTION, VOTE, Kind
from dftlang.syntax.keywords import INSPECTION_KEYS
from dftlang.syntax.tree import (
    MISSION_TIME,
    Attribute,
    Call,
    Declaration,
    Mission,
    Number,
    Operation,
    Parameter,
    Reference,
    Statement,
    SyntaxTree,
    Toplevel,
    Value,
    Word,
    depth_above,
)

FORMAT = "dftlang-ir"
VERSION = 2

Typed = TypeVar("Typed")
_COMMON_KEYS = {"name", "kind", "label", "line", "column", "file"}
_OPTIONAL_KEYS = {"event": {"repair", "transient", "uncovered"}, "class": {"split"}}


def _keys_of(kind: Kind) -> set[str] | None:
    """None for a kind that the format does not name."""
    match kind:
        case Kind.EVENT:
            return {"distribution", "parameters", "dormancy", "aging"}
        case Kind.AND | Kind.OR | Kind.NOT | Kind.XOR | Kind.NAND | Kind.NOR | Kind.SPARE | Kind.SAND:
            return {"inputs"}
        case Kind.VOTE:
            return {"inputs", "threshold"}
        case Kind.PAND | Kind.POR:
            return {"inputs", "inclusive"}
        case Kind.SEQ | Kind.MUTEX:
            return {"members"}
        case Kind.CLASS:
            return {"members", "scheme", "factors"}
        case Kind.INSPECTION:
            return {"members", "period", "first", "phases"}
        case Kind.FDEP | Kind.PDEP | Kind.HELD:
            return None
        case _:
            assert_never(kind)


_KEYS = {kind.value: keys for kind in Kind if (keys := _keys_of(kind))}
_KEYS["dependency"] = {"trigger", "dependents", "probability"}


class Compiled(NamedTuple):
    """`diagnostics` are those of the source, named `source`, to which all spans point. If params are uncertain,
    `syntax` has their distributions and the formulas that use them, and `plain` has only the numbers."""

    syntax: SyntaxTree
    source: str
    diagnostics: tuple[Diagnostic, ...]
    plain: SyntaxTree | None = None


class _Malformed(Exception):
    pass


def read_compiled_json(document: dict[str, Any]) -> Compiled:
    version = document.get("version")
    if type(version) is int and version > VERSION:
        message = f"this IR has format version {version}, but this dftc reads only up to {VERSION}"
        raise model_error("bad-ir", message, hint="upgrade dftlang, or compile the source again")
    try:
        if document.get("format") != FORMAT or type(version) is not int or version < 1:
            raise _Malformed(f"'format' must be '{FORMAT}', with a 'version'")
        statements: list[Statement] = [Toplevel(_name(_field(document, "top", str), FILE_START), FILE_START)]
        if document.get("mission") is not None:
            statements.append(Mission(_number(document["mission"], FILE_START), FILE_START))
        for name, value in _field(document, "parameters", dict).items():
            statements.append(Parameter(_name(name, FILE_START), _number(value, FILE_START), FILE_START))
        statements += [_declaration(fields) for fields in _list(document, "elements", dict)]
        diagnostics = tuple(_diagnostic(fields) for fields in _list(document, "diagnostics", dict))
        # Version 2 adds to version 1, and changes one thing: in version 1 a gate that lists a seq always leaves it out.
        syntax = SyntaxTree(tuple(statements), seq_may_be_gate=version > 1)
        source = _text(_field(document, "source", str))
        if "uncertain" not in document:
            return Compiled(syntax, source, diagnostics)
        uncertain = _with_formulas(statements, _field(document, "uncertain", dict))
        return Compiled(replace(syntax, statements=uncertain), source, diagnostics, syntax)
    except _Malformed as problem:
        raise model_error("bad-ir", f"this IR is broken: {problem}", hint="compile the source again") from None


def _with_formulas(statements: list[Statement], uncertain: dict[str, Any]) -> tuple[Statement, ...]:
    """The statements with what the key `uncertain` gives in place of their numbers."""
    if uncertain.keys() != {"distributions", "parameters", "mission", "elements"}:
        raise _Malformed("'uncertain' has the keys 'distributions', 'parameters', 'mission' and 'elements'")
    laws, params, elements = (dict(_field(uncertain, key, dict)) for key in ("distributions", "parameters", "elements"))

    def changed(statement: Statement) -> Statement:
        span = statement.span
        if type(statement) is Mission and uncertain["mission"] is not None:
            return Mission(_formula(uncertain["mission"], span), span)
        if type(statement) is Parameter and ((name := statement.name.text) in laws or name in params):
            is_uncertain = name in laws
            return Parameter(
                statement.name, _formula((laws if is_uncertain else params).pop(name), span), span, is_uncertain
            )
        if type(statement) is Declaration and (name := statement.name.text) in elements:
            formulas = {_text(key): _formula(term, span) for key, term in _field(elements, name, dict).items()}
            del elements[name]
            replaced = {other for key in formulas for other in keys_stated_with(key)}
            kept = {key.text: value for key, value in statement.attributes if key.text not in replaced}
            return declaration(statement.name, statement.words, kept | formulas)
        return statement

    found = tuple(map(changed, statements))
    if unknown := [*laws, *params, *elements]:
        raise _Malformed(f"'uncertain' speaks of {unknown[0]!a}, which the model does not have")
    return found


def _field(fields: dict[str, Any], key: str, kind: type[Typed]) -> Typed:
    value = fields.get(key)
    if type(value) is not kind:
        raise _Malformed(f"'{key}' is missing, or is not of the type {kind.__name__}")
    return value


def _list(fields: dict[str, Any], key: str, kind: type[Typed]) -> list[Typed]:
    return [_field({key: item}, key, kind) for item in _field(fields, key, list)]


def _text(text: str) -> str:
    if "\0" in text or text != text.encode("utf-8", "replace").decode():
        raise _Malformed(f"{text!a} is not text")
    return text


def _name(text: str, span: Span) -> Word:
    return Word("STRING", _text(text), span)


def _number(value: object, span: Span) -> Number:
    if type(value) not in (int, float) or not isinstance(value, (int, float)) or not abs(value) < 1e308:
        raise _Malformed(f"{str(value)[:40]!a} is not a finite number")
    return Number(float(value), span)


def _span(fields: dict[str, Any]) -> Span:
    file = _text(_field(fields, "file", str)) if "file" in fields else ""
    return Span(0, 0, _field(fields, "line", int), _field(fields, "column", int), file)


def _diagnostic(fields: dict[str, Any]) -> Diagnostic:
    if fields.get("severity") not in ("warning", "hint"):
        raise _Malformed("a diagnostic is neither a warning nor a hint")
    code, message = (_text(_field(fields, key, str)) for key in ("code", "message"))
    hint = None if fields.get("hint") is None else _text(_field(fields, "hint", str))
    notes = tuple(Note(_span(note), _text(_field(note, "message", str))) for note in _list(fields, "related", dict))
    return Diagnostic(fields["severity"], code, message, _span(fields), hint, notes)


def _declaration(fields: dict[str, Any]) -> Declaration:
    span, kind = _span(fields), _field(fields, "kind", str)
    name = _name(_field(fields, "name", str), span)
    optional = _COMMON_KEYS | _OPTIONAL_KEYS.get(kind, set())
    if kind not in _KEYS or fields.keys() - optional != _KEYS[kind]:
        raise _Malformed(f"the element {name.text!r} has an unknown kind, or keys that do not fit its kind")
    values: dict[str, Value] = {}
    if fields.get("label") is not None:
        values["label"] = _name(_field(fields, "label", str), span)
    words: list[str] = []
    if kind == EVENT:
        values |= _event_values(fields, span) | _upkeep_values(fields, span)
    elif kind == INSPECTION:
        words = ["insp", *_list(fields, "members", str)]
        values |= {key: _number(fields[key], span) for key in INSPECTION_KEYS if fields[key] is not None}
    elif kind == "dependency":
        words = [_field(fields, "trigger", str), *_list(fields, "dependents", str)]
        values["pdep"] = _number(fields["probability"], span)
    elif kind == VOTE:
        words = [f"vot{_field(fields, 'threshold', int)}", *_list(fields, "inputs", str)]
    else:
        suffix = "-excl" if "inclusive" in fields and not _field(fields, "inclusive", bool) else ""
        words = [kind + suffix, *_list(fields, "inputs" if "inputs" in fields else "members", str)]
    if fields.get("scheme") is not None:
        values[_text(_field(fields, "scheme", str))] = _numbers(_field(fields, "factors", list), span)
    if "split" in fields:
        values["split"] = Reference(_field(fields, "split", str), span)
    attributes = tuple(Attribute(Word("KEY", key, span), value) for key, value in values.items())
    return Declaration(name, tuple([_name(word, span) for word in words]), attributes, span)


def _numbers(numbers: list[Any], span: Span) -> Call:
    if not numbers:
        raise _Malformed("a list of numbers is empty")
    return Call("", tuple(_number(number, span) for number in numbers), span, 1)


def _upkeep_values(fields: dict[str, Any], span: Span) -> dict[str, Value]:
    keys = {"repair": "repair", "transient": "res"}
    values: dict[str, Value] = {ours: _number(fields[key], span) for key, ours in keys.items() if key in fields}
    if "uncovered" in fields:
        # The checker subtracts exactly, so it finds the very same share again.
        lasting = Operation("-", (Number(1, span), values.get("res", Number(0, span))), span, 1)
        values["cov"] = Operation("-", (lasting, _number(fields["uncovered"], span)), span, 2)
    return values


def _formula(term: object, span: Span, room: int = limits.EXPRESSION_DEPTH) -> Value:
    if not isinstance(term, list):
        return _number(term, span)
    if term == ["time"]:
        return Reference(MISSION_TIME, span)
    if len(term) < 2 or type(term[0]) is not str or not room:
        raise _Malformed("a formula is not a function with its arguments, or is nested too deeply")
    if term[0] == "param" and len(term) == 2 and type(term[1]) is str:
        return Reference(_text(term[1]), span)
    if any(isinstance(each, dict) for each in term):
        given = [_argument(each, span, room - 1) for each in term[1:]]
        return Call(_text(term[0]), tuple(given), span, depth_above(given))
    arguments = [_formula(each, span, room - 1) for each in term[1:]]
    is_operation = term[0] in ("+", "-", "*", "/", "^") and len(arguments) == 2
    return operation(term[0], arguments, span) if is_operation else call(_text(term[0]), arguments, span)


def _argument(term: object, span: Span, room: int) -> Value | Attribute:
    if not isinstance(term, dict) or len(term) != 1:
        return _formula(term, span, room)
    ((key, named),) = term.items()
    return Attribute(Word("KEY", _text(key), span), _formula(named, span, room))


def _event_values(fields: dict[str, Any], span: Span) -> dict[str, Value]:
    family, parameters = _text(_field(fields, "distribution", str)), _field(fields, "parameters", dict)
    if family == "curve":
        return {"unavailability": _formula(parameters.get("formula"), span)}
    values: dict[str, Value] = {"dorm": _number(fields["dormancy"], span)}
    if fields["aging"] is not None:
        values["aging"] = Reference(_field(fields, "aging", str), span)
    if family == "table":
        if not (points := tuple(_numbers(point, span) for point in _list(parameters, "points", list))):
            raise _Malformed("a table has no points")
        return values | {"dist": Call("table", points, span, 2)}
    if family in ("probability", "belief"):
        key = "prob" if family == "probability" else "belief"
        return values | {key: _number(parameters.get(key), span)}
    arguments = tuple(
        Attribute(Word("KEY", _text(key), span), _number(value, span)) for key, value in parameters.items()
    )
    if family == "defective":
        if parameters.keys() != {"lambda", "phases", "prob"}:
            raise _Malformed("a defective distribution has the parameters 'lambda', 'phases' and 'prob'")
        return values | {argument.key.text: argument.value for argument in arguments}
    key = "belief" if family.startswith("belief_") else "dist"
    return values | {key: Call(family.removeprefix("belief_"), arguments, span, 1)}
