"""The outcomes of the coins: the events that may be failed from time 0."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dftlang import limits
from dftlang.backends.clusters.budget import Budget, Declined
from dftlang.backends.numerics.arrays import Bools, Floats, Ints, row_classes

if TYPE_CHECKING:
    from dftlang.backends.clusters.symmetry.lumping import Symmetry

Faces = NDArray[np.uint8]
_UNTOSSED, _WORKS, _FAILED = range(3)
_NO_COINS = np.zeros((0, 1), np.bool_)
_MOST_FACES = 200_000_000
_TOO_MANY = f"it has more than {limits.MARKOV_COINS} events that may be failed from the start"


class Tosses:
    """Every outcome. `failed` is (coins, outcomes)."""

    failed: Bools

    def __init__(self, coins: int) -> None:
        if coins > limits.MARKOV_COINS:
            raise Declined(_TOO_MANY)
        self.failed = (np.arange(1 << coins) >> np.arange(coins)[:, None] & 1) > 0 if coins else _NO_COINS

    def weights(self, chances: Floats) -> Floats:
        """The probability (outcomes, columns) of each outcome, from each coin's chance (coins, columns)."""
        weights = np.ones((1, chances.shape[1]))
        for chance in chances:
            weights = np.concatenate([weights * (1 - chance), weights * chance])
        return weights


class _LumpedTosses(Tosses):
    """One outcome for each orbit, with the probability of all of it: n + 1 outcomes for n alike coins.

    The coins are tossed one at a time, and each table of faces (outcomes, coins) is mapped to its `representatives`.
    That is exact, since a symmetry takes the coins that are yet to be tossed to coins with the same chances.
    """

    def __init__(self, coins: int, representatives: Callable[[Faces], Faces], budget: Budget) -> None:
        faces, work = np.full((1, coins), _UNTOSSED, np.uint8), 0
        self._rounds: list[tuple[Ints, Ints]] = []
        for _ in range(coins):
            budget.tick("tossing the events that may be failed from the start")
            coin = (faces == _UNTOSSED).argmax(axis=1)
            both = np.array([faces, faces])
            both[:, np.arange(len(faces)), coin] = [[_WORKS], [_FAILED]]
            rows = representatives(both.reshape(-1, coins))
            first, place = row_classes(rows)
            faces, work = rows[first], work + rows.size
            if len(faces) > 1 << limits.MARKOV_COINS or work > _MOST_FACES:
                raise Declined(f"{_TOO_MANY}, and too few of them are alike")
            self._rounds.append((coin, place))
        self.failed = np.ascontiguousarray(faces.T == _FAILED)

    def weights(self, chances: Floats) -> Floats:
        weights = np.ones((1, chances.shape[1]))
        for coin, place in self._rounds:
            both = np.concatenate([weights * (1 - chances[coin]), weights * chances[coin]])
            weights = np.zeros((place.max() + 1, chances.shape[1]))
            np.add.at(weights, place, both)
        return weights


def tossed(
    coins: Sequence[int], symmetry: "Symmetry | None", after: Callable[[Tosses, bool], Ints], budget: Budget
) -> tuple[Tosses, Ints]:
    """The outcomes of the cells `coins`, and the states that they lead to. `after` finds those, and is told whether
    it must check that rank does not matter."""
    if symmetry:
        from dftlang.backends.clusters.symmetry.ties import RankMatters

        lumped = _LumpedTosses(len(coins), symmetry.sorter(coins), budget)
        try:
            return lumped, after(lumped, True)
        except RankMatters:
            # Otherwise the true rank can settle each outcome, and only the states that follow are lumped.
            if symmetry.output_families or len(coins) > limits.MARKOV_COINS:
                raise
    every = Tosses(len(coins))
    return every, after(every, False)
