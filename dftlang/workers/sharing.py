"""Decides where tasks run, and gives their results in order.

An answer must not depend on that. So whoever asks cuts the work into tasks by counting, never by timing; and a task's
result depends on nothing that other tasks have left behind.
"""

import time
from collections.abc import Callable, Generator, Iterable
from typing import TYPE_CHECKING, TypeVar

from dftlang.diagnostics import limit_error

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from dftlang.workers.pool import ProcessPool

Task = TypeVar("Task")
Result = TypeVar("Result")

_WORTH_PROCESSES = 2.0
"""Seconds of work. Starting a process and loading the libraries takes about a quarter of that."""


class Workers:
    """Without an `executor` the work goes to `jobs` processes of this machine. Without either it starts here, and
    moves to all the cores once that pays."""

    def __init__(self, executor: "Executor | None" = None, jobs: int | None = None) -> None:
        self._executor, self._jobs = executor, jobs
        self._pool: ProcessPool | None = None

    def map(
        self, work: Callable[[Task], Result], tasks: Iterable[Task], count: int | None, tick: Callable[[int], None]
    ) -> Generator[Result, None, None]:
        """`work` and the tasks must pickle. Each worker keeps one copy of `work` for all of its tasks.

        `count` is their number, or None if the caller will stop at some point by closing the generator. `tick` is
        told often how many are done. If it raises, all that is pending is cancelled.
        """
        left, done, spent, first = iter(tasks), 0, 0.0, 0.0
        while not (executor := self._executor or self._own(_expected(spent, first, done, count))):
            tick(done)
            started = time.monotonic()
            for task in left:
                yield work(task)
                break
            else:
                return
            done, spent = done + 1, spent + time.monotonic() - started
            first = first or spent
        from concurrent.futures import BrokenExecutor, CancelledError

        from dftlang.workers.sending import results_from

        try:
            yield from results_from(executor, work, left, lambda more: tick(done + more))
        except (BrokenExecutor, CancelledError) as error:
            self._close()
            hint = "see if it ran out of memory; --jobs 1 does all the work in this process"
            raise limit_error(f"a worker was lost: {str(error) or 'its task was cancelled'}", hint=hint) from None
        except (Exception, KeyboardInterrupt):
            self._close()
            raise

    def _own(self, seconds: float) -> "ProcessPool | None":
        if not self._pool and self._jobs != 1 and (self._jobs or seconds >= _WORTH_PROCESSES):
            from dftlang.workers.pool import ProcessPool, free_cores

            self._jobs = self._jobs or free_cores()
            self._pool = ProcessPool(self._jobs) if self._jobs > 1 else None
        return self._pool

    def _close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


HERE = Workers(jobs=1)
"""Does all the work in the calling thread."""


def _expected(spent: float, first: float, done: int, count: int | None) -> float:
    """The seconds of work that are left. The first task also loads and builds what the others find ready."""
    if count is None:
        return 2 * spent
    return (spent - first) / (done - 1) * (count - done) if done > 1 and count - done > 1 else 0.0
