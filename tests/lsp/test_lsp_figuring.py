"""How the time is shared between the top event and the rest, with a model whose hard parts are scripted."""

from itertools import count
from types import SimpleNamespace

import pytest

import dftlang
from dftlang.diagnostics import LimitError, limit_error
from dftlang.lsp import figuring

MODEL = dftlang.loads("toplevel T; T and a b; a prob=0.5; b prob=0.5;")
SECONDS = 20


class OutOfTime(Exception):
    pass


@pytest.fixture
def solved(monkeypatch):
    """Gives the names that have figures when the time is up, or all is done. A tick takes a tenth of a second."""
    ticks, clock = count(), SimpleNamespace(now=0.0)
    monkeypatch.setattr(figuring, "monotonic", lambda: clock.now)

    def check(_):
        clock.now = next(ticks) / 10
        if clock.now > SECONDS:
            raise OutOfTime

    def spend(seconds, on_progress):
        if seconds is None:
            raise limit_error("too large")
        for _ in range(10 * seconds):
            on_progress("working")

    def run(top_seconds, rest_seconds):
        def analyze(time, on_progress, jobs):
            spend(top_seconds, on_progress)
            return MODEL.analyze(time)

        def as_solved(time, on_progress, jobs):
            whole = MODEL.element_figures(time)
            yield SimpleNamespace(methods=(), figures={"a": whole.figures["a"]})
            spend(rest_seconds, on_progress)
            yield whole

        model, names = SimpleNamespace(has_beliefs=False, analyze=analyze, _figures_as_solved=as_solved), []
        try:
            for readings in figuring.readings_as_solved(model, MODEL._tree, None, SECONDS, check):
                names += readings
        except OutOfTime:
            names.append("out of time")
        except LimitError:
            names.append("refused")
        return names

    return run


@pytest.mark.parametrize(
    ("top_seconds", "rest_seconds", "expected"),
    [
        (0, 0, ["T", "a", "b"]),
        (0, 19, ["T", "a", "b"]),
        (0, 99, ["T", "a", "out of time"]),
        (12, 99, ["a", "T", "out of time"]),
        (99, 5, ["a", "T", "b"]),
        (99, 99, ["a", "out of time"]),
        (None, 15, ["a", "T", "b"]),
        (15, None, ["a", "T", "refused"]),
    ],
)
def test_neither_starves_the_other(solved, top_seconds, rest_seconds, expected):
    assert solved(top_seconds, rest_seconds) == expected
