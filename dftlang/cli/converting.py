"""`dftc convert`."""

from argparse import Namespace
from pathlib import PurePath

from dftlang.api.model import Model
from dftlang.cli import console
from dftlang.cli.views import View
from dftlang.diagnostics import UsageError
from dftlang.wording import printable

_FORMATS = {".dft": "dft", ".xml": "openpsa", ".opsa": "openpsa", ".json": "storm"}


def convert(model: Model, arguments: Namespace) -> View:
    path = arguments.output
    form = arguments.to or ("dft" if path == "-" else _FORMATS.get(PurePath(path).suffix.lower()))
    if form is None:
        raise UsageError(f"cannot tell the format of '{path}': end it in .dft, .xml or .json, or pass --to")
    text, diagnostics = model.convert(form)
    fields = {"output": path, "format": form, "diagnostics": [each.to_json() for each in diagnostics]}
    if path == "-" and arguments.json:
        fields["text"] = text
    else:
        console.write_output(path, text.encode(), model._document)
    return View(diagnostics, lambda: fields, lambda: "" if path == "-" else f"Wrote {printable(path)}\n", str)
