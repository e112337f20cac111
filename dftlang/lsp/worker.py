"""The process that solves. It keeps one cache, so an edit re-solves only the clusters that it changed.

It reads a JSON line for each job, `{"text", "seconds"}`, or `null` to drop the job in hand. For each job it
writes `Report`s as JSON lines; the last `is_final`.
"""

import importlib
import json
import os
import sys
import threading
import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from typing import Any, BinaryIO, NamedTuple

from dftlang.api.document import document_from_text
from dftlang.api.model import Model
from dftlang.api.options import DEFAULT_RTOL
from dftlang.backends.solver.cache import Cache
from dftlang.diagnostics import DftError, UsageError
from dftlang.figures import is_estimate
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Tree
from dftlang.ir.structure import causes_in
from dftlang.lsp.outcome import Measure, Reading

_NICENESS = 10
_COMPILED_LIBRARIES = ("numpy", "numpy.random", "oxidd.bdd", "scipy.linalg", "scipy.sparse", "scipy.special")


class Report(NamedTuple):
    """`failure` says why there are no more readings. `solved` counts the clusters that were not in the cache."""

    readings: dict[str, Reading]
    is_final: bool = True
    is_out_of_time: bool = False
    is_dropped: bool = False
    failure: str = ""
    solved: int = 0


class _Stop(Exception):
    """Carries the last report out of an engine."""

    def __init__(self, report: Report) -> None:
        self.report = report


def solve(text: str, seconds: float, cache: Cache, is_dropped: Callable[[], bool]) -> Iterator[Report]:
    deadline, solved_before = time.monotonic() + seconds, cache.solved

    def check(_activity: str) -> None:
        if is_dropped():
            raise _Stop(Report({}, is_dropped=True))
        if time.monotonic() > deadline:
            raise _Stop(Report({}, is_out_of_time=True))

    try:
        for report in _stages(text, cache, check):
            yield report._replace(solved=cache.solved - solved_before)
    except _Stop as stop:
        yield stop.report
    except DftError as error:
        yield Report({}, failure=next(d.message for d in error.diagnostics if d.severity == "error"))
    except UsageError as error:
        yield Report({}, failure=str(error))
    except MemoryError:
        yield Report({}, failure="the machine ran out of memory")


def _stages(text: str, cache: Cache, check: Callable[[str], None]) -> Iterator[Report]:
    """The top alone comes first: it is optimised as the other elements cannot be, and may be all there is time for."""
    document = document_from_text(text)
    model, top = Model(document, cache), {}
    assert document.checked.tree is not None
    check("reading")
    if not model.has_beliefs:
        result = model.analyze(model.mission or 0.0, on_progress=check)
        top[model.top] = Reading(
            float(result.values[0]), float(result.errors[0]), "probability", is_estimate(result.methods)
        )
        yield Report(top, is_final=False)
    elements, measures = model.element_figures(on_progress=check), _measures(document.checked.tree)
    has_simulated = is_estimate(elements.methods)
    readings = {
        name: Reading(value, error, measures.get(name, "probability"), has_simulated and error > DEFAULT_RTOL * value)
        for name, (value, error) in elements.figures.items()
    }
    yield Report(readings | top)


def _measures(tree: Tree) -> dict[str, Measure]:
    """For each element that a belief event can fail: a chance if a random event can too."""
    events = tree.events()
    if not tree.has_beliefs:
        return {}
    causes, effects = causes_in(tree), defaultdict(list)
    for name in tree.elements:
        for cause in causes(name):
            effects[cause].append(name)
    uncertain = reachable([event.name for event in events if event.distribution.is_belief], effects.__getitem__)
    random = reachable([event.name for event in events if not event.distribution.is_belief], effects.__getitem__)
    return {name: "chance" if name in random else "belief" for name in uncertain}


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
    cache = Cache()
    while True:
        if (job := jobs.get()) is None:
            continue
        try:
            for report in solve(job["text"], job["seconds"], cache, lambda: not jobs.empty()):
                print(json.dumps(report), flush=True)
        except Exception as error:
            traceback.print_exc()
            print(json.dumps(Report({}, failure=f"the solver has a bug ({type(error).__name__})")), flush=True)
            cache = Cache()
