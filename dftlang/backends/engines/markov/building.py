"""Gives a cluster's chain: from memory if it is there, and with symmetric states lumped if that can pay."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.clusters.cluster import Cluster, Structure
from dftlang.backends.clusters.instant import Logic
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.markov.chain import Chain, Habit

if TYPE_CHECKING:
    from dftlang.backends.clusters.symmetry.lumping import Symmetry

WORTH_LUMPING = 1_000
"""A chain of fewer states is built and solved in less time than it takes to find its symmetries."""

_FEW_PHASES = 6
_FEW_COINS = 10
_MOST_MOVED_OUTPUTS = 14


def habits_of(cluster: Cluster) -> tuple[Habit, ...]:
    habits = []
    for leaf in cluster.leaves:
        erlang, has_own_clock = leaf.erlang, leaf.slows or leaf.waits
        if has_own_clock and not erlang:
            raise Declined("it has an event that ages by a clock of its own, which a Markov chain cannot follow")
        phases = erlang[1] if erlang and (has_own_clock or erlang[1] <= _FEW_PHASES) else 1
        habits.append(Habit.of(leaf, phases))
    return tuple(habits)


def chain_of(
    cluster: Cluster,
    habits: tuple[Habit, ...],
    most_states: int,
    means: Means,
    *,
    alike: Sequence[Hashable] | None = None,
    may_move_outputs: bool = False,
) -> Chain:
    """The chain, grown until it is complete or has about `most_states`. Raises `Declined` if it has too many coins.

    `alike` has a label for each leaf, by default the leaf itself. The chain holds for all rates, dormancies and
    chances that fit the `habits` and are equal wherever the labels are. A transition's cause is then right only up to
    its label. If it `may_move_outputs`, the distribution of its outputs must go through `chain.symmetry.spread`.
    """
    structure, numbers = cluster.structure, dict[Hashable, int]()
    pairs = zip(cluster.leaves if alike is None else alike, habits, strict=True)

    def plain(most: int) -> Chain:
        key = ("chain", structure, habits)
        sizes = means.memory.get(key, lambda: _Sizes(structure, habits))
        chain = sizes.grown(most, means.budget)
        means.memory.weigh(key, sizes.nbytes)
        return chain

    if sum(habit.starts is None for habit in habits) <= _FEW_COINS:
        chain = plain(min(most_states, WORTH_LUMPING))
        if len(chain) < WORTH_LUMPING:
            return chain
    labels = tuple([numbers.setdefault(pair, len(numbers)) for pair in pairs])
    if len(numbers) < len(labels):
        may_move_outputs &= 1 < len(structure.outputs) <= _MOST_MOVED_OUTPUTS
        key = ("lumped chain", structure, habits, labels, may_move_outputs)
        lumped = means.memory.get(key, lambda: _Lumped(structure, habits, labels, may_move_outputs))
        if found := lumped.grown(most_states, means.budget):
            means.memory.weigh(key, lumped.nbytes)
            return found
    return plain(most_states)


class _Sizes:
    """A chain at each size that was asked for. Giving a larger one instead would make an answer depend on what was
    asked before it, and so on how a sweep is spread over processes."""

    def __init__(self, structure: Structure, habits: tuple[Habit, ...], symmetry: "Symmetry | None" = None) -> None:
        self._structure, self._habits, self._symmetry = structure, habits, symmetry
        self._chains: dict[int, Chain] = {}

    @property
    def nbytes(self) -> int:
        return sum(chain.nbytes for chain in self._chains.values())

    def grown(self, most_states: int, budget: Budget) -> Chain:
        if size := max((size for size in self._chains if size <= most_states), default=0):
            chain = self._chains[size]
            if len(chain) >= most_states or chain.is_complete or chain.is_full:
                return chain
            chain = chain.copy()
        else:
            chain = Chain(self._structure, self._habits, budget, self._symmetry)
        chain.grow(most_states, budget)
        self._chains[most_states] = chain
        return chain


class _Lumped:
    """The chain under the widest symmetry that holds in it."""

    def __init__(self, structure: Structure, habits: tuple[Habit, ...], labels: Sequence[int], may_move: bool) -> None:
        from dftlang.backends.clusters.symmetry.graph import Likeness
        from dftlang.backends.clusters.symmetry.lumping import Candidates

        self._structure, self._habits = structure, habits
        stateless = [number for number, habit in enumerate(habits) if habit.phases == 1]
        self._candidates = Candidates(Logic(structure), Likeness(labels, stateless, {}, may_move))
        self._sizes: dict[int, _Sizes] = {}

    @property
    def nbytes(self) -> int:
        return sum(sizes.nbytes for sizes in self._sizes.values())

    def grown(self, most_states: int, budget: Budget) -> Chain | None:
        def build(symmetry: "Symmetry") -> Chain:
            sizes = self._sizes.setdefault(id(symmetry), _Sizes(self._structure, self._habits, symmetry))
            return sizes.grown(most_states, budget)

        return self._candidates.first_to_hold(build, most_states, budget)
