"""`dftc check`."""

from argparse import Namespace
from collections import Counter
from functools import partial

from dftlang.cli import console
from dftlang.cli.batch import Outcome, for_each_file
from dftlang.cli.rendering import excerpts_of
from dftlang.figures import counted


def check_files(arguments: Namespace) -> int:
    return for_each_file(arguments, partial(_check_file, arguments), {})


def _check_file(arguments: Namespace, path: str) -> Outcome:
    document = console.open_document(path, arguments)
    diagnostics = document.checked.diagnostics
    counts = Counter(diagnostic.severity for diagnostic in diagnostics)
    summary = [counted(counts[severity], severity) for severity in ("error", "warning") if counts[severity]]
    return Outcome(diagnostics, excerpts_of(document), ", ".join(summary) or "ok")
