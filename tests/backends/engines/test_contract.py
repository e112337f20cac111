"""Every engine against the contract, on the clusters of random trees whose joint distribution is known."""

import random
from typing import get_args

import numpy as np
import pytest
from random_trees import random_tree, text_of
from reference import ExactChain
from support import tree_of

from dftlang.api.options import Engine
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines import registry
from dftlang.backends.engines.contract import Cost, Means
from dftlang.backends.solver.cache import Cache
from dftlang.backends.solver.plan import Plan
from dftlang.figures import METHOD_NAMES
from dftlang.ir.circuit import build_circuit

TIMES = (0.0, 0.4, 1.0)
each_engine = pytest.mark.parametrize("name", registry.NAMES)


def cluster_of(tree, outputs):
    circuit = build_circuit(tree_of(text_of(tree)), observed=True)
    return Plan(circuit).flat([circuit.output[name] for name in outputs]).filled()


def fresh_means(**budget):
    return Means(Budget(**budget), Cache())


@each_engine
@pytest.mark.slow
def test_an_engine_declines_or_gives_the_joint_distribution_within_its_error(name):
    engine, is_sampling, answered = registry.engine_called(name), name == registry.SAMPLING, 0
    for seed in range(8 if is_sampling else 150):
        generator = random.Random(seed)
        tree = random_tree(generator, 5, 3, **generator.choice([{}, {"sharing": 0, "features": ("seq", "coins")}]))
        others = [element.name for element in (*tree.events(), *tree.gates()) if element.name != tree.top]
        outputs = [tree.top, *generator.sample(others, generator.choice([0, 1, 1, 2]))]
        history = generator.random() < 0.15
        cluster, query = cluster_of(tree, outputs), Query(TIMES[history:], 0.05 if is_sampling else 1e-7, history)
        if is_sampling and len(outputs) > 1:
            query = query._replace(times=TIMES[-1:], history=False)
        try:
            assert isinstance(engine.cost(cluster, query, fresh_means()), Cost)
            joint = engine.solve(cluster, query, fresh_means())
        except Declined as reason:
            assert str(reason).islower() or "OR" in str(reason)
            continue
        answered += 1
        chain, (values, uppers) = ExactChain(tree), joint.weights.swapaxes(0, 1)
        moments = [query.times] if query.history else [(time,) for time in query.times]
        facts = [[(output, time) for output in outputs for time in times] for times in moments]
        exact = np.array(
            [
                [chain.probability(*((*fact, bit) for fact, bit in zip(column, row, strict=True))) for column in facts]
                for row in joint.patterns.tolist()
            ]
        )
        assert joint.method == name and joint.detail
        assert len({row.tobytes() for row in joint.patterns}) == len(joint.patterns)
        assert (values >= 0).all() and (uppers >= values).all()
        slack = 1.6 if joint.error_kind == "confidence" else 1
        assert (np.abs(values - exact) <= slack * (uppers - values) + 1e-13).all(), (seed, text_of(tree), outputs)
        assert exact.sum(axis=0) == pytest.approx(1, abs=1e-3 if is_sampling else 1e-12)
        assert is_sampling or (uppers - values).max() < 1e-3
    assert answered >= (8 if is_sampling else 30)


@each_engine
def test_an_engine_is_repeatable_and_can_be_stopped(name):
    circuit = build_circuit(tree_of("toplevel T; T csp a b; a lambda=1; b lambda=2;"))
    engine, cluster, query = (
        registry.engine_called(name),
        Plan(circuit).flat([circuit.top]).filled(),
        Query((1.0,), 0.05),
    )
    first, second = (engine.solve(cluster, query, fresh_means()) for _ in range(2))
    assert (first.weights == second.weights).all()

    def cancel(activity):
        raise InterruptedError(activity)

    with pytest.raises(InterruptedError):
        engine.solve(cluster, query, fresh_means(on_progress=cancel))


def test_users_can_name_every_engine():
    assert set(get_args(Engine)) == {"auto", *registry.NAMES}
    assert METHOD_NAMES.keys() >= set(registry.NAMES)
