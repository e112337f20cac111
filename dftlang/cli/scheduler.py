"""The executor of the Dask cluster that `--scheduler` names."""

import logging
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

from dftlang.diagnostics import DftError, UsageError
from dftlang.wording import one_line

_CONNECT_SECONDS = 5


@contextmanager
def executor_at(address: str) -> Iterator[Executor]:
    """Whatever goes wrong with the cluster is told in one line."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask: install dftlang with its extra, as in `pip install '.[dask]'`"
        ) from None
    if not address.strip():
        # Dask would take that to mean a cluster of its own choice.
        raise UsageError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    logging.disable(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed|dask")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:
        reason = "" if isinstance(error, OSError) else f" ({one_line(str(error))[:100]})"
        raise UsageError(f"no Dask scheduler answers at '{address}'{reason}: start one with `dask scheduler`") from None
    try:
        if not client.nthreads():  # type: ignore[no-untyped-call]
            print(f"dftc: the scheduler has no worker yet: start one with `dask worker {address}`", file=sys.stderr)
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]
    except KilledWorker:
        raise UsageError("a task ended each Dask worker that took it: see their logs, and their memory") from None
    except Exception as error:
        if isinstance(error, (DftError, UsageError, MemoryError)):
            raise
        if client.status != "running":
            raise UsageError(f"the Dask scheduler at '{address}' no longer answers") from None
        reason = one_line(str(error))[:200]
        raise UsageError(f"the Dask cluster failed ({reason}): is dftlang installed on all its machines?") from None
    finally:
        with suppress(Exception):
            client.close(timeout=2)  # type: ignore[no-untyped-call]
