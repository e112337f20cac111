import json
import subprocess
import sys

import pytest


def framed(method, params=None, **more):
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


def read_until(stream, wanted):
    while True:
        length = int(stream.readline().split(b":")[1])
        while stream.readline().strip():
            pass
        if wanted in stream.read(length).decode():
            return


@pytest.mark.parametrize(("is_polite", "status"), [(True, 0), (False, 1)])
def test_server_and_worker_end_quietly_with_the_editor(is_polite, status):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    item = {"uri": "untitled:a", "languageId": "dft", "version": 1, "text": "toplevel a; a prob=0.5; // \ud83d"}
    elsewhere = {"textDocument": {"uri": "untitled:b"}, "position": {"line": 0, "character": 0}}
    talk = [
        (framed("initialize", {"capabilities": {}}, id=1), "hoverProvider"),
        (framed("textDocument/didOpen", {"textDocument": item}), "done"),
        (framed("textDocument/hover", elsewhere, id=2), "is not open"),
        *[(framed("shutdown", id=3), '"id": 3')] * is_polite,
    ]
    with subprocess.Popen([sys.executable, "-m", "dftlang", "lsp", "--stdio"], **pipes) as server:
        for message, answer in talk:
            server.stdin.write(message)
            server.stdin.flush()
            read_until(server.stdout, answer)
        # The worker shares the server's standard error, which therefore closes only when both have ended.
        _, complaints = server.communicate(framed("exit") if is_polite else b"", timeout=60)
    assert (server.returncode, complaints) == (status, b"")
