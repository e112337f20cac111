import json
import os
import signal
import subprocess
import sys

import pytest
from editing_session import pooled_spares

HOVER = {"textDocument": {"uri": "untitled:b"}, "position": {"line": 0, "character": 0}}


class Server(subprocess.Popen):
    """Spoken to byte by byte, as no client library would allow."""

    def __init__(self):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        super().__init__([sys.executable, "-m", "dftlang", "lsp", "--stdio"], start_new_session=True, **pipes)

    def send(self, method, params=None, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.stdin.flush()

    def read(self):
        length = int(self.stdout.readline().split(b":")[1])
        while self.stdout.readline().strip():
            pass
        return json.loads(self.stdout.read(length))

    def ask(self, method, params=None):
        self.send(method, params, id=method)
        while (message := self.read()).get("id") != method:
            assert message["method"] != "window/showMessage"
        return message

    def open(self, text, until):
        item = {"uri": "untitled:a", "languageId": "dft", "version": 1, "text": text}
        self.send("textDocument/didOpen", {"textDocument": item})
        while until not in json.dumps(self.read()):
            pass

    def ending(self):
        """The worker shares the server's standard error, which therefore closes only when both have ended."""
        _, complaints = self.communicate(timeout=60)
        return self.returncode, complaints


@pytest.mark.parametrize(("is_polite", "status"), [(True, 0), (False, 1)])
@pytest.mark.slow
def test_server_and_worker_end_quietly_with_the_editor(is_polite, status):
    with Server() as server:
        assert server.ask("initialize", {"capabilities": {}})["result"]["capabilities"]["hoverProvider"]
        server.open("toplevel a; a prob=0.5; // \ud83d", until="done")
        assert "is not open" in server.ask("textDocument/hover", HOVER)["error"]["message"]
        if is_polite:
            server.ask("shutdown")
            server.send("exit")
        assert server.ending() == (status, b"")


def test_a_request_out_of_turn_or_out_of_shape_gets_the_protocol_s_error():
    with Server() as server:
        server.send("textDocument/didClose", {"textDocument": {"uri": "untitled:a"}})
        assert server.ask("textDocument/hover", HOVER)["error"]["code"] == -32002
        assert server.ask("shutdown")["error"]["code"] == -32002
        assert "result" in server.ask("initialize", {"capabilities": {}})
        assert server.ask("initialize", {"capabilities": {}})["error"]["code"] == -32600
        assert server.ask("textDocument/hover", {"position": 3})["error"]["code"] == -32602
        assert server.ask("shutdown")["result"] is None
        assert server.ask("textDocument/hover", HOVER)["error"]["code"] == -32600
        server.send("exit")
        assert server.ending() == (0, b"")


@pytest.mark.parametrize(
    ("send", "number"), [(os.kill, signal.SIGINT), (os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)]
)
@pytest.mark.slow
def test_a_signal_during_a_solve_ends_both_processes(send, number):
    with Server() as server:
        server.ask("initialize", {"capabilities": {}, "initializationOptions": {"solveSeconds": 3600}})
        server.open("toplevel a; a prob=0.5;", until="done")
        server.open(pooled_spares(60, 30), until="publishDiagnostics")
        send(server.pid, number)
        # Its standard input is still open, so that is not what ends it.
        server.wait(timeout=60)
        assert server.ending() == (128 + number, b"")
