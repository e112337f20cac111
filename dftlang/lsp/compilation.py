"""One model as the compiler read it: a file in the editor, with all that it includes."""

import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from pygls.uris import from_fs_path, to_fs_path

from dftlang.api.document import Document, document_from_files, document_from_text, read_bytes
from dftlang.lsp.bindings import Bindings
from dftlang.lsp.nesting import Nesting
from dftlang.lsp.positions import Positions
from dftlang.lsp.written_out import WrittenOut
from dftlang.syntax.files import LIBRARY
from dftlang.syntax.sniffing import is_json


class File(NamedTuple):
    uri: str
    positions: Positions

    @property
    def compiled_text(self) -> str:
        """The compiler would drop a byte-order mark, and so shift every offset."""
        text = self.positions.text
        return " " + text[1:] if text.startswith("\ufeff") else text


Buffers = Mapping[str, File]
"""The files that are open in the editor, by their real paths."""
_Stamp = tuple[int, ...] | None


def name_of(uri: str) -> str:
    """Its path, or nothing if it is no file on this machine."""
    name = to_fs_path(uri) if uri.startswith("file:") else None
    return name if name and "\0" not in name else ""


def real_path(uri: str) -> str:
    return os.path.realpath(name) if (name := name_of(uri)) else ""


def document_of(name: str, text: str, unsaved: Mapping[str, str]) -> Document:
    if not name:
        return document_from_text(text)
    return document_from_files([(name, text.encode("utf-8", "replace"))], unsaved=unsaved)


def _stamp(path: str) -> _Stamp:
    try:
        found = os.stat(path)
    except OSError:
        return None
    return found.st_mtime_ns, found.st_ctime_ns, found.st_size, found.st_ino


class _Unsaved(dict[str, str]):
    """The compiler asks here before it reads a file. So `stamps` has the missing files too, and none is too new."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        super().__init__(texts)
        self.stamps: dict[str, _Stamp] = {}

    def __contains__(self, path: object) -> bool:
        is_open = super().__contains__(path)
        self.stamps[str(path)] = () if is_open else _stamp(str(path))
        return is_open


class Compilation:
    """`files` and their real `paths` are by place, as in a span. `included` has the texts by real path.

    Only `.dft` text `is_source`. JSON, XML and binary files have diagnostics, but no statements.
    """

    def __init__(self, first: File, buffers: Buffers | None = None) -> None:
        self.first, self.buffers, self.name = first, buffers or {}, name_of(first.uri)
        self.files, self.paths = {"": first}, {"": real_path(first.uri)}
        unsaved = _Unsaved({path: file.compiled_text for path, file in {**self.buffers, self.paths[""]: first}.items()})
        self.document = document = document_of(self.name, first.compiled_text, unsaved)
        self._stamps = unsaved.stamps
        self.is_source = len(document.text) == len(first.positions.text) and document.format == "dft"
        self.is_source &= not is_json(document.text)
        self.statements = document.syntax.statements if self.is_source else ()
        self.included: dict[str, str] = {}
        for name, place, _, decoded in document.files[1:]:
            path = self.paths[place] = os.path.realpath(name)
            on_disk = File(from_fs_path(name) or name, Positions(decoded.text, first.positions.encoding))
            self.files[place], self.included[path] = self.buffers.get(path, on_disk), decoded.text

    @cached_property
    def bindings(self) -> Bindings:
        return Bindings(self.statements, {place: file.positions.text for place, file in self.files.items()})

    @cached_property
    def written_out(self) -> WrittenOut:
        return WrittenOut(self.document.checked)

    @cached_property
    def nesting(self) -> Nesting | None:
        sketch = self.document.checked.sketch
        return Nesting(sketch) if sketch and self.is_source else None

    def place_of(self, path: str) -> str | None:
        return next((place for place, each in self.paths.items() if each == path), None)

    def place_included(self, including: str, path: str) -> str | None:
        """Of the file that an include of `path` brings, in the file at the place `including`."""
        if path in self.files and path.startswith(LIBRARY):
            return path
        folder = os.path.dirname(including or self.name)
        return None if "\0" in path else self.place_of(os.path.realpath(os.path.normpath(os.path.join(folder, path))))

    def takes_in(self, other: "Compilation") -> bool:
        """Whether `other` is no model on its own, but a part of this one."""
        is_part = other.is_source and other.document.checked.tree is None
        return is_part and other.paths[""] in self.included and self.paths[""] not in other.included

    def with_texts(self, texts: Mapping[str, str]) -> "Compilation":
        """Compiled again, with other texts for some real paths."""
        files = {path: self.files[place] for place, path in self.paths.items()}
        for path in texts.keys() & files.keys():
            files[path] = File(files[path].uri, Positions(texts[path], self.first.positions.encoding))
        return Compilation(files[self.paths[""]], {**self.buffers, **files})

    def is_current(self, buffers: Buffers) -> bool:
        """Whether each include would still bring the same text."""
        return all(self._is_unchanged(path, buffers.get(path)) for path in self._stamps)

    def _is_unchanged(self, path: str, buffer: File | None) -> bool:
        if buffer:
            return buffer is self.buffers.get(path) or buffer.compiled_text == self.included.get(path)
        if (stamp := _stamp(path)) == self._stamps[path]:
            return True
        with suppress(OSError):
            if path in self.included and os.path.isfile(path) and read_bytes(path) == self.included[path].encode():
                self._stamps[path] = stamp
                return True
        return False
