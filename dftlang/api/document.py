"""A file's text, in any format, with its syntax tree and what the checks made of it."""

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from dftlang.checks.checker import Checked, check
from dftlang.collector import collector_paused
from dftlang.diagnostics import DftError, Diagnostic, Span, UsageError, in_file_order, model_error
from dftlang.ir.model import Tree
from dftlang.syntax.decoding import Decoded
from dftlang.syntax.files import Files, SourceFile, read_within_limit
from dftlang.syntax.includes import with_includes
from dftlang.syntax.parser import parse
from dftlang.syntax.sniffing import is_json, is_json_below_a_heading, is_xml
from dftlang.syntax.tree import SyntaxTree

# Compiled IR states every dormancy, also those that the source left out, and knows nothing of instances.
_ABOUT_THE_SOURCE = ("dorm-above-one", "dorm-contradicts", "unreachable", "never-restored")


@dataclass(frozen=True, slots=True)
class Document:
    """`name` and `text` are of the first file. A span points into the one of `files` that has its `place`; in compiled
    IR, into a source that is not at hand, and `name` is that source's. `top` is the one that was asked for, if any."""

    name: str
    text: str
    format: Literal["dft", "storm", "ir", "openpsa"]
    syntax: SyntaxTree
    checked: Checked
    overrides: Mapping[str, float]
    top: str | None = None
    files: tuple[SourceFile, ...] = ()

    def with_parameters(self, values: Mapping[str, float]) -> "Document":
        """Checked again with other values, but not parsed again."""
        if self.format == "ir":
            raise UsageError("compiled IR holds numbers, not params: set them when compiling the source")
        overrides = {**self.overrides, **values}
        with collector_paused():
            return replace(self, checked=check(self.syntax, overrides, self.top), overrides=overrides)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The file's bytes, or those of standard input for '-'; of a file too large, just enough to tell."""
    if path == "-":
        return read_within_limit(sys.stdin.buffer)
    with open(path, "rb") as file:
        return read_within_limit(file)


def document_from_files(
    given: Sequence[tuple[str, bytes]],
    parameters: Mapping[str, float] | None = None,
    encoding: str | None = None,
    top: str | None = None,
    unsaved: Mapping[str, str] | None = None,
) -> Document:
    """From the name and the bytes of each file of one model. What they include is read from beside them, unless an
    editor has it `unsaved`; see `Files`."""
    return _document(given, Files(encoding, unsaved=unsaved), parameters or {}, top)


def document_from_text(
    text: str, name: str = "<text>", parameters: Mapping[str, float] | None = None, top: str | None = None
) -> Document:
    """Opens no file but the library's, and never raises for what the text holds: that is in the diagnostics."""
    files = Files("utf-8", may_include=False)
    return _document([(name, text.encode("utf-8", "replace"))], files, parameters or {}, top)


def syntax_of(decoded: Decoded) -> SyntaxTree:
    """`.dft` text, parsed but not checked, with what decoding had to say."""
    with collector_paused():
        syntax = parse(decoded.text)
    return replace(syntax, diagnostics=decoded.diagnostics + syntax.diagnostics)


@collector_paused()
def _document(
    given: Sequence[tuple[str, bytes]], files: Files, parameters: Mapping[str, float], top: str | None
) -> Document:
    if not given:
        raise UsageError("no file is given")
    try:
        document = _read([files.given(name, data) for name, data in given], files, parameters, top)
    except DftError as error:
        text = files.read[0].decoded.text if files.read else ""
        unread = Checked(None, None, error.diagnostics)
        document = Document(given[0][0], text, "openpsa" if is_xml(text) else "dft", SyntaxTree(()), unread, {})
    return replace(document, files=tuple(files.read))


def _read(given: list[SourceFile], files: Files, parameters: Mapping[str, float], top: str | None) -> Document:
    name, decoded = given[0].name, given[0].decoded
    text = decoded.text
    if len(given) > 1 and (odd := next((file for file in given if not is_xml(file.decoded.text)), None)):
        raise UsageError(f"only an Open-PSA model can be spread over several files, and '{odd.name}' is not XML")
    if is_xml(text):
        from dftlang.formats.openpsa.reader import read_openpsa

        syntax = read_openpsa(given, files, top)
        # The reader has chosen the top, and left out what is not beneath it.
        return Document(name, text, "openpsa", syntax, check(syntax, parameters), parameters)
    if is_json(text):
        return _json_document(text, name, parameters, top, decoded.diagnostics)
    syntax = with_includes(syntax_of(decoded), given[0], files)
    return Document(name, text, "dft", syntax, check(syntax, parameters, top), parameters, top)


def _json_document(
    text: str, name: str, parameters: Mapping[str, float], top: str | None, notices: tuple[Diagnostic, ...]
) -> Document:
    from dftlang.formats.compiled_json import read_compiled_json
    from dftlang.formats.storm_json import read_storm_json

    fields = _parsed_json(text)
    if "format" not in fields:
        syntax = read_storm_json(fields, text)
        syntax = replace(syntax, diagnostics=notices + syntax.diagnostics)
        return Document(name, text, "storm", syntax, check(syntax, parameters, top), parameters, top)
    compiled = read_compiled_json(fields)
    checked = check(compiled.syntax, top=top)
    if checked.tree is None:
        first = next(diagnostic for diagnostic in checked.diagnostics if diagnostic.severity == "error")
        raise model_error("bad-ir", f"this IR is broken: {first.message}", hint="compile the source again")
    if compiled.plain and not _agree(checked.tree, check(compiled.plain, top=top).tree):
        message = "this IR is broken: its numbers are not what the formulas under 'uncertain' give at the means"
        raise model_error("bad-ir", message, hint="compile the source again")
    # The source's own warnings stand, since compiling has settled what they were about.
    stored = {(d.code, d.span) for d in compiled.diagnostics}
    fresh = [d for d in checked.diagnostics if (d.code, d.span) not in stored and d.code not in _ABOUT_THE_SOURCE]
    kept = [d for d in compiled.diagnostics if top is None or d.code != "unreachable"]
    checked = replace(checked, diagnostics=in_file_order([*kept, *fresh]))
    document = Document(compiled.source, text, "ir", compiled.syntax, checked, {}, top)
    return document.with_parameters(parameters) if parameters else document


def _agree(tree: Tree, other: Tree | None) -> bool:
    return replace(tree, laws={}) == other


def _parsed_json(text: str) -> dict[str, Any]:
    import json

    if is_json_below_a_heading(text):
        raise model_error("bad-json", "JSON cannot have a comment or a code fence", hint="keep only the '{' to the '}'")
    try:
        fields: dict[str, Any] = json.loads(text)
    except json.JSONDecodeError as error:
        span = Span(0, 0, error.lineno, error.colno)
        raise model_error("bad-json", f"this is not valid JSON: {error.msg.lower()}", span) from None
    except (RecursionError, ValueError):
        raise model_error("bad-json", "this JSON is nested too deeply, or has a number that is too long") from None
    return fields
