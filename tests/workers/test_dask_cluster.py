"""A real scheduler and real workers, on this machine. These need the extra `dask`."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from support import dftc
from test_spreading import TESTED

import dftlang

pytestmark = pytest.mark.slow

SAMPLES = 640


@pytest.fixture
def tested(tmp_path):
    (path := tmp_path / "tested.dft").write_text(TESTED)
    return path


def eventually(condition):
    """The limit only keeps a broken cluster from hanging the tests."""
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def test_a_worker_may_end_midway(tested, tmp_path):
    from distributed import Client

    with ExitStack() as stack:

        def started(module, *words, **streams):
            streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | streams
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", module, *map(str, words)], **streams))
            stack.callback(process.kill)
            return process

        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        card = tmp_path / "scheduler.json"
        started("distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", card)
        joining = [*local, "--scheduler-file", card, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]
        workers = {name: started("distributed.cli.dask_worker", *joining, "--name", name) for name in ("one", "two")}
        client = stack.enter_context(Client(scheduler_file=str(card), set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        assert client.scheduler.address.startswith("tcp://127.0.0.1:")
        asked = ["uncertainty", tested, "--samples", SAMPLES, "--json", "--scheduler", client.scheduler.address]
        run = started("dftlang", *asked, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

        def tasks():
            """By worker: how many it has done, and how many it still holds."""
            found = client.run(
                lambda dask_worker: (dask_worker.name, dask_worker.state.executed_count, len(dask_worker.state.ready))
            )
            return {name: counts for name, *counts in found.values()}

        eventually(lambda: min(tasks()["one"]) >= 1)
        workers["one"].kill()
        assert run.poll() is None
        answer, complaints = run.communicate(timeout=120)
        assert run.returncode == 0 and "error" not in complaints
        assert list(tasks()) == ["two"]
    assert json.loads(answer) == dftlang.load(tested).uncertainty(samples=SAMPLES, jobs=1).to_json()


def test_a_scheduler_that_does_not_answer_gives_one_line(tested):
    with socket.socket() as silent:
        # It is ours, but it does not listen.
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = dftc("uncertainty", tested, "--scheduler", address)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == f"dftc: error: no Dask scheduler answers at '{address}': start one with `dask scheduler`\n"
