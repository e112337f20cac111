"""Solves a cluster on its chain. A chain that is not complete gives bounds."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.cluster import Cluster, Leaf
from dftlang.backends.clusters.detail import chain_detail
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Cost, Engine, ErrorKind, Joint, Means
from dftlang.backends.engines.markov.building import chain_of, habits_of
from dftlang.backends.engines.markov.chain import Chain, Habit, Transitions
from dftlang.backends.engines.markov.collocation import Collocation, Hazards
from dftlang.backends.engines.markov.uniformization import Rates, uniformize
from dftlang.backends.numerics import mesh
from dftlang.backends.numerics.arrays import (
    EPSILON,
    UPPER,
    VALUE,
    Bools,
    Floats,
    Ints,
    at_least_as_failed,
    distinct_rows,
    sums_by,
    with_error,
)
from dftlang.backends.numerics.lifetimes import Lifetime, exponential

STATES_BY_EFFORT = (2_000, 12_000, 60_000, 300_000, limits.MARKOV_STATES)

_UNIT_RATE = exponential(1.0)
_FEW_LEAVES = 11
_FEW_LEAVES_THROUGH_TIME = 5
_MOST_UNIFORM_STEPS = 1_500
_MOST_HISTORY_STATES = 2_000_000

# (transitions, start, time of start, times, groups, count) -> the groups' probabilities at the times
Propagate = Callable[[Transitions, Floats, float, Floats, Ints, int], Floats]


class Markov(Engine):
    """Takes every gate, and every event that has no clock of its own. It is best for constant rates, where its
    error is a bound. For other hazards the error is the change when the time steps are halved."""

    name = "markov"

    def cost(self, cluster: Cluster, query: Query, means: Means) -> Cost:
        habits = habits_of(cluster)
        if means.effort and not _grown(cluster, habits, query, means._replace(effort=0)).is_complete:
            return Cost.VERY_HEAVY
        return Cost.SLIGHT if cluster.has_constant_rates else Cost.MODERATE

    def solve(self, cluster: Cluster, query: Query, means: Means) -> Joint:
        habits = habits_of(cluster)
        chain = _grown(cluster, habits, query, means)
        solve = partial(_solve, cluster, habits, chain, query, means.budget)
        if chain.is_complete:
            return solve()
        # Where it is the missing states that make the error, only more of them can lessen it, and no tolerance.
        key = ("partial chain", cluster, query._replace(tolerance=0.0), len(chain), chain.symmetry is None)
        tolerance, joint = means.memory.get(key, lambda: _Attempt(query.tolerance, solve()))
        return joint if tolerance <= query.tolerance or _is_mostly_unplaced(joint) else solve()

    def watchable(self, cluster_leaves: int, query: Query) -> int:
        """An output cannot be forgotten, so a chain with all its nodes as outputs has a state for every set of them."""
        is_small = cluster_leaves <= (_FEW_LEAVES_THROUGH_TIME if query.history else _FEW_LEAVES)
        return limits.ELEMENTS if is_small else 1


ENGINE = Markov()


class _Attempt(NamedTuple):
    tolerance: float
    joint: Joint

    @property
    def nbytes(self) -> int:
        return self.joint.nbytes


def _is_mostly_unplaced(joint: Joint) -> bool:
    """What is unplaced counts twice among the errors."""
    errors = (joint.weights[:, UPPER] - joint.weights[:, VALUE]).sum(axis=0)
    return joint.unplaced is not None and bool(errors[-1] <= 3 * joint.unplaced[-1])


def _grown(cluster: Cluster, habits: tuple[Habit, ...], query: Query, means: Means) -> Chain:
    # A history follows each output through time, so it must know which is which.
    return chain_of(cluster, habits, STATES_BY_EFFORT[means.effort], means, may_move_outputs=not query.history)


def _solve(cluster: Cluster, habits: tuple[Habit, ...], chain: Chain, query: Query, budget: Budget) -> Joint:
    columns: dict[Lifetime, int] = {}
    column, factor = [], []
    for leaf, habit in zip(cluster.leaves, habits, strict=True):
        lifetime, scale = _hazard(leaf, habit)
        column += [columns.setdefault(lifetime, len(columns))] * 2
        factor += [scale, scale * leaf.dormancy]
    factors, transitions = np.array(factor), chain.transitions()
    fastest = np.bincount(transitions.source, factors[transitions.cause]).max(initial=0.0)
    run = _Run(chain, _initial(cluster, chain), query)
    is_uniform = query.horizon == 0 or (
        list(columns) == [_UNIT_RATE] and fastest <= _MOST_UNIFORM_STEPS / query.horizon
    )
    if is_uniform:
        patterns, values, errors = _by_uniformization(run, factors, budget)
    else:
        patterns, values, errors = _by_collocation(run, cluster, np.array(column), factors, list(columns), budget)
    errors += values * sum(leaf.lifetime.error for leaf in cluster.leaves)
    kind: ErrorKind = "bound" if is_uniform else "estimate"
    detail = chain_detail(len(chain), is_complete=chain.is_complete, is_lumped=chain.symmetry is not None)
    if chain.is_complete:
        joint = Joint(patterns, with_error(values, errors), Markov.name, detail, kind)
    else:
        lost = (values + errors)[patterns[:, -1]].sum(axis=0)
        patterns, weights = _bounded(patterns, values, errors, lost)
        joint = Joint(patterns, weights, Markov.name, detail, kind, is_partial=True, unplaced=lost)
    if chain.symmetry:
        patterns, weights = chain.symmetry.spread(joint.patterns, joint.weights)
        return joint._replace(patterns=patterns, weights=weights)
    return joint


def _hazard(leaf: Leaf, habit: Habit) -> tuple[Lifetime, float]:
    """The leaf's rate of moving, as a multiple of some lifetime's hazard."""
    rate = habit.rate_of(leaf)
    return (leaf.lifetime, 1.0) if rate is None else (_UNIT_RATE, rate)


def _initial(cluster: Cluster, chain: Chain) -> Floats:
    return chain.start(np.array([cluster.leaves[coin].lifetime.at_zero for coin in chain.coins])[:, None])[:, 0]


class _Run:
    """The query, put to a chain by any means of moving a distribution through time."""

    def __init__(self, chain: Chain, start: Floats, query: Query) -> None:
        self.chain, self.start, self.query = chain, start, query
        outputs = chain.outputs()
        if not chain.is_complete:
            # One more output: the state has not been expanded.
            outputs = np.column_stack([outputs, np.arange(len(chain)) >= chain.expanded])
        self.patterns, self.groups = distinct_rows(outputs)

    def answer(self, propagate: Propagate) -> tuple[Bools, Floats]:
        transitions, times = self.chain.transitions(), self.query.array
        if not self.query.history:
            return self.patterns, propagate(transitions, self.start, 0.0, times, self.groups, len(self.patterns))
        # After each time, every history so far goes on in a copy of the chain, holding the states it can be in.
        states, history, now = np.arange(len(self.start)), np.zeros(len(self.start), np.intp), 0.0
        weights, size = self.start, len(self.start)
        histories: Bools = np.zeros((1, self.patterns.shape[1], 0), np.bool_)
        for time in times:
            if len(histories) * max(size, len(transitions.source) // 4) > _MOST_HISTORY_STATES:
                raise Declined("the histories of its outputs are too many")
            offsets = np.arange(len(histories))[:, None] * size
            source, target, cause = transitions
            copies = Transitions((source + offsets).ravel(), (target + offsets).ravel(), np.tile(cause, len(offsets)))
            everything = np.arange(len(histories) * size)
            start = sums_by(history * size + states, weights, len(everything))
            weights = propagate(copies, start, now, np.array([time]), everything, len(everything))[:, 0]
            history, states = np.divmod(everything, size)
            pattern = self.patterns[self.groups[states]]
            possible = (pattern | ~histories[history].any(axis=2)).all(axis=1)
            pairs, history = np.unique(
                (history * len(self.patterns) + self.groups[states])[possible], return_inverse=True
            )
            earlier, latest = np.divmod(pairs, len(self.patterns))
            histories = np.concatenate([histories[earlier], self.patterns[latest][:, :, None]], axis=2)
            states, weights, now = states[possible], weights[possible], time
        rows = histories.reshape(len(histories), -1)
        if not self.chain.is_complete:
            rows = np.column_stack([rows[:, : -len(times)], rows[:, -1]])
        return rows, sums_by(history, weights, len(rows))[:, None]


def _by_uniformization(run: _Run, factors: Floats, budget: Budget) -> tuple[Bools, Floats, Floats]:
    errors = []

    def propagate(moves: Transitions, start: Floats, now: float, times: Floats, groups: Ints, count: int) -> Floats:
        rates = Rates(moves.source, moves.target, factors[moves.cause], run.chain.depth)
        values, error = uniformize(rates, start, times - now, groups, count, budget)
        errors.append(error)
        return values

    patterns, values = run.answer(propagate)
    return patterns, values, values * sum(errors)


def _by_collocation(
    run: _Run, cluster: Cluster, column: Ints, factors: Floats, lifetimes: list[Lifetime], budget: Budget
) -> tuple[Bools, Floats, Floats]:
    """Halve the panels until the answer stops changing. The last change is the error."""
    edges = mesh.panel_edges(cluster.lifetimes, run.query.array)
    if run.query.history:
        edges = np.union1d(edges, run.query.array)
    solvers: dict[float, Collocation] = {}

    def propagate(moves: Transitions, start: Floats, now: float, times: Floats, groups: Ints, count: int) -> Floats:
        if times[-1] == now:
            return sums_by(groups, start, count)[:, None]
        if now not in solvers:
            hazards = Hazards(moves.source, moves.target, column[moves.cause], factors[moves.cause], lifetimes)
            solvers[now] = Collocation(hazards, len(start))
        return solvers[now].solve(edges[(edges >= now) & (edges <= times[-1])], start, times, groups, count, budget)

    patterns, values = run.answer(propagate)
    # Refining cannot make up for what a nested module lacks, nor for states that were not built.
    tolerance = max(run.query.tolerance, *(leaf.lifetime.error for leaf in cluster.leaves))
    for _ in range(mesh.MOST_HALVINGS):
        edges, earlier = mesh.halved(edges), values
        patterns, values = run.answer(propagate)
        errors = np.abs(values - earlier)
        scale = at_least_as_failed(patterns, np.abs(values))
        unexplored = 0.0 if run.chain.is_complete else np.abs(values[patterns[:, -1]]).sum(axis=0)
        if (errors <= tolerance * run.query.scale(scale) + 1e-300 + unexplored / 100).all():
            break
    return patterns, values, errors + np.abs(values) * EPSILON * (200 + 20 * len(edges))


def _bounded(patterns: Bools, values: Floats, errors: Floats, lost: Floats) -> tuple[Bools, Floats]:
    """What is `lost` has reached a state that was not expanded, and may have gone on to fail every output."""
    extremes = np.repeat(np.array([[True], [False]]), patterns.shape[1] - 1, axis=1)
    merged, place = distinct_rows(np.concatenate([patterns[:, :-1], extremes]))
    weights = np.zeros((len(merged), 2, values.shape[1]))
    np.add.at(weights, place, with_error(np.vstack([values, 0 * lost, 0 * lost]), np.vstack([errors, lost, lost])))
    return merged, weights
