"""The one place where bytes become text. It follows what a file marks, and never guesses silently."""

import codecs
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
    if encoding := encoding or _unmarked_utf16(data):
        return _textual(Decoded(_strictly(data, encoding), encoding))
    if b"\0" in data:
        raise model_error("not-text", "this is a binary file, not a model")
    try:
        return Decoded(data.decode("utf-8"), "utf-8")
    except UnicodeDecodeError as error:
        return _legacy(data, error.start)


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
    return next((name for name in ("utf-16-le", "utf-16-be") if _has_semicolon(data, name)), None)


def _has_semicolon(data: bytes, encoding: str) -> bool:
    if b"\0" not in data or len(data) % 2:
        return False
    text = data.decode(encoding, "replace")
    return ";" in text and "toplevel" in text.lower()


def _legacy(data: bytes, first_bad: int) -> Decoded:
    """A file that is not UTF-8: GBK or Windows-1252, if just one of them gives plausible text."""
    before = data[:first_bad].decode("utf-8")
    span = Source(before).span(len(before), len(before))
    readings = [
        Decoded(text, encoding)
        for encoding, plausible in (("gbk", _plausible_gbk), ("windows-1252", _plausible_western))
        if (text := data.decode(encoding, "replace")) and "\ufffd" not in text and plausible(text)
    ]
    if len(readings) != 1 or not before.isascii():
        raise model_error("encoding", "the file is not UTF-8, and its encoding is in doubt", span, _ENCODING_HINT)
    message = f"the file is not UTF-8, and was read as {readings[0].encoding}"
    return readings[0]._replace(diagnostics=(Diagnostic("warning", "encoding", message, span, _ENCODING_HINT),))


def _plausible_gbk(text: str) -> bool:
    # An accented letter read as GBK swallows the ASCII character after it; everyday Chinese never does.
    pairs = [character.encode("gbk") for character in set(text) if not character.isascii()]
    return sum(pair[-1] < 0x80 for pair in pairs) * 10 <= len(pairs)


def _plausible_western(text: str) -> bool:
    # Chinese read as Windows-1252 leaves no non-ASCII character standing alone.
    flags = "".join(" " if character.isascii() else "x" for character in text)
    return any(len(run) % 2 for run in flags.split())
