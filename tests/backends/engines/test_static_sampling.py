"""Static logic that no BDD holds. The limit is lowered, so that closed forms and the BDD can judge the samples."""

import math
from fractions import Fraction

import numpy as np
import pytest

import dftlang
from dftlang import limits
from dftlang.backends.engines.static.sampling import sampled_logic
from dftlang.figures import is_estimate, is_only_a_bound


@pytest.fixture
def no_room(monkeypatch):
    def shrink(work=2e6):
        monkeypatch.setattr(limits, "BDD_WORKING_NODES", 12)
        monkeypatch.setattr("dftlang.backends.engines.static.truth_table._MOST_VARIABLES", 0)
        monkeypatch.setattr(sampled_logic, "_MOST_WORK", work)

    return shrink


def ring(count=12, event="prob=1e-4", gate="and", top="toplevel R;"):
    """Three neighbours fail it."""
    text = f"{top} R or {' '.join(f'g{n}' for n in range(count))};"
    return text + "".join(
        f"g{n} {gate} e{n} e{(n + 1) % count} e{(n + 2) % count}; e{n} {event};" for n in range(count)
    )


def ring_failure(count, chance):
    """By the transfer matrix over the last two events."""
    step = np.array([[1 - chance, chance, 0, 0], [0, 0, 1 - chance, chance]] * 2, object)
    step[3, 3] = 0
    return float(1 - np.trace(np.linalg.matrix_power(step, count)))


def assert_estimates(figure, expected, rtol):
    assert abs(figure[0] - expected) <= figure[1] <= rtol * abs(expected), (figure, expected)


def test_a_rare_failure_is_estimated_and_labelled(no_room):
    no_room()
    result = dftlang.loads(ring()).analyze()
    assert_estimates((result.values[0], result.errors[0]), ring_failure(12, Fraction(1, 10_000)), 0.02)
    assert is_estimate(result.methods) and [each.code for each in result.diagnostics] == ["estimate"]


def test_a_rare_survival_keeps_its_digits(no_room):
    no_room()
    result = dftlang.loads(ring(top="toplevel T; T not N; N not R;")).availability(optimize=False)
    assert_estimates((result.values[0], result.errors[0]), ring_failure(12, Fraction(1, 10_000)), 0.02)
    text = ring(event="prob=0.9999", gate="or", top="toplevel T; T not R;").replace("R or", "R and")
    result = dftlang.loads(text).analyze()
    assert_estimates((result.values[0], result.errors[0]), ring_failure(12, Fraction(1, 10_000)), 0.02)


def test_the_seed_fixes_the_answer(no_room):
    no_room(2e5)
    first, again, other = (dftlang.loads(ring()).analyze(seed=seed).values[0] for seed in (1, 1, 2))
    assert first == again != other


def test_only_the_module_that_does_not_fit_is_sampled(no_room):
    no_room()
    result = dftlang.loads(ring(top="toplevel T; T or R x; x prob=1e-6;")).analyze()
    assert [method[:2] for method in result.methods] == [("T", "formula"), ("R", "simulate")]
    assert_estimates((result.values[0], result.errors[0]), 1e-6 + 12e-12, 1e-6)


def test_too_few_samples_give_a_bound(no_room, monkeypatch):
    no_room(1)
    monkeypatch.setattr("dftlang.backends.engines.static.sampling.campaign._LARGEST_BATCH", 300)
    result = dftlang.loads(ring()).analyze()
    assert is_only_a_bound(result.methods) and result.errors[0] > 1e-4


def test_an_engine_that_is_named_does_not_sample(no_room):
    no_room()
    with pytest.raises(dftlang.LimitError, match="BDD nodes"):
        dftlang.loads(ring()).analyze(engine="markov")


def test_clusters_under_a_sampled_cap_at_several_times(no_room):
    text = ring(8, "lambda=0.01", top="toplevel T; T or R U V;")
    text += "U and A e0; V and B e4; A csp a s; B csp b s; a lambda=0.02; b lambda=0.03; s lambda=0.5;"
    exact = dftlang.loads(text).analyze([0, 0.1, 3])
    no_room()
    result = dftlang.loads(text).analyze([0, 0.1, 3])
    assert (result.values[0], result.errors[0]) == (0, 0)
    for place in (1, 2):
        assert_estimates((result.values[place], result.errors[place]), exact.values[place], 0.05)


@pytest.mark.slow
def test_importance_is_estimated(no_room):
    text = ring(event="prob=0.01").replace("e0 prob=0.01", "e0 prob=0.1") + "F fdep z e5 e6; z prob=1e-4;"
    exact = dftlang.loads(text).importance()
    no_room()
    result = dftlang.loads(text).importance()
    assert is_estimate(result.methods) and next(iter(result.events)) == "e0"
    assert result.events["e0"].fussell_vesely.error < 0.05
    for name, measures in result.events.items():
        for figure, expected in zip(measures, exact.events[name], strict=True):
            assert abs(figure.value - expected.value) <= 1.3 * figure.error + expected.error


def test_the_likeliest_cut_sets_are_searched_for(no_room):
    no_room()
    result = dftlang.loads(ring(event="prob=0.01").replace("e0 prob=0.01", "e0 prob=0.1")).cutsets()
    assert {frozenset(each.events) for each in result.sets} == {
        frozenset(f"e{(n + step) % 12}" for step in range(3)) for n in range(12)
    }
    assert all("e0" in each.events for each in result.sets[:3])
    assert not (result.complete or result.exact) and [each.code for each in result.diagnostics] == ["estimate"]


@pytest.mark.parametrize("top", ["toplevel R;", "toplevel T; T xor R e0;"])
def test_frequencies_are_estimated(no_room, top):
    text = ring(8, "lambda=0.02 repair=1", top=top)
    exact = dftlang.loads(text).availability(long_run=True).long_run
    no_room()
    result = dftlang.loads(text).availability(long_run=True)
    assert is_estimate(result.methods)
    for figure, expected in zip(result.long_run, exact, strict=True):
        assert_estimates(figure, expected.value, 0.1)


@pytest.mark.slow
def test_means_over_time_are_estimated(no_room):
    text = ring(6, "lambda=0.1")
    exact = dftlang.loads(text).availability(1)
    no_room(2e5)
    result = dftlang.loads(text).availability(1)
    assert_estimates(result.mean_unavailability, exact.mean_unavailability.value, 0.3)
    assert_estimates(result.mean_frequency, ring_failure(6, -math.expm1(-0.1)), 0.3)
