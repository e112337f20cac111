"""The BDD library must not bring the process down, however deep the diagram or tight the limits."""

import json
import math
import subprocess
import sys

import pytest

import dftlang

resource = pytest.importorskip("resource")


def under_limit(limit, size, text):
    done = subprocess.run(
        [sys.executable, "-m", "dftlang", "-", "--no-optimize", "--json"],
        input=text,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(limit, (size, size)),
        check=False,
    )
    assert done.returncode == 0, done.stderr[-300:]
    return json.loads(done.stdout)["unreliability"][0]["value"]


def deep(count):
    """Joining the two ORs walks down all of their variables."""
    events = " ".join(f"e{n}" for n in range(count))
    text = f"toplevel T; T and G H; G or {events} x; H or {events} y; x prob=0.5; y prob=0.5;"
    return text + "".join(f"e{n} prob=1e-5;" for n in range(count))


def test_a_deep_diagram_on_a_small_stack():
    assert under_limit(resource.RLIMIT_STACK, 1 << 19, deep(12_000)) == pytest.approx(1 - 0.75 * math.exp(-0.12), 1e-5)


def test_a_small_diagram_in_a_small_address_space():
    assert under_limit(resource.RLIMIT_AS, 1_000_000 << 10, deep(3)) == pytest.approx(1 - 0.75 * (1 - 1e-5) ** 3)


def test_a_deep_diagram_can_be_cancelled():
    def cancel(activity):
        if "BDD" in activity:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        dftlang.loads(deep(1_500)).analyze(optimize=False, on_progress=cancel)
