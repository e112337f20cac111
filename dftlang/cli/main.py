"""Runs a command, and turns whatever stops it into a message and an exit status."""

import gc
import os
import sys
from collections.abc import Sequence

from dftlang.cli.status import WRONG_USAGE
from dftlang.version import __version__

_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(words: Sequence[str]) -> int:
    try:
        if list(words) == ["--version"]:
            print(f"dftc {__version__}", flush=True)
            return 0
        return _run_command(words)
    except KeyboardInterrupt:
        print("dftc: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        from dftlang.cli import console

        # Python flushes the stream again as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        console.complain(str(error))
        return WRONG_USAGE


def _run_command(words: Sequence[str]) -> int:
    from dftlang.cli import console
    from dftlang.cli.arguments import parse_arguments
    from dftlang.cli.commands import run_command
    from dftlang.diagnostics import UsageError

    console.prepare_streams()
    try:
        status = run_command(parse_arguments(words))
    except UsageError as error:
        console.complain(str(error))
        return WRONG_USAGE
    sys.stdout.flush()
    return status


def run() -> None:
    # The matrices here are small, so a pool of BLAS threads costs start-up time and gains nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes some 100,000 objects that all stay. Neither now nor at the exit need they be scanned.
    gc.set_threshold(150_000, 20, 100)
    status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
