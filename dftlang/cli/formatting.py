"""`dftc fmt`."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any, NamedTuple

from dftlang.api.document import Document, document_from_bytes
from dftlang.cli import console
from dftlang.cli.commands import HAS_ERRORS, WRONG_USAGE, status_of
from dftlang.diagnostics import DftError, Diagnostic, UsageError
from dftlang.syntax.decoding import decode
from dftlang.syntax.formatter import formatted
from dftlang.wording import printable


class _Result(NamedTuple):
    """`text` and `data` are the formatted file, or None if it cannot be formatted."""

    document: Document
    diagnostics: Sequence[Diagnostic]
    text: str | None = None
    data: bytes | None = None


def format_files(arguments: Namespace) -> int:
    """A file that cannot be formatted is left as it is, and does not stop the others."""
    found: list[Diagnostic] = []
    fields: dict[str, Any] = {"diagnostics": [], "changed": []}
    is_misused = False
    for path in arguments.files:
        try:
            found += _format_file(path, arguments, fields)
        except UsageError as error:
            if len(arguments.files) == 1:
                raise
            print(f"dftc: error: {printable(str(error))}", file=sys.stderr)
            is_misused = True
    if arguments.json:
        console.say_json(fields)
    if is_misused:
        return WRONG_USAGE
    return HAS_ERRORS if arguments.check and fields["changed"] else status_of(found)


def _format_file(path: str, arguments: Namespace, fields: dict[str, Any]) -> Sequence[Diagnostic]:
    """Adds to `fields`, which is what `--json` prints."""
    name, original = console.shown_path(path), console.read(path)
    result = _formatted(original, name, arguments.encoding)
    fields["diagnostics"] += [diagnostic.to_json() | {"file": name} for diagnostic in result.diagnostics]
    if not arguments.json:
        console.warn(result.diagnostics, result.document)
    if result.data is None:
        return result.diagnostics
    is_filter = path == "-" and not arguments.check
    if is_filter and arguments.json:
        fields["text"] = result.text
    elif is_filter:
        console.say_bytes(result.data)
    if result.data != original:
        if not (is_filter or arguments.check):
            console.write_atomically(path, result.data)
        fields["changed"].append(name)
        if not (is_filter or arguments.json):
            console.say(f"{printable(name)}: {'would be formatted' if arguments.check else 'formatted'}\n")
    return result.diagnostics


def _formatted(original: bytes, name: str, encoding: str | None) -> _Result:
    document = document_from_bytes(original, name, encoding=encoding)
    try:
        decoded = decode(original, encoding)
        if decoded.text.lstrip().startswith("{"):
            raise UsageError(f"'{name}' is JSON, and only .dft text is formatted")
        text = formatted(decoded.text, document.syntax)
    except DftError as error:
        return _Result(document, error.diagnostics)
    try:
        if decoded.encode(decoded.text) == original:
            return _Result(document, document.syntax.diagnostics, text, decoded.encode(text))
    except UnicodeError:
        pass
    raise UsageError(f"'{name}' cannot be saved again as {decoded.encoding} without other changes to its bytes")
