"""Runs a function in a forked process, so that a crash or a hang costs only that call. Unix only."""

import multiprocessing
import os
import resource
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

MEMORY_CAP = 8 * 2**30


def isolated(function: Callable[[], Any], timeout: float) -> tuple[str, Any]:
    """('ok', the result), or ('refused', 'timeout' or 'crashed', None)."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(function, sender))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(timeout) else ("timeout", None)
    except EOFError:
        return "crashed", None
    finally:
        process.kill()
        process.join()


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _child(function: Callable[[], Any], sender: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)
    try:
        sender.send(("ok", function()))
    except Exception:
        sender.send(("refused", None))
