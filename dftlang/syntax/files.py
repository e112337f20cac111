"""The files of one model: those that were given, and those that they include."""

import os
import re
from collections.abc import Mapping
from functools import cached_property
from typing import BinaryIO, NamedTuple

from dftlang import limits
from dftlang.diagnostics import DftError, Span, limit_error, listing, model_error
from dftlang.syntax.decoding import Decoded, decode

LIBRARY = "dftlang:"
"""What the path of a file of our own library starts with. That path is also the file's place."""
_LIBRARY_FOLDER = os.path.join(os.path.dirname(os.path.dirname(__file__)), "library")
_USUAL_BYTES = 65_536
_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|[/\\]{2}")


class SourceFile(NamedTuple):
    """`place` is what its spans have as their `file`: nothing for a model's first file, and else its name."""

    name: str
    place: str
    data: bytes
    decoded: Decoded


class Files:
    """`read` has each file once, in the order of reading. Text that came from no file has no `may_include`, but
    for the library. `unsaved` has, by real path, texts that take the place of what is on disk."""

    def __init__(
        self, encoding: str | None = None, *, may_include: bool = True, unsaved: Mapping[str, str] | None = None
    ) -> None:
        self._encoding, self._may_include, self._unsaved = encoding, may_include, unsaved or {}
        self.read: list[SourceFile] = []
        self._bytes = self._inclusions = 0

    def given(self, name: str, data: bytes) -> SourceFile:
        """Raises `DftError` if it is no text."""
        return self._added(name, name if self.read else "", data, self._encoding)

    def _added(self, name: str, place: str, data: bytes, encoding: str | None) -> SourceFile:
        self._bytes += len(data)
        try:
            decoded = decode(data, encoding)
        except DftError as error:
            raise type(error)(*(diagnostic.in_file(place) for diagnostic in error.diagnostics)) from None
        notices = tuple(diagnostic.in_file(place) for diagnostic in decoded.diagnostics)
        self.read.append(SourceFile(name, place, data, decoded._replace(diagnostics=notices)))
        return self._by_path.setdefault(os.path.realpath(name), self.read[-1]) if self.read[1:] else self.read[0]

    @cached_property
    def _by_path(self) -> dict[str, SourceFile]:
        """Most models are one file, whose real path need not be looked up."""
        return {os.path.realpath(file.name): file for file in self.read[:1]}

    def included(self, path: str, including: SourceFile, span: Span) -> SourceFile:
        """The file at `path` from the folder of `including`, which asks for it at `span`.

        A file that is asked for again is the same object, but counts against the limits again.
        """
        is_ours = path.startswith(LIBRARY)
        name = _in_the_library(path, span) if is_ours else self._beside(including, path, span)
        real = os.path.realpath(name)
        if file := self._by_path.get(real):
            self._bytes += len(file.data)
        elif real in self._unsaved:
            file = self._added(name, path if is_ours else name, self._unsaved[real].encode("utf-8", "replace"), "utf-8")
        else:
            file = self._added(
                name, path if is_ours else name, _contents(name, span), None if is_ours else self._encoding
            )
        self._inclusions += 1
        if self._bytes > limits.FILE_BYTES or self._inclusions > limits.INCLUDES:
            limit = f"{limits.FILE_BYTES >> 20} MB or {limits.INCLUDES:,} files"
            raise limit_error(f"what the model includes is more than the limit of {limit}", span)
        return file

    def _beside(self, including: SourceFile, path: str, span: Span) -> str:
        if not self._may_include:
            hint = "an include needs a folder to start from: read the model from its file"
            raise model_error("include", f"text that is in no file cannot include '{path}'", span, hint)
        if _ADDRESS.match(path) or "\0" in path:
            raise model_error("include", f"only local files are included, not '{path}'", span, "give a relative path")
        return os.path.normpath(os.path.join(os.path.dirname(including.name), path))


def read_within_limit(file: BinaryIO) -> bytes:
    """Of a file too large, just enough to tell. Asking for that much at once would reserve it for every file."""
    start = file.read(_USUAL_BYTES)
    return start + file.read(max(limits.FILE_BYTES + 1 - len(start), 0)) if len(start) == _USUAL_BYTES else start


def library_paths() -> list[str]:
    """As an include gives them."""
    return sorted(LIBRARY + name for name in os.listdir(_LIBRARY_FOLDER) if name.endswith(".dft"))


def is_in_library(real_path: str) -> bool:
    return os.path.dirname(real_path) == os.path.realpath(_LIBRARY_FOLDER)


def _in_the_library(path: str, span: Span) -> str:
    if path not in library_paths():
        raise model_error("include", f"the library has no '{path}'", span, f"it has {listing(library_paths(), 20)}")
    return os.path.join(_LIBRARY_FOLDER, path.removeprefix(LIBRARY))


def _contents(name: str, span: Span) -> bytes:
    try:
        # Reading a pipe or a device might never end.
        if not os.path.exists(name) or os.path.isfile(name):
            with open(name, "rb") as file:
                return read_within_limit(file)
        reason = "it is no ordinary file"
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
    raise model_error("include", f"cannot include '{name}': {reason}", span, "a path starts from the including file")
