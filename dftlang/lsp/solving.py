"""Runs the worker process: one job at a time, the newest first, and never for longer than the budget."""

import asyncio
import json
import sys
import time
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from dftlang.lsp.markup import escaped
from dftlang.lsp.measures import Reading
from dftlang.lsp.outcome import Outcome, State, Table, Task
from dftlang.lsp.worker import Order, Report

# The worker imports from where the server does. `-P` keeps the workspace, its working folder, off that path.
# Ctrl-C in a terminal reaches the worker too, and should end it without a traceback.
WORKER = (
    sys.executable,
    "-P",
    "-c",
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); sys.path[:] = sys.argv[1:]; "
    "from dftlang.lsp.worker import main; main()",
    *sys.path,
)
GRACE_SECONDS = 3.0
"""How long a worker may take to notice that it should stop. It is then killed, and its cache is lost."""

START_SECONDS = 120.0
_LONGEST_LINE = 2**30


@dataclass(eq=False, slots=True)
class Job:
    """`name` is for the log. `path` and `included` are as in an `Order`."""

    name: str
    text: str
    on_outcome: Callable[[Outcome], None]
    time: float | None = None
    task: Task = "figures"
    path: str = ""
    included: Sequence[tuple[str, str]] = ()
    readings: Mapping[str, Reading] = field(default_factory=dict)


class Solver:
    """A new job interrupts the one in hand, which starts again afterwards unless it was withdrawn."""

    def __init__(self, seconds: float, log: Callable[[str], None]) -> None:
        self._seconds, self._log = seconds, log
        self._wanted: list[Job] = []
        self._running: Job | None = None
        self._time_limit: asyncio.Timeout | None = None
        self._process: Process | None = None
        self._task: asyncio.Task[None] | None = None

    def submit(self, job: Job) -> None:
        self._wanted.append(job)
        self._interrupt()
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._work())

    def withdraw(self, job: Job) -> None:
        """Nothing more is heard of `job`."""
        if job in self._wanted:
            self._wanted.remove(job)
        if job is self._running:
            self._interrupt()

    async def close(self) -> None:
        self._wanted.clear()
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
        await self._discard()

    def kill(self) -> None:
        """Without waiting for it to go."""
        if self._process:
            with suppress(ProcessLookupError):
                self._process.kill()

    def _interrupt(self) -> None:
        limit = self._time_limit
        if self._running and limit and not limit.expired():
            self._running = None
            self._send(None)
            limit.reschedule(min(limit.when() or 0, asyncio.get_running_loop().time() + GRACE_SECONDS))

    def _send(self, message: object) -> None:
        assert self._process and self._process.stdin
        self._process.stdin.write(json.dumps(message).encode() + b"\n")

    async def _work(self) -> None:
        while self._wanted:
            if (self._process is None or self._process.returncode is not None) and (failure := await self._start()):
                for job in self._wanted[:]:
                    self._finish(job, Report({}, failure=f"the solver could not start ({failure})"), 0)
            if self._wanted:
                job, started = self._wanted[-1], time.monotonic()
                self._finish(job, await self._run(job), time.monotonic() - started)

    async def _start(self) -> str:
        """Gives the reason for a failure. Loading libraries is no part of a job's time, and no edit cuts it off."""
        try:
            self._process = await asyncio.create_subprocess_exec(*WORKER, stdin=PIPE, stdout=PIPE, limit=_LONGEST_LINE)
            assert self._process.stdout
            async with asyncio.timeout(START_SECONDS):
                failure = "" if await self._process.stdout.readline() else "see the server's log"
        except TimeoutError:
            failure = f"no sign of it within {START_SECONDS:g} s"
        except OSError as error:
            failure = str(error.strerror)
        if failure:
            await self._discard()
        return failure

    async def _run(self, job: Job) -> Report:
        try:
            async with asyncio.timeout(self._seconds + GRACE_SECONDS) as self._time_limit:
                self._running = job
                self._send(Order(job.task, job.text, job.time, self._seconds, job.path, job.included))
                while not (report := await self._receive()).is_final:
                    if job in self._wanted:
                        job.readings = {**job.readings, **report.readings}
                        job.on_outcome(Outcome(job.readings))
                return report
        except TimeoutError:
            report = Report({}, is_dropped=self._running is None, is_out_of_time=True)
        except ValueError:
            report = Report({}, failure="the solver's process ended without an answer")
        finally:
            self._running = self._time_limit = None
        await self._discard()
        return report

    async def _receive(self) -> Report:
        """Raises `ValueError` if the worker has died."""
        assert self._process and self._process.stdout
        report = Report(*json.loads(await self._process.stdout.readline()))
        readings = {name: Reading(*fields) for name, fields in report.readings.items()}
        return report._replace(readings=readings, table=report.table and Table(*report.table))

    async def _discard(self) -> None:
        self.kill()
        if process := self._process:
            self._process = None
            await process.communicate()

    def _finish(self, job: Job, report: Report, seconds: float) -> None:
        name, what = (job.name, "figure") if job.task == "figures" else (f"{job.name} ({job.task})", job.task)
        if report.is_dropped or job not in self._wanted:
            self._log(f"{name}: interrupted after {seconds:.2f} s")
            return
        self._wanted.remove(job)
        state: State
        if report.is_out_of_time:
            lacking = f"No {what} within the editor's {self._seconds:g} s: raise `solveSeconds`, or run `dftc`."
            state, summary = "timedOut", "out of time"
        elif report.failure:
            state, lacking, summary = "failed", f"No {what}: {escaped(report.failure)}.", report.failure
        else:
            state, lacking, summary = "solved", "", f"done, with {report.solved} cluster solves"
        job.on_outcome(Outcome({**job.readings, **report.readings}, state, lacking, report.table))
        self._log(f"{name}: {summary} after {seconds:.2f} s")
