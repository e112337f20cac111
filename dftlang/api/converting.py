"""A model in another format."""

from dataclasses import replace
from typing import NamedTuple

from dftlang.api.document import Document
from dftlang.checks.expansion.need import needs_expansion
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
    written_out = replace(document.syntax, statements=tuple(document.checked.statements))
    writing = Writing(tree, written_out, document.overrides, target)
    if needs_expansion(document.syntax.statements):
        writing.note_loss("templates and ranges", "they are written out, so no param changes a range any longer")
    if document.syntax.comments:
        writing.note_loss("comments", "`dftc fmt` does" if to == "dft" else None)
    return Conversion(write(writing), in_file_order([*document.checked.diagnostics, *writing.findings]))
