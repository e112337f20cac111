"""A seed gives one answer, wherever the work is done."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial

import pytest
from support import EXAMPLES

import dftlang
from dftlang.workers import sending, sharing
from dftlang.workers.pool import ProcessPool
from dftlang.workers.sharing import Workers

TESTED = "toplevel T; mission 1000; param r ~ gamma(2, 1e-4); T and a b; a lambda=r; b lambda=r; I insp T period=100;"
SPARES = "toplevel T; param x = 1; T and G H; G wsp a s; H wsp b s; a lambda=x; b lambda=2; s lambda=1 dorm=0.5;"
SIMULATED = {"engine": "simulate", "rtol": 0.05, "seed": 3}
WORK = {
    "columns": lambda **o: dftlang.load(EXAMPLES / "cardiac_uncertain.dft").uncertainty(samples=9000, seed=5, **o),
    "one by one": lambda **o: dftlang.loads(TESTED).uncertainty(samples=32, **o),
    "sweep": lambda **o: dftlang.loads(SPARES).sweep("x", [1, 2, 3], 1, mttf=True, **o),
    "sweep under repair": lambda **o: dftlang.loads(TESTED).sweep_availability("r", [1e-4, 2e-4], **o),
    "simulation": lambda **o: dftlang.loads(SPARES).analyze(1, **SIMULATED, **o),
    "simulation under repair": lambda **o: dftlang.loads(TESTED.replace("1e-4", "1e-3")).availability(
        **SIMULATED | {"rtol": 0.015}, **o
    ),
}


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


class Idle(Executor):
    def __init__(self):
        self.futures = []

    def submit(self, *_):
        self.futures.append(Future())
        return self.futures[-1]


@pytest.fixture(scope="module")
def processes():
    with ProcessPool(2) as pool:
        yield pool


@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
@pytest.mark.slow
def test_the_answer_does_not_depend_on_the_workers(work, processes):
    here = work(jobs=1).to_json()
    with Counting(3) as threads:
        assert work(executor=threads).to_json() == here and threads.submitted > 1
    assert work(executor=processes).to_json() == here


def test_a_chain_that_one_value_had_to_grow_is_as_short_as_ever_for_the_next():
    text = f"toplevel T; param x = 1; T or U p0; U 5of9 {' '.join(f'G{n}' for n in range(9))};"
    text += "".join(f"G{n} wsp p{n} s t; p{n} lambda=x*{n + 1};" for n in range(9)) + "s lambda=x; t lambda=2*x;"
    alone = dftlang.loads(text).analyze(1, parameters={"x": 1e-10})
    swept = dftlang.loads(text).sweep("x", [0.1, 1e-10], 1, jobs=1)
    assert "first" in alone.methods[0].detail
    assert (swept.values[1], swept.errors[1]) == (alone.values, alone.errors)


def process_of(_):
    return os.getpid()


def test_by_default_only_work_that_pays_leaves_the_process(monkeypatch):
    monkeypatch.setattr("dftlang.workers.pool.free_cores", lambda: 2)
    assert set(Workers().map(process_of, range(9), 9, int)) == {os.getpid()}
    monkeypatch.setattr(sharing, "_WORTH_PROCESSES", 1e-12)
    found = list(Workers().map(process_of, range(9), 9, int))
    assert found[:2] == [os.getpid()] * 2 and len(found) == 9 and os.getpid() not in found[2:]


def test_an_error_in_a_worker_is_the_error_of_the_run(processes):
    model = dftlang.loads("toplevel T; param x = 1; T prob=x;")
    with pytest.raises(dftlang.ModelError, match="but is 2"):
        model.sweep("x", [0, 1, 2, 3], executor=processes)


def test_a_worker_that_dies_is_told_of():
    with pytest.raises(dftlang.LimitError, match="a worker was lost"):
        list(Workers(jobs=2).map(os._exit, [1, 1, 1], 3, int))


def test_a_worker_of_another_version_is_refused():
    with pytest.raises(dftlang.UsageError, match="same version"):
        sending.run_task("0.0.0", b"", b"", None)


def test_progress_is_told_while_waiting_and_may_cancel_what_is_pending():
    executor, heard = Idle(), []

    def on_progress(doing):
        heard.append(doing)
        if executor.futures:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dftlang.loads(TESTED).uncertainty(samples=64, executor=executor, on_progress=on_progress)
    assert heard[-1] == "solving samples (0 of 64)" and all(future.cancelled() for future in executor.futures)
    with pytest.raises(dftlang.LimitError, match="the time ran out"):
        dftlang.loads(SPARES).sweep("x", [1, 2], 1, executor=Idle(), timeout=0.05)


@pytest.mark.parametrize("options", [{"jobs": 0}, {"executor": 3}, {"executor": Idle(), "jobs": 2}])
def test_wrong_options(options):
    with pytest.raises(dftlang.UsageError):
        dftlang.loads(SPARES).analyze(1, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="it looks into /proc")
@pytest.mark.slow
def test_ctrl_c_ends_the_workers_too(tmp_path):
    (path := tmp_path / "tested.dft").write_text(TESTED)
    command = [sys.executable, "-m", "dftlang", "uncertainty", path, "--samples", "100000", "--jobs", "2"]
    as_in_a_terminal = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, process_group=0, preexec_fn=as_in_a_terminal
    ) as run:
        children = []
        while len(children) < 2 and run.poll() is None:
            time.sleep(0.05)
            with open(f"/proc/{run.pid}/task/{run.pid}/children") as listed:
                children = listed.read().split()
        assert "solving samples" in next(line for line in run.stderr if "solving" in line)
        os.killpg(run.pid, signal.SIGINT)
        assert run.stderr.read().splitlines()[-1:] == ["dftc: interrupted"] and run.wait() == 130
    assert not any(os.path.exists(f"/proc/{child}") for child in children)
