"""The open files, and the work that an edit sets off: check, publish, draw, solve.

The event loop only passes messages. The compiler and the features run on one other thread, so that an edit is
noticed at once, and the work queued for the text that it replaced is skipped.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from pygls.exceptions import JsonRpcContentModified, JsonRpcInvalidParams
from pygls.lsp.server import LanguageServer

from dftlang.lsp import problems
from dftlang.lsp.abilities import Abilities
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.compilation import Buffers, Compilation
from dftlang.lsp.outcome import Outcome, Task
from dftlang.lsp.positions import Positions
from dftlang.lsp.publishing import Publisher
from dftlang.lsp.revision import Revision
from dftlang.lsp.scene import drawing_of
from dftlang.lsp.solving import Job, Solver
from dftlang.lsp.watching import keep_looking

Answer = TypeVar("Answer")

DEBOUNCE_SECONDS = 0.1
DEFAULT_SOLVE_SECONDS = 20.0
_PATIENCE_SECONDS = 0.25
# A check cannot be stopped, so only one that is about as short as the wait for more typing starts before it ends.
_CHECKED_WHILE_WAITING = 60_000
# The editor can redraw a file of this size at every keystroke.
_DRAWN_WHILE_WAITING = 15_000


class Session:
    def __init__(self, server: LanguageServer, able: Abilities, solve_seconds: float) -> None:
        self._able, self._solve_seconds = able, solve_seconds
        self._revisions: dict[str, Revision] = {}
        self._chosen_times: dict[str, float | None] = {}
        self._watch: asyncio.Task[None] | None = None
        self._compiler = ThreadPoolExecutor(max_workers=1)
        self._publish = Publisher(server, able)
        self._solver = Solver(solve_seconds, self._publish.log)

    def __contains__(self, uri: str) -> bool:
        return uri in self._revisions

    def __getitem__(self, uri: str) -> Revision:
        if uri not in self._revisions:
            raise JsonRpcInvalidParams(f"{uri} is not open")
        return self._revisions[uri]

    @property
    def buffers(self) -> Buffers:
        return {revision.path: revision.file for revision in list(self._revisions.values()) if revision.path}

    def put(self, uri: str, version: int, positions: Positions) -> None:
        self._renew_dependants(self._start(uri, version, positions))
        if self._watch is None:
            self._watch = asyncio.create_task(keep_looking(self.notice_changes))

    def remove(self, uri: str) -> None:
        old = self._retire(uri)
        self._publish.diagnostics(uri, {}, self._revisions)
        self._renew_dependants(old)

    def notice_changes(self) -> None:
        """In the files that the open ones include."""
        self._renew_dependants(None)

    def _start(self, uri: str, version: int, positions: Positions, *, is_edit: bool = False) -> Revision:
        old = self._retire(uri)
        earlier = (old.analysis or old.earlier) if old else None
        revision = self._revisions[uri] = Revision(uri, version, positions, self._chosen_times.get(uri), earlier)
        is_edit |= old is not None and old.positions is not positions
        revision.task = asyncio.create_task(self._check(revision, DEBOUNCE_SECONDS if is_edit else 0))
        if old and old.figures[0].readings:
            self._publish.refresh_hints()
        return revision

    def _renew(self, old: Revision) -> None:
        self._publish.outdated(self._start(old.uri, old.version, old.positions, is_edit=True))

    def _renew_dependants(self, changed: Revision | None) -> None:
        """A file that is still being checked may have read the text that `changed` replaces."""
        buffers, others = self.buffers, [each for each in self._revisions.values() if each is not changed]
        for each in others:
            if not each.model.is_current(buffers) if each.model else changed and each.may_include:
                self._renew(each)
        for each in others:
            if each.is_current and each.host and not each.host.is_current:
                self._renew(each)

    def choose_time(self, uri: str, time: float | None) -> None:
        """It counts while the file has no `mission`, and outlasts the closing of the file."""
        if self._chosen_times.get(uri) != time:
            self._chosen_times[uri] = time
            if revision := self._revisions.get(uri):
                self.put(uri, revision.version, revision.positions)

    def follow(self, uri: str, is_shown: bool) -> None:
        """A diagram that opens does not hold up the figures that are being solved."""
        revision = self._revisions.get(uri)
        if is_shown:
            self._publish.followed.add(uri)
            if revision and revision.task:
                revision.task = asyncio.create_task(self._catch_up(revision, revision.task))
            return
        self._publish.followed.discard(uri)
        if revision and revision.job and revision.job.task != "figures":
            self._solver.withdraw(revision.job)
            del revision.outcomes[revision.job.task]
            revision.job = None

    async def close(self) -> None:
        if self._watch:
            self._watch.cancel()
        for uri in list(self._revisions):
            self._retire(uri)
        await self._solver.close()

    def kill_worker(self) -> None:
        self._solver.kill()

    async def answer(self, revision: Revision, feature: Callable[[Analysis], Answer]) -> Answer:
        return await asyncio.wrap_future(self._compiler.submit(lambda: feature(self._analysed(revision))))

    async def recent_analysis(self, revision: Revision) -> Analysis:
        """That of `revision` if it comes soon enough, or else an older one."""
        earlier = revision.earlier
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS if earlier else None):
                return revision.analysis or await self.answer(revision, lambda analysis: analysis)
        except (TimeoutError, JsonRpcContentModified):
            if earlier is None:
                raise
            return earlier

    def _retire(self, uri: str) -> Revision | None:
        old = self._revisions.pop(uri, None)
        if old:
            old.is_current = False
            if old.task:
                old.task.cancel()
            if old.job:
                self._solver.withdraw(old.job)
        return old

    def _analysed(self, revision: Revision) -> Analysis:
        if revision.analysis is None:
            if not revision.is_current:
                raise JsonRpcContentModified
            model, revision.host = self._compiled(revision), self._host_of(revision)
            model = self._compiled(revision.host) if revision.host else model
            analysis = Analysis(revision.positions, model, model.place_of(revision.path) or "")
            revision.adopt(analysis, self._solve_seconds)
            return analysis
        return revision.analysis

    def _compiled(self, revision: Revision) -> Compilation:
        if revision.model is None:
            revision.model = Compilation(revision.file, self.buffers)
        return revision.model

    def _host_of(self, part: Revision) -> Revision | None:
        """The outermost open file that takes it in; of several, the one that was opened or edited last."""
        model = self._compiled(part)
        if model.document.checked.tree or not part.path:
            return None
        others = [each for each in list(self._revisions.values()) if each is not part and each.may_include]
        hosts = [each for each in reversed(others) if self._compiled(each).takes_in(model)]
        if not part.is_current:
            raise JsonRpcContentModified
        outermost = (h for h in hosts if not any(self._compiled(o).takes_in(self._compiled(h)) for o in hosts))
        return next(outermost, None)

    def _adopt_parts(self, revision: Revision) -> None:
        """Open files that were checked alone, before this one came to include them."""
        for each in list(self._revisions.values()) if revision.model and not revision.host else ():
            if each.analysis and each.model and not each.host and self._compiled(revision).takes_in(each.model):
                self._renew(each)

    async def _check(self, revision: Revision, delay: float) -> None:
        now, uri = asyncio.get_running_loop().time, revision.uri
        typing_over, size = now() + delay, len(revision.positions.text)
        if size <= _CHECKED_WHILE_WAITING:
            self._compiler.submit(self._analysed, revision)
        # Errors wait for a pause all the same, since most half-typed words have one.
        is_drawn = size <= _DRAWN_WHILE_WAITING and await self._draw(revision, only_if_sound=True)
        await asyncio.sleep(typing_over - now())
        found = await self.answer(revision, lambda analysis: problems.diagnostics(analysis, self._able))
        if revision.host and not revision.host.is_current:
            self._renew(revision)
            return
        revision.is_reported = True
        self._adopt_parts(revision)
        self._publish.diagnostics(uri, found, self._revisions)
        if not is_drawn:
            await self._draw(revision)
        self._carry_on(revision)
        # The next hover should not have to wait for these.
        await self.answer(revision, lambda analysis: (analysis.nesting, analysis.declarations, analysis.readers))

    async def _catch_up(self, revision: Revision, check: asyncio.Task[None]) -> None:
        await check
        await self._draw(revision)
        self._carry_on(revision)

    async def _draw(self, revision: Revision, *, only_if_sound: bool = False) -> bool:
        """Whether a drawing was sent."""
        if revision.uri not in self._publish.followed:
            return False
        drawing = await self.answer(revision, drawing_of)
        if only_if_sound and drawing.scene is None:
            return False
        self._publish.drawing(revision, drawing)
        return True

    def _carry_on(self, revision: Revision) -> None:
        self._solve_next(revision)
        self._publish.progress(revision)

    def _solve_next(self, revision: Revision) -> None:
        """One task at a time, each with the whole time allowed. Importance is at least as hard as the figures."""
        tasks: list[Task] = ["figures"]
        if revision.uri in self._publish.followed and revision.outcome.state in ("solved", "timedOut", "failed"):
            tasks += ["cut sets", "importance"] if revision.outcome.state == "solved" else ["cut sets"]
        task = next((each for each in tasks if each not in revision.outcomes), None)
        if task and revision.job is None:
            revision.outcomes[task] = Outcome()
            name, text = revision.uri.rpartition("/")[2], revision.file.compiled_text
            model = self._compiled(revision)
            revision.job = Job(
                name,
                text,
                partial(self._solved, revision, task),
                revision.time,
                task,
                model.name,
                list(model.included.items()),
            )
            self._solver.submit(revision.job)

    def _solved(self, revision: Revision, task: Task, outcome: Outcome) -> None:
        revision.outcomes[task] = outcome
        if outcome.state == "solving":
            self._publish.progress_soon(revision)
            return
        revision.job = None
        self._carry_on(revision)
