"""A model in another format."""

from typing import NamedTuple

from dftlang.api.document import Document
from dftlang.diagnostics import Diagnostic, UsageError, in_file_order
from dftlang.formats.dft_writer import write_dft
from dftlang.formats.openpsa.writer import write_openpsa
from dftlang.formats.storm_writer import write_galileo, write_storm_json
from dftlang.formats.writing import Writing
from dftlang.ir.model import Tree

_WRITERS = {
    "dft": (".dft", write_dft),
    "openpsa": ("Open-PSA", write_openpsa),
    "galileo": ("plain Galileo", write_galileo),
    "storm": ("Storm's JSON", write_storm_json),
}


class Conversion(NamedTuple):
    """`diagnostics` are the model's own, and those that say what the format does not keep."""

    text: str
    diagnostics: tuple[Diagnostic, ...]


def converted(document: Document, tree: Tree, to: str) -> Conversion:
    if to not in _WRITERS:
        raise UsageError(f"the format must be one of {', '.join(_WRITERS)}, not '{to}'")
    target, write = _WRITERS[to]
    writing = Writing(tree, document.syntax, document.overrides, target)
    if document.syntax.comments:
        writing.note_loss("comments", "`dftc fmt` does" if to == "dft" else None)
    return Conversion(write(writing), in_file_order([*document.checked.diagnostics, *writing.findings]))
