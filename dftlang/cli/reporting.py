"""`dftc report`: chooses the format and the file, and writes it."""

import hashlib
import os
from argparse import Namespace
from pathlib import PurePath
from typing import Literal

from dftlang.api.document import Document
from dftlang.api.model import Model
from dftlang.api.options import Options, check_samples, check_timeout, settings_of
from dftlang.api.questions import time_if_any
from dftlang.backends.solver.cache import Cache
from dftlang.cli import console
from dftlang.cli.views import View
from dftlang.diagnostics import DftError, Diagnostic, LimitError, UsageError
from dftlang.report.deadline import Deadline
from dftlang.syntax.decoding import decode
from dftlang.wording import printable

_FORMATS = {"": "html", ".html": "html", ".htm": "html", ".svg": "svg", ".dot": "dot", ".gv": "dot"}


def write_report(model: Model, arguments: Namespace, time: float | None, options: Options) -> View:
    """A report that lacks its main result, or that ran out of time, is still written, and then raises `LimitError`."""
    tree, document = model._tree, model._document
    path, form = _destination(arguments)
    timeout = options.get("timeout")
    check_timeout(timeout)
    deadline = Deadline(timeout)
    missing: list[str] = []
    if form == "html":
        from dftlang.report.page import build_report
        from dftlang.report.subject import Subject

        # Bad options are refused now, even if no analysis gets to run.
        settings_of(options, Cache())
        check_samples(arguments.samples)
        name = PurePath(console.shown_path(arguments.file)).name
        subject = Subject(
            tree,
            model.diagnostics,
            name,
            *_digest(document, arguments),
            document.overrides,
            options,
            _parts(document),
            arguments.samples,
        )
        text, diagnostics, gaps, has_result = build_report(model, subject, time_if_any(tree, time), deadline)
        missing, has_failed = list(gaps), not has_result or any(gap.cause == "timeout" for gap in gaps.values())
    elif form == "svg":
        from dftlang.report.diagram.atlas import Atlas
        from dftlang.report.diagram.svg import svg_document

        atlas = Atlas(tree, model.modules(optimize=arguments.optimize), {}, deadline, options.get("on_progress"))
        text, diagnostics, has_failed = svg_document(atlas), model.diagnostics, atlas.cut_by == "timeout"
        if atlas.omission:
            missing = ["the rest of the diagram"]
            diagnostics += (Diagnostic("warning", "report-incomplete", atlas.omission, tree.elements[tree.top].span),)
    else:
        from dftlang.report.diagram.dot import dot_document

        text = dot_document(tree, model.modules(optimize=arguments.optimize))
        diagnostics, has_failed = model.diagnostics, False
    console.write_output(path, text.encode(), document)

    if has_failed:
        message = f"{'the output' if path == '-' else repr(path)} was written, but lacks {', '.join(missing)}"
        hint = "raise --timeout, loosen --rtol, or try --engine simulate" if timeout else None
        raise LimitError(*diagnostics, Diagnostic("error", "limit", message, tree.elements[tree.top].span, hint))
    fields = {"output": path, "format": form, "missing": missing, "diagnostics": [d.to_json() for d in diagnostics]}
    return View(diagnostics, lambda: fields, lambda: "" if path == "-" else f"Wrote {printable(path)}\n", str)


def _destination(arguments: Namespace) -> tuple[str, str]:
    """The path and the format. What is wrong with them is found before the work is done."""
    path, form = arguments.output, arguments.format
    if path is None:
        path = "-" if arguments.file == "-" else f"{os.path.splitext(arguments.file)[0]}.{form or 'html'}"
    if path == "-" and arguments.json:
        raise UsageError("--json needs standard output for itself: name a file with -o")
    if not path or os.path.isdir(path):
        raise UsageError(f"cannot write '{path}': name a file{', not a folder' * bool(path)}")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise UsageError(f"cannot write '{path}': there is no folder '{os.path.dirname(path)}'")
    form = form or _FORMATS.get(PurePath(path).suffix.lower())
    if form is None:
        raise UsageError(f"cannot tell the format of '{path}': end it in .html, .svg or .dot, or pass --format")
    return path, form


def _parts(document: Document) -> tuple[tuple[str, str], ...]:
    """The name and the hash of each file, if there are several."""
    files = document.files if len(document.files) > 1 else ()
    return tuple((PurePath(file.name).name, hashlib.sha256(file.data).hexdigest()) for file in files)


def _digest(document: Document, arguments: Namespace) -> tuple[str, Literal["file", "files", "text"]]:
    """Of the file's bytes, as `sha256sum` gives it; of the text analysed, if those cannot be read a second time.

    Of several files, it is that of their hashes, one to a line.
    """
    if parts := _parts(document):
        return hashlib.sha256("".join(f"{digest}\n" for _, digest in parts).encode()).hexdigest(), "files"
    if arguments.file != "-" and os.path.isfile(arguments.file):
        try:
            data = console.read(arguments.file)
            if decode(data, arguments.encoding).text == document.text:
                return hashlib.sha256(data).hexdigest(), "file"
        except (DftError, UsageError):
            pass
    return hashlib.sha256(document.text.encode()).hexdigest(), "text"
