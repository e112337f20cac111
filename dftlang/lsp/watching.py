"""Notices when an included file changes on disk."""

import asyncio
from collections.abc import Callable

from lsprotocol import types
from pygls.lsp.server import LanguageServer

_SECONDS_BETWEEN_LOOKS = 0.5


def ask_editor_to_watch(server: LanguageServer) -> None:
    options = types.DidChangeWatchedFilesRegistrationOptions([types.FileSystemWatcher("**/*.dft")])
    registration = types.Registration("includes", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
    server.client_register_capability(types.RegistrationParams([registration]))


async def keep_looking(look: Callable[[], None]) -> None:
    """Not every editor can watch files, and those that can see only the workspace."""
    while True:
        await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        look()
