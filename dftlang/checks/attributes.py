"""The `key=value` pairs of one statement or call."""

from collections.abc import Collection, Sequence

from dftlang.checks.unknown_words import key_advice
from dftlang.diagnostics import Findings, Note
from dftlang.syntax.tree import Attribute, Call, Reference, Value, Word


def by_key(
    attributes: Sequence[Attribute], known: Collection[str], owner: str, findings: Findings
) -> dict[str, Attribute]:
    """The attributes whose keys are `known`, by lower-case key. Others, and repeats, are errors."""
    found: dict[str, Attribute] = {}
    given: set[str] = set()
    for attribute in attributes:
        key, span = attribute.key.text.lower(), attribute.key.span
        if key not in known:
            given = given or {other.key.text.lower() for other in attributes}
            hint, fixes = key_advice(key, known, given, span)
            findings.error("unknown-attribute", f"{owner} has no attribute '{key}'", span, hint, fixes=fixes)
        elif key in found:
            notes = [Note(found[key].key.span, "first given here")]
            findings.error("clashing-attributes", f"'{key}' is given twice", span, "remove one", notes)
        else:
            found[key] = attribute
    return found


def arguments_of(call: Call, keys: Sequence[str], findings: Findings) -> dict[str, Value] | None:
    """By key, whether they are named or stand in the order of `keys`. None if there are too many."""
    named = by_key([each for each in call.arguments if isinstance(each, Attribute)], keys, call.function, findings)
    positional = [each for each in call.arguments if not isinstance(each, Attribute)]
    if len(positional) > len(keys) or named.keys() & keys[: len(positional)]:
        hint = f"write {call.function}({', '.join(keys)})"
        findings.error("bad-value", f"{call.function} takes {len(keys)} values, each once", call.span, hint)
        return None
    return dict(zip(keys, positional, strict=False)) | {key: given.value for key, given in named.items()}


def pair_of(value: Value | Attribute) -> tuple[Value, Value] | None:
    """The two values of `(a, b)`."""
    match value:
        case Call("", (first, second)) if not isinstance(first, Attribute) and not isinstance(second, Attribute):
            return first, second
    return None


def report_clash(first: Attribute, second: Attribute, hint: str, findings: Findings) -> None:
    first, second = sorted((first, second), key=lambda attribute: attribute.key.span)
    message = f"'{second.key.keyword}' cannot stand beside '{first.key.keyword}'"
    notes = [Note(first.key.span, f"'{first.key.keyword}' is here")]
    findings.error("clashing-attributes", message, second.key.span, hint, notes)


def label_of(attributes: dict[str, Attribute], findings: Findings) -> str | None:
    if "label" not in attributes:
        return None
    value = attributes["label"].value
    if isinstance(value, Word):
        return value.text
    if isinstance(value, Reference):
        return value.name
    findings.error("bad-value", "a label is text", value.span, "put it in double quotes")
    return None
