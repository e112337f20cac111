"""Room on the stack for the BDD library, which recurses once for each variable on its caller's thread."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from dftlang.backends.clusters.budget import Budget

Result = TypeVar("Result")

_BYTES_A_LEVEL = 512  # about six times what was measured
_MEGABYTE = 1 << 20
# These fit on the smallest stack that a thread has by default, which is 512 kB on macOS.
_FEW_LEVELS = 1_000
_POLL_SECONDS = 0.05
_WORKER_STACK = "OXIDD_STACK_SIZE"
_settings_lock = threading.Lock()


def _stack_bytes(levels: int) -> int:
    return (2 + levels * _BYTES_A_LEVEL // _MEGABYTE) * _MEGABYTE


@contextmanager
def modest_worker_stack(levels: int) -> Iterator[None]:
    """A new manager reads this variable. Without it, its idle worker reserves 1 GiB of address space."""
    with _settings_lock:
        if _WORKER_STACK in os.environ:
            yield
            return
        os.environ[_WORKER_STACK] = str(_stack_bytes(levels))
        try:
            yield
        finally:
            del os.environ[_WORKER_STACK]


def with_stack_for(levels: int, work: Callable[[Budget], Result], budget: Budget) -> Result:
    """Run `work`, on a thread of its own if it needs one. The caller still hears of progress, and can stop it."""
    if levels <= _FEW_LEVELS:
        return work(budget)
    from concurrent.futures import CancelledError, Future, wait

    outcome: Future[Result] = Future()
    activity, is_stopped = "building a BDD", False

    def hear(doing: str) -> None:
        nonlocal activity
        activity = doing
        if is_stopped:
            raise CancelledError

    def run() -> None:
        try:
            outcome.set_result(work(Budget(on_progress=hear)))
        except BaseException as error:
            outcome.set_exception(error)

    with _settings_lock:
        usual = threading.stack_size(_stack_bytes(levels))
        try:
            threading.Thread(target=run, daemon=True).start()
        except RuntimeError:
            raise MemoryError from None
        finally:
            threading.stack_size(usual)
    try:
        while True:
            budget.tick(activity)
            if wait([outcome], _POLL_SECONDS).done:
                return outcome.result()
    finally:
        is_stopped = True
