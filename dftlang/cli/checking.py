"""`dftc check`."""

from argparse import Namespace
from collections import Counter
from functools import partial

from dftlang.cli import console
from dftlang.cli.batch import Outcome, for_each_file
from dftlang.cli.rendering import excerpts_of
from dftlang.figures import counted


def check_files(arguments: Namespace) -> int:
    others = arguments.files[1:] if arguments.together else []
    arguments.files = arguments.files[:1] if arguments.together else arguments.files
    return for_each_file(arguments, partial(_check_model, arguments, others), {})


def _check_model(arguments: Namespace, others: list[str], path: str) -> Outcome:
    document = console.open_document([path, *others], arguments)
    diagnostics = document.checked.diagnostics
    counts = Counter(diagnostic.severity for diagnostic in diagnostics)
    summary = [counted(counts[severity], severity) for severity in ("error", "warning") if counts[severity]]
    return Outcome(diagnostics, excerpts_of(document), ", ".join(summary) or "ok")
