"""The one place where bytes become text. It follows what a file marks, and never guesses silently."""

import codecs
import re
from typing import NamedTuple

from dftlang import limits
from dftlang.diagnostics import Diagnostic, UsageError, limit_error, model_error
from dftlang.syntax.source import Source

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")
_ENCODING_HINT = "save it as UTF-8, or name its encoding, as in --encoding gbk or --encoding windows-1252"


class Decoded(NamedTuple):
    text: str
    encoding: str
    mark: bytes = b""
    diagnostics: tuple[Diagnostic, ...] = ()

    def encode(self, text: str) -> bytes:
        """`text`, saved as the original was."""
        return self.mark + text.encode(self.encoding)


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    if len(data) > limits.FILE_BYTES:
        raise limit_error(f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MB")
    for mark, marked in _MARKS:
        if data.startswith(mark):
            return _textual(Decoded(_strictly(data[len(mark) :], marked), marked, mark))
    if encoding := encoding or _unmarked_utf16(data) or _declared_by_xml(data):
        return _textual(Decoded(_strictly(data, encoding), encoding))
    if b"\0" in data:
        raise model_error("not-text", "this is a binary file, not a model")
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError as error:
        return _legacy(data, error.start)
    return Decoded(text, "utf-8", diagnostics=() if text.isascii() else _doubts_about_utf8(text))


def _doubts_about_utf8(text: str) -> tuple[Diagnostic, ...]:
    from dftlang.syntax.legacy_encodings import disguised_gbk

    if (found := disguised_gbk(text)) is None:
        return ()
    start, chinese = found
    message = f"the file was read as UTF-8, but may be GBK, in which this is '{chinese}'"
    span = Source(text).span(start, start + len(chinese))
    return (Diagnostic("warning", "encoding", message, span, "say which: --encoding gbk or --encoding utf-8"),)


def _textual(decoded: Decoded) -> Decoded:
    if "\0" in decoded.text:
        raise model_error("not-text", "this is a binary file, not a model")
    return decoded


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, "replace")
        span = Source(before).span(len(before), len(before))
        raise model_error("encoding", f"the file is not valid {encoding}", span, _ENCODING_HINT) from None
    except (LookupError, ValueError):
        raise UsageError(f"unknown text encoding '{encoding}'") from None


def _unmarked_utf16(data: bytes) -> str | None:
    return next((name for name in ("utf-16-le", "utf-16-be") if _looks_like_a_model(data, name)), None)


def _looks_like_a_model(data: bytes, encoding: str) -> bool:
    if b"\0" not in data or len(data) % 2:
        return False
    text = data.decode(encoding, "replace")
    return (";" in text and "toplevel" in text.lower()) or (text.lstrip().startswith("<") and "</" in text)


def _declared_by_xml(data: bytes) -> str | None:
    """None also for Unicode: if that is not UTF-8 here, the file has been saved again without its declaration."""
    if not (declaration := _XML_ENCODING.match(data)):
        return None
    name = declaration[1].decode()
    try:
        "<?xml".encode(name)
    except (LookupError, ValueError):
        raise model_error("encoding", f"the file declares the unknown encoding '{name}'", hint=_ENCODING_HINT) from None
    return None if codecs.lookup(name).name.startswith("utf") else name


def _legacy(data: bytes, first_bad: int) -> Decoded:
    from dftlang.syntax.legacy_encodings import likely_encoding

    before = data[:first_bad].decode("utf-8")
    span = Source(before).span(len(before), len(before))
    encoding = likely_encoding(data, before)
    if encoding is None:
        raise model_error("encoding", "the file is not UTF-8, and its encoding is in doubt", span, _ENCODING_HINT)
    warning = Diagnostic(
        "warning", "encoding", f"the file is not UTF-8, and was read as {encoding}", span, _ENCODING_HINT
    )
    return Decoded(data.decode(encoding), encoding, diagnostics=(warning,))
