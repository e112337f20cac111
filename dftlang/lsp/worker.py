"""The process that solves. It keeps one cache, so an edit re-solves only the clusters that it changed.

It writes an empty line when it is ready. Then it reads a JSON line for each job, an `Order`, or `null` to drop the
job in hand. For each job it writes `Report`s as JSON lines; the last `is_final`.
"""

import importlib
import json
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from queue import SimpleQueue
from typing import Any, BinaryIO, NamedTuple, assert_never

from dftlang.api.document import Document
from dftlang.api.model import Model
from dftlang.backends.solver.cache import Cache
from dftlang.diagnostics import DftError, UsageError
from dftlang.lsp import figuring, rankings
from dftlang.lsp.compilation import document_of
from dftlang.lsp.measures import Reading
from dftlang.lsp.outcome import Table, Task

_NICENESS = 10
_COMPILED_LIBRARIES = ("numpy", "numpy.random", "oxidd.bdd", "scipy.linalg", "scipy.sparse", "scipy.special")


class Order(NamedTuple):
    """`path` is that of the `text`. `included` has the texts that were checked with it, so the disk is not read."""

    task: Task
    text: str
    time: float | None
    seconds: float
    path: str = ""
    included: Sequence[tuple[str, str]] = ()


@lru_cache(maxsize=1)
def _document(path: str, text: str, included: tuple[tuple[str, str], ...]) -> Document:
    """The tasks for one text follow each other."""
    return document_of(path, text, dict(included))


class Report(NamedTuple):
    """`readings` add to those of earlier reports, and `failure` says why there are no more.

    `solved` counts the clusters that were not in the cache.
    """

    readings: dict[str, Reading]
    is_final: bool = True
    is_out_of_time: bool = False
    is_dropped: bool = False
    failure: str = ""
    solved: int = 0
    table: Table | None = None


class _Stop(Exception):
    """Carries the last report out of an engine."""

    def __init__(self, report: Report) -> None:
        self.report = report


def solve(order: Order, cache: Cache, is_dropped: Callable[[], bool]) -> Iterator[Report]:
    deadline, solved_before = time.monotonic() + order.seconds, cache.solved

    def check(_activity: str) -> None:
        if is_dropped():
            raise _Stop(Report({}, is_dropped=True))
        if time.monotonic() > deadline:
            raise _Stop(Report({}, is_out_of_time=True))

    try:
        for report in _reports(order, cache, check):
            yield report._replace(solved=cache.solved - solved_before)
    except _Stop as stop:
        yield stop.report
    except DftError as error:
        yield Report({}, failure=next(d.message for d in error.diagnostics if d.severity == "error"))
    except UsageError as error:
        yield Report({}, failure=str(error))
    except MemoryError:
        yield Report({}, failure="the machine ran out of memory")


def _reports(order: Order, cache: Cache, check: Callable[[str], None]) -> Iterator[Report]:
    document = _document(order.path, order.text, tuple((path, text) for path, text in order.included))
    model, tree = Model(document, cache), document.checked.tree
    assert tree is not None
    check("reading")
    match order.task:
        case "figures":
            for readings in figuring.readings_as_solved(model, tree, order.time, order.seconds, check):
                yield Report(readings, is_final=False)
            yield Report({})
        case "cut sets":
            yield Report({}, table=rankings.cut_sets(model, tree, order.time, check))
        case "importance":
            yield Report({}, table=rankings.importance(model, tree, order.time, check))
        case _:
            assert_never(order.task)


def _listen(lines: BinaryIO, jobs: SimpleQueue[Any]) -> None:
    for line in lines:
        jobs.put(json.loads(line))
    # The server has gone, and the main thread may be deep in an engine.
    os._exit(0)


def _start_listening() -> SimpleQueue[Any]:
    """On Windows a compiled library hangs as it loads if another thread is waiting on standard input.

    So those that the solver needs are loaded first; and in case of another, the thread waits on a copy of the stream.
    """
    for library in _COMPILED_LIBRARIES:
        importlib.import_module(library)
    lines = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    jobs: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(lines, jobs), daemon=True).start()
    return jobs


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    jobs = _start_listening()
    print(flush=True)
    cache = Cache()
    while True:
        if (job := jobs.get()) is None:
            continue
        try:
            for report in solve(Order(*job), cache, lambda: not jobs.empty()):
                print(json.dumps(report), flush=True)
        except Exception as error:
            traceback.print_exc()
            print(json.dumps(Report({}, failure=f"the solver has a bug ({type(error).__name__})")), flush=True)
            cache = Cache()
