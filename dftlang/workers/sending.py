"""Sends tasks to an executor, a window of them at a time, and receives them at the other end."""

import os
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, wait
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from dftlang.diagnostics import UsageError
from dftlang.version import __version__

Task = TypeVar("Task")
Result = TypeVar("Result")

_FIRST_WINDOW = 32
_WIDEST_WINDOW = 1_024
_TICK_SECONDS = 0.1
_kept = threading.local()


class _Parcel(NamedTuple):
    """`label` differs from run to run. The work is pickled here, so that threads too get a copy each."""

    version: str
    label: bytes
    work: bytes


def results_from(
    executor: Executor, work: Callable[[Task], Result], tasks: Iterator[Task], tick: Callable[[int], None]
) -> Iterator[Result]:
    """An executor does not tell how many workers it has, so the window widens while results keep coming."""
    parcel = _Parcel(__version__, os.urandom(16), pickle.dumps(work))
    pending: deque[Future[Result]] = deque()
    done = 0
    try:
        while True:
            room = min(_FIRST_WINDOW + done, _WIDEST_WINDOW) - len(pending)
            pending.extend(executor.submit(run_task, *parcel, task) for task in islice(tasks, room))
            if not pending:
                return
            tick(done)
            while not (pending[0].cancelled() or wait([pending[0]], _TICK_SECONDS).done):
                tick(done)
            done += 1
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def run_task(version: str, label: bytes, work: bytes, task: object) -> Any:
    if version != __version__:
        raise UsageError(f"a worker has dftlang {__version__}, not {version}: install the same version on all")
    if getattr(_kept, "label", None) != label:
        _kept.work, _kept.label = pickle.loads(work), label
    return _kept.work(task)
