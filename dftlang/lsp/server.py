"""`dftc lsp`: hands each message of the Language Server Protocol to the function that deals with it."""

import logging
import os
import signal
import sys
import typing
from collections.abc import Callable

from lsprotocol import types
from pygls.exceptions import JsonRpcContentModified, JsonRpcException
from pygls.lsp.server import LanguageServer

from dftlang.api.options import checked_time
from dftlang.diagnostics import UsageError
from dftlang.lsp import (
    completion,
    editing,
    hints,
    hover,
    messages,
    navigation,
    outline,
    problems,
    renaming,
    signatures,
    symbols,
)
from dftlang.lsp.abilities import Abilities, abilities_of
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.compilation import name_of
from dftlang.lsp.neighbours import Workspace
from dftlang.lsp.positions import Positions
from dftlang.lsp.protocol import Protocol
from dftlang.lsp.session import DEFAULT_SOLVE_SECONDS, Answer, Session
from dftlang.lsp.watching import ask_editor_to_watch
from dftlang.version import __version__

_LONGEST_SOLVE_SECONDS = 86_400
_APPLY_FIX = "dftlang.applyFix"


class _Server(LanguageServer):
    protocol: Protocol
    session: Session
    able: Abilities


class _AtPosition(typing.Protocol):
    text_document: types.TextDocumentIdentifier
    position: types.Position


server = _Server("dftc", __version__, protocol_cls=Protocol)


def serve() -> int:
    """Until the editor says to exit, or goes away. The protocol asks for status 1 if no `shutdown` came first."""
    if sys.stdin.isatty():
        print("dftc: waiting for an editor to speak the Language Server Protocol; Ctrl+D ends it", file=sys.stderr)
    log = logging.StreamHandler()
    log.addFilter(_is_unexpected)
    logging.basicConfig(level=logging.ERROR, handlers=[log])
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    # pygls closes the stream that it writes to, and the command line still flushes standard output.
    server.start_io(stdout=os.fdopen(os.dup(sys.stdout.fileno()), "wb"))
    return 0 if server.protocol.stage == "shut down" else 1


def _stop(number: int, _frame: object) -> None:
    """An orderly exit would wait for the thread that reads standard input."""
    if hasattr(server, "session"):
        server.session.kill_worker()
    os._exit(128 + number)


def _is_unexpected(record: logging.LogRecord) -> bool:
    """pygls logs a traceback for every refusal, though the editor has had its message."""
    return not (record.exc_info and isinstance(record.exc_info[1], JsonRpcException))


async def _in_file(document: types.TextDocumentIdentifier, feature: Callable[[Analysis], Answer]) -> Answer:
    return await server.session.answer(server.session[document.uri], feature)


async def _at_cursor(params: _AtPosition, feature: Callable[[Analysis, int], Answer]) -> Answer:
    return await _in_file(params.text_document, lambda a: feature(a, a.positions.offset(params.position)))


def _workspace() -> Workspace:
    uris = [*server.workspace.folders] or [server.workspace.root_uri or ""]
    return Workspace(server.session.buffers, [name for uri in uris if (name := name_of(uri))])


async def _unless_refused(params: _AtPosition, feature: Callable[[Analysis, int], Answer]) -> Answer:
    server.session.notice_changes()
    try:
        return await _at_cursor(params, feature)
    except renaming.Refused as refusal:
        raise JsonRpcException(str(refusal), types.LSPErrorCodes.RequestFailed.value) from None


@server.feature(types.INITIALIZE)
def _initialize(params: types.InitializeParams) -> None:
    options = params.initialization_options
    seconds = options.get("solveSeconds", DEFAULT_SOLVE_SECONDS) if isinstance(options, dict) else DEFAULT_SOLVE_SECONDS
    if type(seconds) not in (int, float) or not 0 <= seconds <= _LONGEST_SOLVE_SECONDS:
        seconds = DEFAULT_SOLVE_SECONDS
        message = f"solveSeconds must be a number from 0 to {_LONGEST_SOLVE_SECONDS}, so {seconds:g} is used"
        server.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))
    server.able = abilities_of(params.capabilities)
    server.session = Session(server, server.able, seconds)


@server.feature(types.INITIALIZED)
def _initialized(_: types.InitializedParams) -> None:
    if server.able.watches_files:
        ask_editor_to_watch(server)


@server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _files_changed(_: types.DidChangeWatchedFilesParams) -> None:
    server.session.notice_changes()


@server.feature(types.SHUTDOWN)
async def _shutdown(_: None) -> None:
    await server.session.close()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _open(params: types.DidOpenTextDocumentParams) -> None:
    document, encoding = params.text_document, types.PositionEncodingKind(server.workspace.position_encoding)
    server.session.put(document.uri, document.version, Positions(document.text, encoding.value))


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _change(params: types.DidChangeTextDocumentParams) -> None:
    uri, version = params.text_document.uri, params.text_document.version
    # When an edited file is closed unsaved, VS Code reports the undoing of the edits after the closing.
    if uri in server.session:
        server.session.put(uri, version, server.session[uri].positions.after(params.content_changes))


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _close(params: types.DidCloseTextDocumentParams) -> None:
    server.session.remove(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_HOVER)
async def _hover(params: types.HoverParams) -> types.Hover | None:
    server.session.notice_changes()
    revision, as_markdown = server.session[params.text_document.uri], server.able.markdown
    return await _at_cursor(
        params, lambda a, offset: hover.hover(a, offset, *revision.figures, as_markdown=as_markdown)
    )


@server.feature(types.TEXT_DOCUMENT_INLAY_HINT)
async def _inlay_hints(params: types.InlayHintParams) -> list[types.InlayHint]:
    revision = server.session[params.text_document.uri]
    if not revision.figures[0].readings:
        # Answered without waiting for the compiler, since this is what wipes the old figures off the screen.
        return []
    return await _in_file(params.text_document, lambda a: hints.inlay_hints(a, params.range, *revision.figures))


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["=", '"', ".", "/"]))
async def _completion(params: types.CompletionParams) -> types.CompletionList:
    revision = server.session[params.text_document.uri]
    analysis = await server.session.recent_analysis(revision)
    return completion.completions(
        analysis, revision.positions, revision.positions.offset(params.position), with_snippets=server.able.snippets
    )


@server.feature(types.TEXT_DOCUMENT_SIGNATURE_HELP, types.SignatureHelpOptions(["(", ",", "="], [")"]))
async def _signature_help(params: types.SignatureHelpParams) -> types.SignatureHelp | None:
    revision = server.session[params.text_document.uri]
    text, offset = revision.positions.text, revision.positions.offset(params.position)
    if found := signatures.signature_help(text, offset, with_offsets=server.able.label_offsets):
        return found
    analysis = await server.session.recent_analysis(revision)
    return signatures.instance_help(analysis, text, offset, with_offsets=server.able.label_offsets)


@server.feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix]))
async def _code_actions(params: types.CodeActionParams) -> list[types.CodeAction] | list[types.Command]:
    revision, able = server.session[params.text_document.uri], server.able

    def fixes(analysis: Analysis) -> list[types.CodeAction]:
        chosen_time = revision.time if revision.time_source == "chosen" else None
        return problems.quick_fixes(analysis, revision.uri, params.range, able, chosen_time)

    actions = await server.session.answer(revision, fixes)
    if only := params.context.only:
        actions = [a for a in actions if any((a.kind or "").startswith(kind) for kind in only)]
    if able.action_literals:
        return actions
    return [
        types.Command(action.title, _APPLY_FIX, arguments=[revision.uri, revision.version, action.edit])
        for action in actions
        if able.applies_edits
    ]


@server.command(_APPLY_FIX)
async def _apply_fix(uri: str, version: int, edit: types.WorkspaceEdit) -> None:
    """How a quick fix reaches an editor that takes only commands."""
    if server.session[uri].version != version:
        raise JsonRpcContentModified("the file has changed since this fix was offered")
    await server.workspace_apply_edit_async(types.ApplyWorkspaceEditParams(edit))


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
async def _definition(params: types.DefinitionParams) -> list[types.Location]:
    return await _at_cursor(params, navigation.definitions)


@server.feature(types.TEXT_DOCUMENT_REFERENCES)
async def _references(params: types.ReferenceParams) -> list[types.Location]:
    workspace, wanted = _workspace(), params.context.include_declaration
    return await _at_cursor(
        params, lambda a, offset: navigation.references(a, offset, workspace, with_declaration=wanted)
    )


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
async def _highlights(params: types.DocumentHighlightParams) -> list[types.DocumentHighlight]:
    return await _at_cursor(params, navigation.highlights)


@server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
async def _prepare_rename(params: types.PrepareRenameParams) -> types.PrepareRenamePlaceholder | None:
    return await _unless_refused(params, renaming.renamable)


@server.feature(types.TEXT_DOCUMENT_RENAME)
async def _rename(params: types.RenameParams) -> types.WorkspaceEdit:
    workspace = _workspace()
    edits = await _unless_refused(params, lambda a, offset: renaming.rename(a, offset, params.new_name, workspace))
    return types.WorkspaceEdit(edits)


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
async def _formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    return await _in_file(params.text_document, editing.formatting)


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def _outline(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
    if server.able.nested_symbols:
        return await _in_file(params.text_document, outline.nested)
    return await _in_file(params.text_document, lambda a: outline.flat(a, params.text_document.uri))


@server.feature(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, symbols.LEGEND)
async def _semantic_tokens(params: types.SemanticTokensParams) -> types.SemanticTokens:
    return await _in_file(params.text_document, symbols.semantic_tokens)


@server.feature(messages.SET_TIME)
def _set_time(params: messages.SetTime) -> None:
    try:
        server.session.choose_time(params.uri, None if params.time is None else checked_time(params.time))
    except UsageError as error:
        server.window_show_message(types.ShowMessageParams(types.MessageType.Warning, str(error)))


@server.feature(messages.FOLLOW)
def _follow(params: messages.Follow) -> None:
    server.session.follow(params.uri, params.shown)


@server.feature(messages.ELEMENT_AT)
async def _element_at(params: types.TextDocumentPositionParams) -> str | None:
    return await _at_cursor(params, navigation.element_at)


@server.feature(messages.DECLARATION_OF)
async def _declaration_of(params: messages.DeclarationOf) -> dict[str, typing.Any] | None:
    return await _in_file(types.TextDocumentIdentifier(params.uri), lambda a: navigation.declaration_of(a, params.name))
