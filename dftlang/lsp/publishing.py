"""What the server tells the editor unasked."""

import asyncio
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from dftlang.lsp import messages
from dftlang.lsp.abilities import Abilities
from dftlang.lsp.revision import Revision
from dftlang.lsp.scene import Drawing

_SECONDS_BETWEEN_RESULTS = 0.2


class Publisher:
    """`followed` has the files whose diagram is shown, open or not."""

    def __init__(self, server: LanguageServer, able: Abilities) -> None:
        self._server, self._able = server, able
        self.followed: set[str] = set()
        self._gathering: dict[Revision, asyncio.TimerHandle] = {}

    def diagnostics(self, uri: str, found: list[types.Diagnostic], version: int | None = None) -> None:
        self._server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))

    def drawing(self, revision: Revision, drawing: Drawing) -> None:
        self._send(messages.DRAWING, revision, drawing._asdict())

    def progress(self, revision: Revision) -> None:
        """At once, in place of any that `progress_soon` has put off."""
        if timer := self._gathering.pop(revision, None):
            timer.cancel()
        if not revision.is_current:
            return
        if self._able.status:
            self._send(messages.STATUS, revision, messages.status(revision))
        if revision.uri in self.followed:
            self._send(messages.RESULTS, revision, messages.results(revision))
        if revision.outcome.readings:
            self.refresh_hints()

    def progress_soon(self, revision: Revision) -> None:
        """Modules may be solved by the thousand, and each message holds all figures so far."""
        if revision not in self._gathering:
            loop = asyncio.get_running_loop()
            self._gathering[revision] = loop.call_later(_SECONDS_BETWEEN_RESULTS, self.progress, revision)

    def refresh_hints(self) -> None:
        if self._able.hint_refresh:
            self._server.workspace_inlay_hint_refresh(None)

    def log(self, message: str) -> None:
        self._server.window_log_message(types.LogMessageParams(types.MessageType.Log, message))

    def _send(self, method: str, revision: Revision, fields: dict[str, Any]) -> None:
        self._server.protocol.notify(method, {"uri": revision.uri, "version": revision.version, **fields})
