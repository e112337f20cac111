"""`dftc fmt`. It needs the parser alone, so a model that does not check is still formatted."""

from argparse import Namespace
from functools import partial
from typing import Any

from dftlang.api.document import syntax_of
from dftlang.cli import console
from dftlang.cli.batch import Outcome, for_each_file
from dftlang.cli.rendering import Excerpts
from dftlang.cli.status import HAS_ERRORS, WRONG_USAGE
from dftlang.diagnostics import DftError, UsageError
from dftlang.syntax.decoding import Decoded, decode
from dftlang.syntax.formatter import formatted
from dftlang.syntax.sniffing import is_json, is_xml


def format_files(arguments: Namespace) -> int:
    """A file that cannot be formatted is left as it is."""
    fields: dict[str, Any] = {"changed": []}
    status = for_each_file(arguments, partial(_format_file, arguments, fields), fields)
    return HAS_ERRORS if arguments.check and fields["changed"] and status != WRONG_USAGE else status


def _format_file(arguments: Namespace, fields: dict[str, Any], path: str) -> Outcome:
    """Adds to `fields`, which `--json` prints."""
    name, original = console.shown_path(path), console.read(path)
    excerpts = Excerpts(name)
    try:
        decoded = decode(original, arguments.encoding)
        if is_json(decoded.text) or is_xml(decoded.text):
            raise UsageError(
                f"'{name}' is {'XML' if is_xml(decoded.text) else 'JSON'}, and only .dft text is formatted"
            )
        excerpts, syntax = Excerpts(name, decoded.text), syntax_of(decoded)
        text = formatted(decoded.text, syntax)
    except DftError as error:
        return Outcome(error.diagnostics, excerpts)
    data = _saved_alike(text, decoded, original, name)
    is_filter = path == "-" and not arguments.check
    if is_filter and arguments.json:
        fields["text"] = text
    elif is_filter:
        console.say_bytes(data)
    if data == original:
        return Outcome(syntax.diagnostics, excerpts)
    if not (is_filter or arguments.check):
        console.write_atomically(path, data)
    fields["changed"].append(name)
    summary = "" if is_filter else "would be formatted" if arguments.check else "formatted"
    return Outcome(syntax.diagnostics, excerpts, summary)


def _saved_alike(text: str, decoded: Decoded, original: bytes, name: str) -> bytes:
    try:
        if decoded.encode(decoded.text) == original:
            return decoded.encode(text)
    except UnicodeError:
        pass
    raise UsageError(f"'{name}' cannot be saved again as {decoded.encoding} without other changes to its bytes")
