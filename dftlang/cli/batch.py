"""The loop of the commands that take many files. Whatever goes wrong with one file, the others are still done."""

import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dftlang.cli import console
from dftlang.cli.rendering import Excerpts
from dftlang.cli.status import WRONG_USAGE, status_of
from dftlang.diagnostics import Diagnostic, UsageError, limit_error
from dftlang.wording import printable


class Outcome(NamedTuple):
    """`summary` is what to say of the file after its diagnostics, if anything."""

    diagnostics: Sequence[Diagnostic]
    excerpts: Excerpts
    summary: str = ""


def for_each_file(arguments: Namespace, work: Callable[[str], Outcome], fields: dict[str, Any]) -> int:
    """Shows the outcome of `work` on each path. `--json` prints `fields` too, as `work` has left them."""
    found: list[Diagnostic] = []
    entries: list[dict[str, Any]] = []
    is_misused = False
    for path in arguments.files:
        name = console.shown_path(path)
        try:
            outcome = _contained(work, path)
        except UsageError as error:
            if len(arguments.files) == 1:
                raise
            console.complain(str(error) if f"'{name}'" in str(error) else f"{name}: {error}")
            is_misused = True
            continue
        found += outcome.diagnostics
        if arguments.json:
            entries += [diagnostic.to_json() | {"file": diagnostic.file or name} for diagnostic in outcome.diagnostics]
            continue
        console.warn(outcome.diagnostics, outcome.excerpts)
        if outcome.summary:
            console.say(f"{printable(name)}: {outcome.summary}\n")
            sys.stdout.flush()
    if arguments.json:
        console.say_json({"diagnostics": entries, **fields})
    return WRONG_USAGE if is_misused else status_of(found)


def _contained(work: Callable[[str], Outcome], path: str) -> Outcome:
    try:
        return work(path)
    except (UsageError, OSError):
        # A file that cannot be read is a UsageError, so this OSError is of the output, which all files share.
        raise
    except MemoryError:
        diagnostics = limit_error("the machine ran out of memory on this file").diagnostics
    except Exception as error:
        message = f"dftc itself failed on this file ({type(error).__name__}: {error})"
        hint = "the model may well be right; please report this, with the file"
        diagnostics = (Diagnostic("error", "internal", message, hint=hint),)
    return Outcome(diagnostics, Excerpts(console.shown_path(path)), "not done")
