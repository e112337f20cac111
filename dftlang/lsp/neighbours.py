"""The other models that share a file with one, open or not, and the mentions of a name in them all."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from pygls.uris import from_fs_path

from dftlang.api.document import read_bytes
from dftlang.diagnostics import DftError
from dftlang.lsp.bindings import Mention
from dftlang.lsp.compilation import Buffers, Compilation, File
from dftlang.lsp.positions import Positions
from dftlang.syntax.decoding import decode
from dftlang.syntax.files import LIBRARY

INCLUDE = re.compile("include", re.IGNORECASE)


class Workspace(NamedTuple):
    buffers: Buffers
    folders: Sequence[str] = ()


def models_around(model: Compilation, workspace: Workspace) -> list[Compilation]:
    """`model`, and each that includes a file of one of these: open, in the workspace, or beside such a file."""
    models, names = [model], _file_names(model)
    waiting = dict(_includers(model, workspace)) if model.name else {}
    while paths := [path for path, file in waiting.items() if any(name in file.positions.text for name in names)]:
        for path in paths:
            models.append(Compilation(waiting.pop(path), workspace.buffers))
            names |= _file_names(models[-1])
    return models


def _file_names(model: Compilation) -> set[str]:
    own = [name for name, place, *_ in model.document.files if not place.startswith(LIBRARY)]
    return {os.path.basename(each) for name in own for each in (name, os.path.realpath(name))}


def _includers(model: Compilation, workspace: Workspace) -> Iterator[tuple[str, File]]:
    names: list[str] = []
    for folder in {os.path.dirname(path) for path in model.paths.values()}:
        with suppress(OSError):
            names += [os.path.join(folder, name) for name in os.listdir(folder)]
    for folder, inner, files in (level for top in workspace.folders for level in os.walk(top)):
        inner[:] = [name for name in inner if not name.startswith(".") and name != "node_modules"]
        names += [os.path.join(folder, name) for name in files]
    on_disk = {os.path.realpath(name): name for name in names if name.lower().endswith(".dft") and os.path.isfile(name)}
    for path in sorted({*on_disk, *workspace.buffers} - {model.paths[""]}):
        with suppress(OSError, DftError):
            file = workspace.buffers.get(path) or File(
                from_fs_path(on_disk[path]) or path,
                Positions(decode(read_bytes(path), None).text, model.first.positions.encoding),
            )
            if INCLUDE.search(file.positions.text):
                yield path, file


def mentions_across(models: Sequence[Compilation], mention: Mention) -> list[tuple[Compilation, Mention]]:
    """Of what `mention` names in the first model, each once. Two models mean the same where they share a mention."""
    found = {(models[0].paths[mention.place], mention.start): (models[0], mention)}
    count = 0
    while count < len(found):
        count = len(found)
        for model in models:
            for symbol in {m.symbol for m in model.bindings.mentions if (model.paths[m.place], m.start) in found}:
                for each in model.bindings.by_symbol[symbol]:
                    found.setdefault((model.paths[each.place], each.start), (model, each))
    return [found[key] for key in sorted(found)]
