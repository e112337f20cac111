"""The open files, and the work that an edit sets off: check, publish, solve.

The event loop only passes messages. The compiler and the features run on one other thread, so that an edit is
noticed at once, and the work queued for the text that it replaced is skipped.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from lsprotocol import types
from pygls.exceptions import JsonRpcContentModified, JsonRpcInvalidParams
from pygls.lsp.server import LanguageServer

from dftlang.api.model import depends_on_time
from dftlang.lsp import problems
from dftlang.lsp.abilities import Abilities
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.outcome import Outcome
from dftlang.lsp.positions import Positions
from dftlang.lsp.solving import Job, Solver

Answer = TypeVar("Answer")

DEBOUNCE_SECONDS = 0.1
DEFAULT_SOLVE_SECONDS = 20.0
_PATIENCE_SECONDS = 0.25
# A check cannot be stopped, so only one that is about as short as the wait for more typing starts before it ends.
_CHECKED_WHILE_WAITING = 60_000


class Revision:
    """One version of an open file. Its figures are its own, so none outlives an edit.

    `earlier` is the latest analysis of an older version.
    """

    def __init__(self, uri: str, version: int, positions: Positions, earlier: Analysis | None) -> None:
        self.uri, self.version, self.positions, self.earlier = uri, version, positions, earlier
        self.analysis: Analysis | None = None
        self.outcome = Outcome()
        self.is_current = True
        self.job: Job | None = None
        self.task: asyncio.Task[None] | None = None


class Session:
    def __init__(self, server: LanguageServer, able: Abilities, solve_seconds: float) -> None:
        self._server, self._able, self._solve_seconds = server, able, solve_seconds
        self._revisions: dict[str, Revision] = {}
        self._compiler = ThreadPoolExecutor(max_workers=1)
        self._solver = Solver(solve_seconds, self._log)

    def __contains__(self, uri: str) -> bool:
        return uri in self._revisions

    def __getitem__(self, uri: str) -> Revision:
        if uri not in self._revisions:
            raise JsonRpcInvalidParams(f"{uri} is not open")
        return self._revisions[uri]

    def put(self, uri: str, version: int, positions: Positions) -> None:
        old = self._retire(uri)
        earlier = (old.analysis or old.earlier) if old else None
        revision = self._revisions[uri] = Revision(uri, version, positions, earlier)
        revision.task = asyncio.create_task(self._check(revision, DEBOUNCE_SECONDS if old else 0))
        if old and old.outcome.readings:
            self._refresh_hints()

    def remove(self, uri: str) -> None:
        self._retire(uri)
        self._server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))

    async def close(self) -> None:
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
            analysis = Analysis(revision.positions)
            if reason := self._reason_not_to_solve(analysis):
                revision.outcome = Outcome(lacking=reason)
            revision.analysis, revision.earlier = analysis, None
        return revision.analysis

    def _reason_not_to_solve(self, analysis: Analysis) -> str | None:
        if analysis.tree is None:
            return "No figures while the file has errors."
        if not self._solve_seconds:
            return "No figures: `solveSeconds` is set to 0."
        if analysis.tree.mission is None and depends_on_time(analysis.tree):
            return "For figures, give the mission time: add a line such as `mission 1000;`."
        return None

    async def _check(self, revision: Revision, delay: float) -> None:
        if len(revision.positions.text) <= _CHECKED_WHILE_WAITING:
            self._compiler.submit(self._analysed, revision)
        await asyncio.sleep(delay)
        uri = revision.uri
        found = await self.answer(revision, lambda analysis: problems.diagnostics(analysis, uri, self._able))
        self._server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, revision.version))
        if revision.outcome == Outcome():
            revision.job = Job(uri.rpartition("/")[2], revision.positions.text, partial(self._solved, revision))
            self._solver.submit(revision.job)
        # The next hover should not have to wait for these.
        await self.answer(revision, lambda analysis: (analysis.nesting, analysis.declarations, analysis.readers))

    def _solved(self, revision: Revision, outcome: Outcome) -> None:
        revision.outcome = outcome
        if outcome.readings:
            self._refresh_hints()

    def _refresh_hints(self) -> None:
        if self._able.hint_refresh:
            self._server.workspace_inlay_hint_refresh(None)

    def _log(self, message: str) -> None:
        self._server.window_log_message(types.LogMessageParams(types.MessageType.Log, message))
