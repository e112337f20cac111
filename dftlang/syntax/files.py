"""The files of one model: those that were given, and those that they include."""

import os
import re
from typing import NamedTuple

from dftlang import limits
from dftlang.diagnostics import DftError, Span, limit_error, model_error
from dftlang.syntax.decoding import Decoded, decode

_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|[/\\]{2}")


class SourceFile(NamedTuple):
    """`place` is what its spans have as their `file`: nothing for a model's first file, and else its name."""

    name: str
    place: str
    data: bytes
    decoded: Decoded


class Files:
    """`read` has each file once, in the order of reading. Text that came from no file has no `may_include`."""

    def __init__(self, encoding: str | None = None, *, may_include: bool = True) -> None:
        self._encoding, self._may_include = encoding, may_include
        self.read: list[SourceFile] = []
        self._by_path: dict[str, SourceFile] = {}
        self._bytes = self._inclusions = 0

    def given(self, name: str, data: bytes) -> SourceFile:
        """Raises `DftError` if it is no text."""
        place = name if self.read else ""
        self._bytes += len(data)
        try:
            decoded = decode(data, self._encoding)
        except DftError as error:
            raise type(error)(*(diagnostic.in_file(place) for diagnostic in error.diagnostics)) from None
        notices = tuple(diagnostic.in_file(place) for diagnostic in decoded.diagnostics)
        self.read.append(SourceFile(name, place, data, decoded._replace(diagnostics=notices)))
        return self._by_path.setdefault(os.path.realpath(name), self.read[-1])

    def included(self, path: str, including: SourceFile, span: Span) -> SourceFile:
        """The file at `path` from the folder of `including`, which asks for it at `span`.

        A file that is asked for again is the same object, but counts against the limits again.
        """
        if not self._may_include:
            hint = "an include needs a folder to start from: read the model from its file"
            raise model_error("include", f"text that is in no file cannot include '{path}'", span, hint)
        if _ADDRESS.match(path):
            raise model_error("include", f"only local files are included, not '{path}'", span, "give a relative path")
        name = os.path.normpath(os.path.join(os.path.dirname(including.name), path))
        if file := self._by_path.get(os.path.realpath(name)):
            self._bytes += len(file.data)
        else:
            file = self.given(name, _contents(name, span))
        self._inclusions += 1
        if self._bytes > limits.FILE_BYTES or self._inclusions > limits.INCLUDES:
            limit = f"{limits.FILE_BYTES >> 20} MB or {limits.INCLUDES:,} files"
            raise limit_error(f"what the model includes is more than the limit of {limit}", span)
        return file


def _contents(name: str, span: Span) -> bytes:
    try:
        # Reading a pipe or a device might never end.
        if not os.path.exists(name) or os.path.isfile(name):
            with open(name, "rb") as file:
                return file.read(limits.FILE_BYTES + 1)
        reason = "it is no ordinary file"
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
    raise model_error("include", f"cannot include '{name}': {reason}", span, "a path starts from the including file")
