"""Runs a command, and turns whatever stops it into a message and an exit status."""

import gc
import os
import sys
from collections.abc import Sequence

from dftlang.cli import console
from dftlang.cli.arguments import parse_arguments
from dftlang.cli.commands import run_command
from dftlang.cli.status import WRONG_USAGE
from dftlang.diagnostics import UsageError

_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(words: Sequence[str]) -> int:
    console.prepare_streams()
    try:
        status = run_command(parse_arguments(words))
        sys.stdout.flush()
    except UsageError as error:
        console.complain(str(error))
        return WRONG_USAGE
    except KeyboardInterrupt:
        print("dftc: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        # Python flushes the stream again as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        console.complain(str(error))
        return WRONG_USAGE
    return status


def run() -> None:
    # The matrices here are small, so a pool of BLAS threads costs start-up time and gains nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000, 50, 100)
    sys.exit(main(sys.argv[1:]))
