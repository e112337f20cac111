"""An editor for tests, which talks to a real `dftc lsp` process. In a text, `‸` marks the cursor."""

import asyncio
import re
import sys
from contextlib import asynccontextmanager
from functools import partial
from itertools import count

from lsprotocol import types
from pytest_lsp import ClientServerConfig, client_capabilities

CURSOR = "‸"
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_numbers = count()


def pooled_spares(lines, spares):
    """One cluster, with too many states for an exact answer."""
    pool = " ".join(f"s{n}" for n in range(spares))
    return "\n".join(
        [
            f"toplevel T; mission 1; T vot{lines // 2} {' '.join(f'L{n}' for n in range(lines))};",
            *(f"L{n} wsp p{n} {pool}; p{n} lambda={1 + n / 50};" for n in range(lines)),
            *(f"s{n} lambda={1 + n / 70} dorm=0.5;" for n in range(spares)),
        ]
    )


async def eventually(condition):
    """The first true result. The limit only keeps a broken server from hanging the tests."""
    async with asyncio.timeout(120):
        while not (result := await condition() if asyncio.iscoroutinefunction(condition) else condition()):
            await asyncio.sleep(0.01)
    return result


@asynccontextmanager
async def running_editor(options=None, encoding="utf-16", able=None):
    client = await ClientServerConfig([sys.executable, "-m", "dftlang", "lsp"]).start()
    editor = Editor(client, encoding)
    if able is None:
        able = client_capabilities("neovim@v0.11.0")
        able.experimental = {"dftlang": 1}
        able.general.position_encodings = [encoding]
        able.text_document.publish_diagnostics = types.PublishDiagnosticsClientCapabilities(related_information=True)
    try:
        await client.initialize_session(types.InitializeParams(able, initialization_options=options))
        yield editor
    finally:
        await client.shutdown_session()
        await client.stop()


class Editor:
    def __init__(self, client, encoding):
        self.client, self.encoding = client, encoding
        self.published = {}
        self.showing = {}
        self.refreshes = 0
        self.heard = []

        def publish(params):
            self.published[params.uri, params.version] = self.showing[params.uri] = list(params.diagnostics)

        def refresh(_):
            self.refreshes += 1

        def hear(method, params):
            self.heard.append((method, params))

        for method in ("status", "drawing", "results", "outdated"):
            client.protocol.fm.features[f"dftlang/{method}"] = partial(hear, method)
        client.protocol.fm.features[types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS] = publish
        client.protocol.fm.features[types.WORKSPACE_INLAY_HINT_REFRESH] = refresh

    def open(self, text):
        return File(self, text)


class File:
    """It counts positions by encoding the text, which is not how the server does it."""

    def __init__(self, editor, marked, path=None):
        self.editor, self.client = editor, editor.client
        self.text, self.cursor, self.version = marked.replace(CURSOR, ""), marked.find(CURSOR), 1
        self.name = f"model{next(_numbers)}.dft"
        self.uri = path.as_uri() if path else f"file:///models/{self.name}"
        self.id = types.TextDocumentIdentifier(self.uri)
        item = types.TextDocumentItem(self.uri, "dft", self.version, self.text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def close(self):
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.id))

    def at(self, place=None):
        """The position of an offset, of the first occurrence of a text, or of the cursor."""
        offset = self.text.index(place) if isinstance(place, str) else self.cursor if place is None else place
        lines = re.split(r"\r\n|\r|\n", self.text[:offset])
        codec, size = _CODECS[self.editor.encoding]
        return types.Position(len(lines) - 1, len(lines[-1].encode(codec, "surrogatepass")) // size)

    def offset(self, position):
        codec, size = _CODECS[self.editor.encoding]
        start = [0, *(end.end() for end in re.finditer(r"\r\n|\r|\n", self.text))][position.line]
        return start + len(self.text[start:].encode(codec)[: position.character * size].decode(codec))

    def covered(self, range):
        return self.text[self.offset(range.start) : self.offset(range.end)]

    def replace(self, old, new):
        start = self.text.index(old)
        self.apply([types.TextEdit(types.Range(self.at(start), self.at(start + len(old))), new)])

    def apply(self, edits):
        changes = []
        for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
            start, end = self.offset(edit.range.start), self.offset(edit.range.end)
            self.text = self.text[:start] + edit.new_text + self.text[end:]
            changes.append(types.TextDocumentContentChangePartial(edit.range, edit.new_text))
        self.version += 1
        identifier = types.VersionedTextDocumentIdentifier(self.version, self.uri)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(identifier, changes))

    async def diagnostics(self):
        await eventually(lambda: (self.uri, self.version) in self.editor.published)
        return self.editor.published[self.uri, self.version]

    async def hover(self, place=None):
        answer = await self.client.text_document_hover_async(types.HoverParams(self.id, self.at(place)))
        return answer and answer.contents.value

    async def solved_hover(self, place=None):
        async def settled():
            text = await self.hover(place)
            return "Solving…" not in text and text

        return await eventually(settled)

    async def fixes(self, place=None):
        selected = types.Range(self.at(place), self.at(place))
        params = types.CodeActionParams(self.id, selected, types.CodeActionContext([]))
        return await self.client.text_document_code_action_async(params)

    async def hints(self):
        """By the first word of their line."""
        whole = types.Range(self.at(0), self.at(len(self.text)))
        found = await self.client.text_document_inlay_hint_async(types.InlayHintParams(self.id, whole))
        return {self.text.splitlines()[hint.position.line].split()[0]: hint.label for hint in found}

    def tell(self, method, **params):
        self.client.protocol.notify(f"dftlang/{method}", {"uri": self.uri, **params})

    def heard(self, method):
        """The messages of our own about this version."""
        return [p for m, p in self.editor.heard if (m, p.uri, p.version) == (method, self.uri, self.version)]

    async def latest(self, method, holds=lambda _: True):
        return await eventually(lambda: next(filter(holds, self.heard(method)[-1:]), None))

    def log(self):
        return [entry.message for entry in self.client.log_messages if entry.message.startswith(f"{self.name}:")]
