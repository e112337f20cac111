"""Worker processes on this machine.

Those of `multiprocessing` would run the user's script again, unless it has a guard; hear Ctrl-C, each with a traceback;
and finish what they have begun. These start from a module of their own, and can be ended at once.
"""

import os
import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

Result = TypeVar("Result")
_Calls = SimpleQueue[tuple[Future[Any], bytes] | None]


def free_cores() -> int:
    """1 in a process that is itself one of many workers."""
    if not sys.executable or ("multiprocessing" in sys.modules and sys.modules["multiprocessing"].parent_process()):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ProcessPool(Executor):
    """A thread attends each process. They all end when the pool is shut down or dropped, or when this process ends."""

    def __init__(self, size: int) -> None:
        self._calls, processes = _Calls(), list[subprocess.Popen[bytes]]()
        self._end = weakref.finalize(self, _end, self._calls, processes)
        command = [sys.executable, "-P", "-m", __name__]
        env = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        # Ctrl-C reaches no process in another session, or, on Windows, in another group.
        apart = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        for _ in range(size):
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            processes.append(subprocess.Popen(command, env=env, start_new_session=True, creationflags=apart, **pipes))
            threading.Thread(target=_attend, args=(processes[-1], self._calls), daemon=True).start()

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future: Future[Result] = Future()
        self._calls.put((future, pickle.dumps((fn, args, kwargs))))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Whatever is not done by now fails."""
        self._end()


def _end(calls: _Calls, processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.kill()
        calls.put(None)
    for process in processes:
        process.wait()


def _attend(process: subprocess.Popen[bytes], calls: _Calls) -> None:
    assert process.stdin and process.stdout
    with suppress(OSError), process.stdout, process.stdin:
        while call := calls.get():
            future, request = call
            if not future.set_running_or_notify_cancel():
                continue
            try:
                process.stdin.write(request)
                process.stdin.flush()
                result, error = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                result, error = None, BrokenExecutor("its process has ended")
            if error:
                future.set_exception(error)
            else:
                future.set_result(result)


def _serve() -> None:
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb", buffering=0)
    # Nothing that a library prints may get among the answers.
    os.dup2(2, 1)
    with suppress(EOFError, pickle.UnpicklingError, OSError):
        while True:
            function, args, kwargs = pickle.load(requests)
            answer: tuple[object, Exception | None]
            try:
                answer = function(*args, **kwargs), None
            except Exception as error:
                answer = None, error
            unsent = memoryview(pickle.dumps(answer))
            while unsent:
                unsent = unsent[answers.write(unsent) :]


if __name__ == "__main__":
    _serve()
