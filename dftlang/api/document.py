"""A file's text, in any of the three formats, with its syntax tree and what the checks made of it."""

import json
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from dftlang import limits
from dftlang.checks.checker import Checked, check
from dftlang.collector import collector_paused
from dftlang.diagnostics import DftError, Diagnostic, Span, UsageError, in_file_order, model_error
from dftlang.syntax.decoding import Decoded, decode
from dftlang.syntax.parser import parse
from dftlang.syntax.tree import SyntaxTree

_JSON_BELOW_A_HEADING = re.compile(r'(?:\s*+(?://|#|```)[^\r\n]*+)++\s*+\{\s*"')
# Compiled IR states every dormancy, also those that the source left out.
_ABOUT_WRITTEN_DORM = ("dorm-above-one", "dorm-contradicts")


@dataclass(frozen=True, slots=True)
class Document:
    """Spans point into `text`, except in compiled IR, where they point into the source called `name`."""

    name: str
    text: str
    format: Literal["dft", "storm", "ir"]
    syntax: SyntaxTree
    checked: Checked
    overrides: Mapping[str, float]

    def with_parameters(self, values: Mapping[str, float]) -> "Document":
        """Checked again with other values, but not parsed again."""
        if self.format == "ir":
            raise UsageError("compiled IR holds numbers, not params: set them when compiling the source")
        overrides = {**self.overrides, **values}
        with collector_paused():
            return replace(self, checked=check(self.syntax, overrides), overrides=overrides)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The file's bytes, or those of standard input for '-'; of a file too large, just enough to tell."""
    if path == "-":
        return sys.stdin.buffer.read(limits.FILE_BYTES + 1)
    with open(path, "rb") as file:
        return file.read(limits.FILE_BYTES + 1)


def document_from_bytes(
    data: bytes, name: str, parameters: Mapping[str, float] | None = None, encoding: str | None = None
) -> Document:
    try:
        decoded = decode(data, encoding)
    except DftError as error:
        return _unreadable(name, error)
    return _document(decoded, name, parameters or {})


def document_from_text(text: str, name: str = "<text>", parameters: Mapping[str, float] | None = None) -> Document:
    """Never raises for what the text holds: that is in the diagnostics."""
    return document_from_bytes(text.encode("utf-8", "replace"), name, parameters, "utf-8")


def is_json(text: str) -> bool:
    return text.lstrip().startswith("{") or _JSON_BELOW_A_HEADING.match(text) is not None


def syntax_of(decoded: Decoded) -> SyntaxTree:
    """`.dft` text, parsed but not checked, with what decoding had to say."""
    with collector_paused():
        syntax = parse(decoded.text)
    return replace(syntax, diagnostics=decoded.diagnostics + syntax.diagnostics)


def _unreadable(name: str, error: DftError, text: str = "") -> Document:
    return Document(name, text, "dft", SyntaxTree(()), Checked(None, None, error.diagnostics), {})


def _document(decoded: Decoded, name: str, parameters: Mapping[str, float]) -> Document:
    text = decoded.text
    with collector_paused():
        if is_json(text):
            try:
                return _json_document(text, name, parameters, decoded.diagnostics)
            except DftError as error:
                return _unreadable(name, error, text)
        syntax = syntax_of(decoded)
        return Document(name, text, "dft", syntax, check(syntax, parameters), parameters)


def _json_document(text: str, name: str, parameters: Mapping[str, float], notices: tuple[Diagnostic, ...]) -> Document:
    from dftlang.formats.compiled_json import read_compiled_json
    from dftlang.formats.storm_json import read_storm_json

    fields = _parsed_json(text)
    if "format" not in fields:
        syntax = read_storm_json(fields, text)
        syntax = replace(syntax, diagnostics=notices + syntax.diagnostics)
        return Document(name, text, "storm", syntax, check(syntax, parameters), parameters)
    compiled = read_compiled_json(fields)
    checked = check(compiled.syntax)
    if checked.tree is None:
        first = next(diagnostic for diagnostic in checked.diagnostics if diagnostic.severity == "error")
        raise model_error("bad-ir", f"this IR is broken: {first.message}", hint="compile the source again")
    # The source's own warnings stand, since compiling has settled what they were about.
    stored = {(d.code, d.span) for d in compiled.diagnostics}
    fresh = [d for d in checked.diagnostics if (d.code, d.span) not in stored and d.code not in _ABOUT_WRITTEN_DORM]
    checked = replace(checked, diagnostics=in_file_order([*compiled.diagnostics, *fresh]))
    document = Document(compiled.source, text, "ir", compiled.syntax, checked, {})
    return document.with_parameters(parameters) if parameters else document


def _parsed_json(text: str) -> dict[str, Any]:
    if _JSON_BELOW_A_HEADING.match(text):
        raise model_error("bad-json", "JSON cannot have a comment or a code fence", hint="keep only the '{' to the '}'")
    try:
        fields: dict[str, Any] = json.loads(text)
    except json.JSONDecodeError as error:
        span = Span(0, 0, error.lineno, error.colno)
        raise model_error("bad-json", f"this is not valid JSON: {error.msg.lower()}", span) from None
    except (RecursionError, ValueError):
        raise model_error("bad-json", "this JSON is nested too deeply, or has a number that is too long") from None
    return fields
