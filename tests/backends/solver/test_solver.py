"""Results must not depend on the engine or the passes: random trees against the exact chain, and each other."""

import contextlib
from math import exp, expm1, factorial

import numpy as np
import pytest
from hypothesis import given
from random_trees import random_tree, randoms, text_of, with_lifetimes
from reference import ExactChain
from scipy.stats import binom, erlang
from support import CARDIAC, assert_unreliability, assert_within
from thoroughness import examples

import dftlang
from dftlang.backends.engines.markov import engine as markov
from dftlang.backends.solver import plan

TIMES = [0.3, 1.0]


def assert_covers(result, expected, slack=1.0):
    assert (np.abs(result.values - expected) <= slack * result.errors + 1e-13).all(), (result, expected)


def exact_curve(tree):
    chain = ExactChain(tree)
    return np.array([chain.probability((tree.top, time, True)) for time in TIMES])


@examples(150)
@given(randoms)
def test_markov_and_dtbn_agree_with_the_exact_chain(random):
    tree = random_tree(random, 5, 5)
    expected = exact_curve(tree)
    for optimize in (True, False):
        result = dftlang.loads(text_of(tree)).analyze(TIMES, optimize=optimize)
        assert_covers(result, expected)
        assert (result.errors <= 1e-6 * expected + 1e-13).all()
        with contextlib.suppress(dftlang.LimitError):
            assert_covers(dftlang.loads(text_of(tree)).analyze(TIMES, optimize=optimize, engine="dtbn"), expected)


@pytest.mark.slow
@examples(25)
@given(randoms)
def test_simulation_agrees_with_the_exact_chain(random):
    tree = random_tree(random)
    result = dftlang.loads(text_of(tree)).analyze(1, engine="simulate", rtol=0.05, optimize=random.random() < 0.5)
    assert_covers(result, exact_curve(tree)[1], slack=1.6)


@examples(60)
@given(randoms)
def test_modules_nested_in_clusters(random):
    tree = random_tree(random, 6, 5, sharing=0.05)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plan, "_SMALL_CLUSTER", 0)
        assert_covers(dftlang.loads(text_of(tree)).analyze(TIMES), exact_curve(tree))


@examples(60)
@given(randoms)
def test_a_chain_cut_short_still_bounds_the_truth(random):
    tree = random_tree(random, 6, 5)
    with pytest.MonkeyPatch.context() as patch, contextlib.suppress(dftlang.LimitError):
        patch.setattr(markov, "STATES_BY_EFFORT", (4,) * 5)
        assert_covers(dftlang.loads(text_of(tree)).analyze(TIMES, engine="markov", rtol=0.99), exact_curve(tree))


@examples(30)
@given(randoms)
def test_markov_and_dtbn_agree_on_any_distribution(random):
    text = text_of(with_lifetimes(random_tree(random, 4, 3, features=("fdep", "coins"), sharing=0.1), random))
    markov = dftlang.loads(text).analyze(TIMES, engine="markov")
    with contextlib.suppress(dftlang.LimitError):
        dtbn = dftlang.loads(text).analyze(TIMES, engine="dtbn", rtol=1e-4)
        assert (np.abs(markov.values - dtbn.values) <= markov.errors + dtbn.errors).all()


@examples(100)
@given(randoms)
def test_mean_time_to_failure(random):
    tree = random_tree(random)
    expected = ExactChain(tree).mean_time(tree.top)
    value, error = dftlang.loads(text_of(tree)).analyze(mttf=True).mttf
    assert value == expected or abs(value - expected) <= error + 1e-11 * expected < 1e-6 * expected


@pytest.mark.parametrize("engine", ["auto", "dtbn", "simulate"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("T csp a b; a shape=2 scale=3; b shape=2 scale=3 aging=usage;", 3 * np.sqrt(np.pi)),
        ("T or a; a mean=0 stddev=0.5;", exp(0.125)),
        ("T pand a b; a dist=uniform(0, 1); b dist=uniform(2, 4);", 3),
        ("T pand a b; a lambda=1; b lambda=1;", np.inf),
        ("T and a b; a lambda=1; b prob=0.5;", np.inf),
    ],
)
def test_mean_time_in_closed_form(text, expected, engine):
    rtol = 0.01 if engine == "simulate" else 1e-5
    value, error = dftlang.loads(f"toplevel T; {text}").analyze(mttf=True, engine=engine, rtol=rtol).mttf
    assert value == expected or abs(value - expected) <= 1.5 * error <= 1.5 * rtol * expected


def test_a_tiny_chance_of_never_failing_makes_the_mean_infinite():
    # T survives only if the three slow events all come before the fast one.
    text = "toplevel T; T por a G; G and b c d; a lambda=1; b lambda=1e-9; c lambda=1e-9; d lambda=1e-9;"
    assert dftlang.loads(text).analyze(mttf=True).mttf.value == np.inf


@pytest.mark.parametrize("rate", [30, 1e3, 1e5, 1e8])
def test_the_dtbn_does_not_lose_a_life_shorter_than_its_intervals(rate):
    expected = 1 - (rate * exp(-1) - exp(-rate)) / (rate - 1)
    assert_covers(
        dftlang.loads(f"toplevel T; T csp a b; a lambda=1; b lambda={rate};").analyze(1, engine="dtbn"), expected
    )


def test_plain_intervals_follow_equation_9_of_the_paper():
    def survives(t):
        return exp(-((t / 500) ** 3))

    step = 500 / 3
    expected = 0
    for j in range(1, 4):
        primary = survives((j - 1) * step) - survives(j * step)
        dormant = 1 - survives(j * step) ** 0.5
        expected += primary * (dormant + survives(j * step) ** -0.5 * (survives(j * step) - survives(500)))
    text = "toplevel T; T wsp a b; a shape=3 scale=500; b shape=3 scale=500 dorm=0.5;"
    plain = dftlang.loads(text).analyze(500, intervals=3)
    assert plain.values[0] == pytest.approx(expected, rel=1e-12)
    assert plain.errors[0] == pytest.approx(dftlang.loads(text).analyze(500).values[0] - expected, rel=1e-5)


def test_plain_intervals_do_not_depend_on_the_passes_or_on_nesting(monkeypatch):
    values = [dftlang.load(CARDIAC).analyze(1, intervals=3, optimize=optimize).values[0] for optimize in (True, False)]
    monkeypatch.setattr(plan, "_SMALL_CLUSTER", 0)
    values.append(dftlang.load(CARDIAC).analyze(1, intervals=3, optimize=False).values[0])
    assert values == pytest.approx([values[0]] * 3, rel=1e-12)


@pytest.mark.parametrize("engine", ["markov", "dtbn"])
def test_many_times_in_any_order(engine):
    times = [*np.linspace(3, 0, 40), 1e-4, 3]
    result = dftlang.loads("toplevel T; T csp a b c; a lambda=1; b lambda=1; c lambda=1;").analyze(times, engine=engine)
    for value, error, time in zip(result.values, result.errors, times, strict=True):
        assert_within(value, error, erlang.cdf(time, 3))


def spare_pool(count, rate):
    """The top needs half of the gates. One spare, which never fails, covers the first primary that does.
    The rates differ in their last digits, so that no states are lumped."""
    text = f"toplevel T; T {count // 2}of{count} {' '.join(f'G{n}' for n in range(count))}; s lambda=0;"
    return text + "".join(f"G{n} csp p{n} s; p{n} lambda={rate * (1 + n * 1e-14)};" for n in range(count))


def test_a_wide_spare_gate_needs_no_chain():
    text = f"toplevel T; T wsp {' '.join(f'e{n}' for n in range(24))};"
    text += "".join(f"e{n} lambda=3 dorm={1 - (n + 1) * 1e-13};" for n in range(24))
    result = assert_unreliability(text, 1, (-expm1(-3)) ** 24, noise=1e-9)
    assert result.methods[0].method in ("quadrature", "dtbn")


def test_rare_failures_need_only_the_start_of_a_huge_chain():
    # Next to one early pair, 12 of 24 gates failing is negligible; but the chain for that has millions of states.
    text = spare_pool(24, 1e-10).replace("toplevel T;", "toplevel U; U or T P; P pand p0 p1;")
    result = assert_unreliability(text, 1, expm1(-1e-10) ** 2 / 2, noise=1e-11)
    assert "bounded" in result.methods[0].detail


@pytest.mark.slow
def test_simulation_is_the_last_resort_and_says_so(monkeypatch):
    monkeypatch.setattr(markov, "STATES_BY_EFFORT", (50,) * 5)
    result = dftlang.loads(spare_pool(20, 0.5)).analyze(1, rtol=0.01)
    assert_covers(result, binom.sf(10, 20, -expm1(-0.5)), slack=1.5)
    assert [method.method for method in result.methods] == ["simulate"]
    assert "estimate" in [diagnostic.code for diagnostic in result.diagnostics]


@pytest.mark.slow
def test_a_chain_that_is_hopelessly_short_is_solved_once_for_a_mean_time(monkeypatch):
    monkeypatch.setattr(markov, "STATES_BY_EFFORT", (50,) * 5)
    solved, solve = [], markov._solve
    monkeypatch.setattr(markov, "_solve", lambda *arguments: solved.append(1) or solve(*arguments))
    mean = dftlang.loads(spare_pool(16, 0.5)).analyze(mttf=True, rtol=0.03).mttf
    assert abs(mean.value - sum(2 / left for left in range(8, 17))) <= 1.5 * mean.error
    assert len(solved) == 1


def test_an_engine_refuses_a_cluster_beyond_it_by_name(monkeypatch):
    monkeypatch.setattr(markov, "STATES_BY_EFFORT", (50,) * 5)
    for engine in ("dtbn", "markov"):
        with pytest.raises(dftlang.LimitError, match=f"the {engine} engine cannot solve the cluster in 'T'"):
            dftlang.loads(spare_pool(20, 0.5)).analyze(1, engine=engine)


def test_simulation_is_seeded():
    def estimate(seed):
        return dftlang.load(CARDIAC).analyze(engine="simulate", rtol=0.05, seed=seed).values[0]

    assert estimate(1) == estimate(1) != estimate(2)


def test_simulation_never_claims_an_exact_zero():
    result = dftlang.loads("toplevel T; T and a b; M mutex a b; a lambda=1; b lambda=1;").analyze(1, engine="simulate")
    assert result.values[0] == 0 < result.errors[0]


def test_simulation_sees_a_rare_event_behind_a_certain_one():
    text = "toplevel T; T and a b; a lambda=300; b lambda=1e-7;"
    assert_covers(dftlang.loads(text).analyze(1, engine="simulate", rtol=0.02), -expm1(-1e-7), slack=1.5)


@pytest.mark.slow
def test_the_error_does_not_multiply_through_nested_clusters():
    # Each level is pand(inner, e): in order means that all 21 events fail in one order out of 21!.
    text = "toplevel g0; g20 lambda=3;" + "".join(
        f"g{n} pand h{n} e{n}; h{n} or g{n + 1}; e{n} lambda=3;" for n in range(20)
    )
    assert_unreliability(text, 1, (-expm1(-3)) ** 21 / factorial(21), optimize=False)


@pytest.mark.parametrize("engine", ["markov", "dtbn"])
def test_a_nested_module_that_must_fail_before_a_fast_event(engine, monkeypatch):
    monkeypatch.setattr(plan, "_SMALL_CLUSTER", 0)
    text = "toplevel T; T por M x; M and a b c; a lambda=1; b lambda=1; c lambda=1; x lambda=1e6;"
    assert_unreliability(text, 1, 6 / ((1e6 + 1) * (1e6 + 2) * (1e6 + 3)), engine=engine, within=1e-5)


def test_a_nested_module_keeps_a_slight_hazard_beside_a_failure_at_time_0(monkeypatch):
    monkeypatch.setattr(plan, "_SMALL_CLUSTER", 0)
    text = "toplevel T; T pand x M; M or a b; a prob=0.5; b lambda=1e-20; x lambda=1;"
    assert_unreliability(text, 1, 0.5e-20 * exp(-1))


@pytest.mark.slow
def test_depth_is_no_obstacle():
    depth = 3000
    text = "toplevel g0; x lambda=1e-4;" + f"g{depth} lambda=1e-4;"
    text += "".join(f"g{n} or g{n + 1} e{n} {'x' * (n % 2)}; e{n} lambda=1e-4;" for n in range(depth))
    for optimize in (True, False):
        assert_unreliability(text, 1, -expm1(-1e-4 * (depth + 2)), optimize=optimize)
