"""Where pygls has to be corrected to keep to the Language Server Protocol 3.17, and taught our own messages."""

from collections.abc import Generator
from typing import Any, Literal, NamedTuple

from lsprotocol import types
from pygls.protocol import LanguageServerProtocol, lsp_method
from pygls.protocol.json_rpc import JsonRPCNotification, JsonRPCRequestMessage, RPCMessage

from dftlang.lsp.messages import CAPABILITY, PARAMS


class _Malformed(NamedTuple):
    """A message whose params do not fit its method. A notification has no `id`."""

    method: str
    id: int | str | None


class Protocol(LanguageServerProtocol):
    stage: Literal["new", "running", "shut down"] = "new"

    def structure_message(self, data: dict[str, Any]) -> Any:
        method = data.get("method") if "jsonrpc" in data else None
        if not isinstance(method, str) or not (method in PARAMS or self.get_message_type(method)):
            return super().structure_message(data)
        try:
            return self._structured(method, data)
        except Exception:
            # cattrs and the hooks of lsprotocol raise all sorts.
            return _Malformed(method, data.get("id"))

    def _structured(self, method: str, data: dict[str, Any]) -> Any:
        if shape := self.get_message_type(method):
            return self._converter.structure(data, shape)
        params: object = self._converter.structure(data["params"], PARAMS[method])
        if "id" in data:
            return JsonRPCRequestMessage(data["id"], method, data["jsonrpc"], params)
        return JsonRPCNotification(method, data["jsonrpc"], params)

    def handle_message(self, message: RPCMessage | _Malformed) -> None:
        """A request that cannot be served gets an error, where pygls would leave the editor waiting."""
        method, number = getattr(message, "method", None), getattr(message, "id", None)
        refusal = self._refusal(method) if method else None
        if refusal or isinstance(message, _Malformed):
            code, reason = refusal or (types.ErrorCodes.InvalidParams, f"the params do not fit {method}")
            if number is not None:
                self._send_response(number, error=types.ResponseError(code.value, reason))
            elif not refusal:
                self._server.window_log_message(types.LogMessageParams(types.MessageType.Error, reason))
            return
        if method in (types.INITIALIZE, types.SHUTDOWN):
            self.stage = "running" if method == types.INITIALIZE else "shut down"
        super().handle_message(message)

    def _refusal(self, method: str) -> tuple[types.ErrorCodes, str] | None:
        if method == types.EXIT:
            return None
        if self.stage == "shut down":
            return types.ErrorCodes.InvalidRequest, "the server has been shut down"
        if method == types.INITIALIZE:
            return None if self.stage == "new" else (types.ErrorCodes.InvalidRequest, "the server is initialized")
        return (types.ErrorCodes.ServerNotInitialized, "initialize must come first") if self.stage == "new" else None

    @lsp_method(types.INITIALIZE)
    def lsp_initialize(self, params: types.InitializeParams) -> Generator[Any, Any, types.InitializeResult]:
        result = yield from super().lsp_initialize(params)
        result.capabilities.experimental = CAPABILITY
        return result

    @lsp_method(types.TEXT_DOCUMENT_DID_CHANGE)
    def lsp_text_document__did_change(self, params: types.DidChangeTextDocumentParams) -> Generator[Any, Any, None]:
        # The session keeps the text. pygls would also end a line at a form feed or U+2028, which no editor does.
        yield self.fm.features[types.TEXT_DOCUMENT_DID_CHANGE], (params,), None
