"""The Python API: its surface, parameter overrides, and what a sweep does not do again."""

import json
from math import exp

import numpy as np
import pytest
from support import CARDIAC

import dftlang
from dftlang.api import document
from dftlang.backends.engines.markov.engine import ENGINE

TWO_CLUSTERS = (
    "toplevel T; param x = 1; T or G H; G csp a b; H pand c d; a lambda=x; b lambda=x; c lambda=1; d lambda=1;"
)


def expected(x):
    return 1 - exp(-x) * (1 + x) * (1 - (1 - exp(-1)) ** 2 / 2)


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(dftlang, name).__doc__ for name in dftlang.__all__)
    with pytest.raises(AttributeError):
        _ = dftlang.Cache


def test_parameters_can_be_overridden_at_each_stage_and_leave_the_model_alone():
    model = dftlang.loads(TWO_CLUSTERS)
    results = [
        dftlang.loads(TWO_CLUSTERS, parameters={"x": 3}).analyze(1),
        model.with_parameters({"x": 3}).analyze(1),
        model.analyze(1, parameters={"x": np.float64(3)}),
        model.analyze(np.array([1])),
    ]
    assert [result.values[0] for result in results] == pytest.approx([expected(3)] * 3 + [expected(1)])
    assert isinstance(results[0].values, np.ndarray) and dict(model.parameters) == {"x": 1}


def test_a_sweep_neither_parses_again_nor_solves_what_it_does_not_touch(monkeypatch):
    model, solved, solve = dftlang.loads(TWO_CLUSTERS), [], ENGINE.solve
    monkeypatch.setattr(document, "parse", None)
    monkeypatch.setattr(ENGINE, "solve", lambda cluster, *rest: solved.append(cluster) or solve(cluster, *rest))
    values = np.linspace(0.1, 2, 100)
    assert model.sweep("x", values, 1).values[:, 0] == pytest.approx([expected(x) for x in values])
    assert len(solved) == 100 + 1


def test_identical_clusters_are_solved_once(monkeypatch):
    solved, solve = [], ENGINE.solve
    monkeypatch.setattr(ENGINE, "solve", lambda cluster, *rest: solved.append(cluster) or solve(cluster, *rest))
    text = "toplevel T; T and G0 G1 G2;" + "".join(
        f"G{n} csp a{n} b{n}; a{n} lambda=1; b{n} lambda=1;" for n in range(3)
    )
    assert dftlang.loads(text).analyze(1).values[0] == pytest.approx((1 - 2 * exp(-1)) ** 3)
    assert len(solved) == 1


def test_errors_carry_their_diagnostics():
    with pytest.raises(dftlang.ModelError, match="2:6: 'x' is not declared") as caught:
        dftlang.loads("toplevel T;\nT or x y;")
    assert [(d.code, d.column) for d in caught.value.diagnostics] == [("undefined", 6), ("undefined", 8)]
    with pytest.raises(dftlang.ModelError, match="0 or more"):
        dftlang.loads(TWO_CLUSTERS).analyze(1, parameters={"x": -1})
    with pytest.raises(TypeError, match="tolerance"):
        dftlang.loads(TWO_CLUSTERS).analyze(1, tolerance=1e-3)


def test_progress_can_cancel():
    def cancel(activity):
        raise InterruptedError(activity)

    with pytest.raises(InterruptedError, match="Markov chain"):
        dftlang.load(CARDIAC).analyze(on_progress=cancel)


@pytest.mark.parametrize("call", ["analyze", "importance", "posterior", "cutsets", "belief", "modules"])
def test_every_result_is_strict_json(call):
    assert json.loads(json.dumps(getattr(dftlang.load(CARDIAC), call)().to_json(), allow_nan=False))["top"]
