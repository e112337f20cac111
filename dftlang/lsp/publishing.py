"""What the server tells the editor unasked."""

import asyncio
from collections.abc import Mapping
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from dftlang.lsp import messages
from dftlang.lsp.abilities import Abilities
from dftlang.lsp.compilation import real_path
from dftlang.lsp.revision import Revision
from dftlang.lsp.scene import Drawing

_SECONDS_BETWEEN_RESULTS = 0.2


class Publisher:
    """`followed` has the files whose diagram is shown, open or not."""

    def __init__(self, server: LanguageServer, able: Abilities) -> None:
        self._server, self._able = server, able
        self.followed: set[str] = set()
        self._gathering: dict[Revision, asyncio.TimerHandle] = {}
        self._found: dict[str, Mapping[str, list[types.Diagnostic]]] = {}

    def diagnostics(
        self, source: str, found: Mapping[str, list[types.Diagnostic]], open_files: Mapping[str, Revision]
    ) -> None:
        """`found` is what the open file `source` has to say, by URI. A file shows what any has to say of it."""
        by_path = {revision.path: revision.uri for revision in open_files.values() if revision.path}
        before = self._found.pop(source, {})
        if found:
            self._found[source] = found
        for uri in dict.fromkeys([source, *found, *before]):
            # The editor may spell the URI of a file otherwise than we did while it was closed.
            if uri not in open_files and (spelt := by_path.get(real_path(uri))):
                self._show(uri, [], None)
                uri = spelt
            revision = open_files.get(uri)
            if revision is None or revision.is_reported:
                self._show(uri, self._about(uri, open_files), revision.version if revision else None)

    def _about(self, uri: str, open_files: Mapping[str, Revision]) -> list[types.Diagnostic]:
        path = real_path(uri)
        merged: dict[tuple[str, str], types.Diagnostic] = {}
        for source, found in self._found.items():
            if source in open_files and open_files[source].is_reported:
                for other in (other for other in found if other == uri or (path and real_path(other) == path)):
                    merged |= {(repr(each.range), each.message): each for each in found[other]}
        return list(merged.values())

    def _show(self, uri: str, found: list[types.Diagnostic], version: int | None) -> None:
        self._server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))

    def outdated(self, revision: Revision) -> None:
        """All that was said of this version is void, though its text is the same."""
        if self._able.status:
            self._send(messages.OUTDATED, revision, {})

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
