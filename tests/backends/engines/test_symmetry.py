"""A lumped chain gives what the whole chain, the oracles and closed forms give."""

import math
from random import Random

import numpy as np
import pytest
from reference import ExactChain
from repair_reference import NaiveChain
from scipy.linalg import expm
from scipy.stats import binom
from support import assert_unreliability, assert_within, tree_of
from symmetric_trees import symmetric_model

import dftlang
from dftlang.backends.analyses.unreliability import plan_of
from dftlang.backends.clusters.budget import Budget
from dftlang.backends.clusters.symmetry.families import Graph, families_of
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.cyclic import building as cyclic
from dftlang.backends.engines.markov import building as markov
from dftlang.backends.solver.cache import Cache
from dftlang.backends.solver.settings import Settings

TIMES = [0.0, 0.4, 1.3]


@pytest.fixture
def lumping(monkeypatch):
    """Has even the smallest chain lumped; or, once called with False, none."""

    def switch(is_on):
        for module in (markov, cyclic):
            monkeypatch.setattr(module, "WORTH_LUMPING", 0 if is_on else 10**9)

    switch(True)
    return switch


def is_lumped(result):
    return any("lumping" in method.detail for method in result.methods)


def valid_models(count, first_seed, **options):
    texts = (symmetric_model(Random(seed), **options) for seed in range(first_seed, first_seed + count))
    for text in texts:
        try:
            dftlang.loads(text)
        except dftlang.ModelError:
            continue
        yield text


def assert_close(values, errors, expected, expected_errors=0.0):
    assert (np.abs(np.subtract(values, expected)) <= np.add(errors, expected_errors) + 1e-12).all()


def both_ways(lumping, text, ask):
    lumping(False)
    whole = ask(dftlang.loads(text))
    lumping(True)
    return ask(dftlang.loads(text)), whole


def channels(count, spares, failures, primary="lambda=1", spare="lambda=1", more=""):
    pool = " ".join(f"X{number}" for number in range(spares))
    lines = [f"toplevel T; T {failures}of{count} {' '.join(f'G{n}' for n in range(count))};"]
    lines += [f"G{n} wsp P{n} {pool}; P{n} {primary.replace('@', str(n))};" for n in range(count)]
    return "\n".join([*lines, *(f"{name} {spare};" for name in pool.split()), more])


def after_deaths(rates, time):
    """From each stage of a row of exponential ones, the chance of having passed the last."""
    return expm(time * (np.diag([*rates, 0.0]) * -1 + np.diag(rates, 1)))[:-1, -1]


def test_random_symmetric_trees_agree_with_the_whole_chain(lumping):
    lumped = 0
    for number, text in enumerate(valid_models(50, 0, most_events=9)):
        options = {"engine": "markov", "optimize": number % 2 == 0}
        ours, whole = both_ways(lumping, text, lambda model, options=options: model.analyze(TIMES, **options))
        assert_close(ours.values, ours.errors, whole.values, whole.errors)
        lumped += is_lumped(ours)
    assert lumped > 12


def test_random_symmetric_trees_agree_with_the_oracle(lumping):
    for text in valid_models(25, 100, most_events=5):
        result, oracle = dftlang.loads(text).analyze(TIMES, engine="markov"), ExactChain(tree_of(text))
        assert_close(result.values, result.errors, [oracle.probability(("top", time, True)) for time in TIMES])


def test_random_trees_under_repair_agree_with_the_whole_chain(lumping):
    lumped = 0
    for text in valid_models(24, 200, repair=True, most_events=6):
        ours, whole = both_ways(lumping, text, lambda model: model.availability(TIMES[1:], engine="markov"))
        assert_close(ours.values, ours.errors, whole.values, whole.errors)
        assert_close(ours.frequencies, ours.frequency_errors, whole.frequencies, whole.frequency_errors)
        lumped += is_lumped(ours)
    assert lumped > 3


def test_random_trees_under_repair_agree_with_the_oracle(lumping):
    for written in valid_models(20, 300, repair=True, most_events=4):
        # The oracle knows no phases, coverage or pdep.
        text = written.replace(" phases=2", "").replace(" cov=0.75", "").replace("pdep=0.5", "fdep")
        result = dftlang.loads(text).analyze(1.3, engine="markov")
        assert_close(result.values, result.errors, NaiveChain(tree_of(text)).first_failure(1.3)[0])


def test_importance_posteriors_and_mean_times_are_unchanged(lumping):
    def figures(model):
        events = model.importance(1.0, engine="markov").events
        posterior = model.posterior(1.0, working=["p0_0"], steps=2, engine="markov")
        rows = [events[name].birnbaum for name in sorted(events)]
        rows += [
            pair for name in sorted(events) for pair in zip(posterior.values[name], posterior.errors[name], strict=True)
        ]
        return np.minimum([*rows, model.analyze(1.0, mttf=True).mttf], 1e9).T

    for text in valid_models(4, 400, most_events=6):
        ours, whole = both_ways(lumping, text, figures)
        assert_close(*ours, *whole)


def test_alike_hazards_that_vary_are_lumped(lumping):
    text = channels(4, 2, 2, "shape=2 scale=1", "shape=1.5 scale=2 dorm=0.5 aging=calendar")
    ours, whole = both_ways(lumping, text, lambda model: model.analyze(TIMES, engine="markov"))
    assert is_lumped(ours)
    assert_close(ours.values, ours.errors, whole.values, whole.errors)


def test_a_lumped_chain_that_is_cut_short_still_bounds_the_answer(lumping, monkeypatch):
    text = channels(12, 2, 9, spare="lambda=2 dorm=0.5").replace("toplevel T;", "toplevel U; U or T V; V and X0 X1;")
    exact = dftlang.loads(text).analyze(0.01).values
    monkeypatch.setattr("dftlang.backends.engines.markov.engine.STATES_BY_EFFORT", (20,) * 5)
    result = dftlang.loads(text).analyze(0.01, engine="markov", rtol=0.99)
    assert "the first" in result.methods[0].detail
    assert_close(result.values, result.errors, exact)


def test_twenty_channels_with_three_cold_spares_are_a_row_of_stages():
    expected = after_deaths([20.0] * 4 + [19.0, 18.0], 0.1)[0]
    assert is_lumped(assert_unreliability(channels(20, 3, 3, spare="lambda=1 dorm=0"), 0.1, expected))


def test_twenty_trains_that_may_be_failed_from_the_start_are_exact():
    text = channels(20, 1, 3, "or R@ D@; R@ lambda=1; D@ prob=0.02", "lambda=1 dorm=0")
    at_start = binom.pmf(range(4), 20, 0.02)
    expected = at_start @ after_deaths([20.0, 20.0, 19.0, 18.0], 0.05) + binom.sf(3, 20, 0.02)
    assert is_lumped(assert_unreliability(text, 0.05, expected))


def test_it_does_not_count_why_a_train_is_failed_from_the_start():
    text = channels(20, 1, 3, "or R@ D@ E@; R@ lambda=1; D@ prob=0.02; E@ prob=0.05", "lambda=1 dorm=0")
    assert is_lumped(assert_unreliability(text, 0.0, binom.sf(3, 20, 1 - 0.98 * 0.95), optimize=False))


@pytest.mark.parametrize("count", [6, 20])
def test_channels_with_a_valve_each_are_counted_though_each_is_an_output(lumping, count):
    """The spare never fails. It saves the channel whose primary fails first, unless that has lost its valve."""
    text = channels(count, 1, 3, "lambda=1; C@ or G@ V@; V@ prob=0.1", "lambda=0")
    text = text.replace(" G", " C", count)
    lost = np.arange(count + 1)
    failed = np.maximum(lost - 1, 0)
    expected = binom.pmf(lost, count, -math.expm1(-0.1)) @ binom.sf(2 - failed, count - failed, 0.1)
    assert is_lumped(assert_unreliability(text, 0.1, expected))


def test_a_trigger_that_makes_all_channels_claim_at_once_leaves_them_alike():
    """After it, three channels have the spares, which never fail, and the top lives."""
    more = f"K lambda=0.5; F fdep K {' '.join(f'P{n}' for n in range(14))};"
    text = channels(14, 3, 11, spare="lambda=0 dorm=0", more=more)
    expected = 1 - math.exp(-0.5) * (1 - (1 - math.exp(-1)) ** 14)
    assert is_lumped(assert_unreliability(text, 1.0, expected, optimize=False))


def test_many_warm_spares_of_one_gate_are_counted():
    expected = after_deaths([1 + 0.5 * left for left in range(25, -1, -1)], 6.0)[0]
    assert_unreliability(channels(1, 25, 1, spare="lambda=1 dorm=0.5"), 6.0, expected, engine="markov", noise=1e-12)


def test_twenty_repaired_channels_have_the_unavailability_of_independent_primaries():
    """Their two spares never fail, so the top is failed while five primaries are."""
    model = dftlang.loads(channels(20, 2, 3, "lambda=1 repair=30", "lambda=0"))
    result = model.availability(1.0, long_run=True)
    assert is_lumped(result)
    assert_within(*result.long_run.unavailability, binom.sf(4, 20, 1 / 31))


@pytest.mark.parametrize("order", ["G0 G1 G2", "G2 G0 G1"])
@pytest.mark.parametrize("top", ["2of3 C0 C1 C2", "or Z W; Z 2of3 C0 C1 C2; W and Y Z; Y lambda=1"])
def test_rank_is_kept_where_the_winner_of_a_tie_matters(lumping, order, top):
    """The gates claim at once, when the spare is worth more to one whose valve still works."""
    lines = [f"toplevel T; T {top}; X lambda=0.1 dorm=0; K lambda=1; F fdep K P0 P1 P2;"]
    lines += [f"{gate} wsp P{gate[1]} X;" for gate in order.split()]
    lines += [f"C{n} pand V{n} G{n}; V{n} lambda=1; P{n} lambda=0.2;" for n in range(3)]
    text = "\n".join(lines)
    assert_unreliability(text, 2.0, ExactChain(tree_of(text)).probability(("T", 2.0, True)), engine="markov")


def test_a_chain_serves_every_rate_and_chance_that_keeps_the_leaves_alike():
    def cluster(rate):
        text = channels(20, 1, 3, f"or R@ D@; R@ lambda={rate}; D@ prob=0.1", "lambda=5 dorm=0")
        plan = plan_of(tree_of(text), Settings())
        return plan.flat([plan.root]).filled()

    means, slow, fast = Means(Budget(), Cache()), cluster(1), cluster(2)
    chain = markov.chain_of(slow, markov.habits_of(slow), 1_000, means)
    assert markov.chain_of(fast, markov.habits_of(fast), 1_000, means) is chain
    chances = np.array([0.01, 0.3])
    failed = chain.outputs()[:, 0] @ chain.start(np.tile(chances, (20, 1)))
    assert failed == pytest.approx(binom.sf(3, 20, chances), rel=1e-12)


def test_leaves_with_different_labels_are_never_lumped(lumping):
    plan = plan_of(tree_of(channels(4, 1, 2)), Settings())
    cluster = plan.flat([plan.root]).filled()
    chain = markov.chain_of(cluster, markov.habits_of(cluster), 1_000, Means(Budget(), Cache()), alike=range(5))
    assert chain.symmetry is None


def test_nodes_that_refinement_cannot_tell_apart_are_swapped_only_by_a_true_symmetry():
    """A ring of six and two rings of three look alike from every node."""
    following = np.array([1, 2, 3, 4, 5, 0, 7, 8, 6, 10, 11, 9])
    zeros = np.zeros(12, np.intp)
    families = families_of(Graph(zeros, np.arange(12), following, zeros), Budget())
    assert families
    for blocks in families:
        image = np.arange(12)
        image[blocks] = np.roll(blocks, 1, axis=0)
        assert (image[following] == following[image]).all()
