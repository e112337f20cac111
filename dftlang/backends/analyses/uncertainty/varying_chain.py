"""The chain of a cluster whose constant rates, dormancies and probabilities are traced."""

import numpy as np

from dftlang.backends.analyses.uncertainty.replay import Replay
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.markov.batch import Batch
from dftlang.backends.engines.markov.building import chain_of, habits_of
from dftlang.backends.numerics.arrays import Floats

# A larger chain is better cut short for each sample, as far as that sample's rates allow.
_MOST_STATES = 12_000


class VaryingChain:
    """Raises `Declined` if there is none, or if it is too large.

    Two traced numbers are equal only if they are one formula, so leaves are lumped only if alike in every sample.
    """

    def __init__(self, cluster: Cluster, means: Means) -> None:
        habits = habits_of(cluster)
        self._leaves, self._rates = cluster.leaves, []
        for leaf, habit in zip(cluster.leaves, habits, strict=True):
            if (rate := habit.rate_of(leaf)) is None:
                raise Declined("a hazard changes with time")
            self._rates += [rate, rate * leaf.dormancy]
        self._chain = chain_of(cluster, habits, _MOST_STATES, means)
        if not self._chain.is_complete:
            raise Declined("its chain is too large")
        self.batch = Batch(self._chain, len(self._rates))

    def numbers(self, replay: Replay) -> tuple[Floats, Floats]:
        """The rates and the distribution at time 0, as `Batch` takes them."""
        chances = [replay.column_of(self._leaves[coin].lifetime.at_zero) for coin in self._chain.coins]
        start = self._chain.start(np.reshape(chances, (-1, replay.count)))
        return np.array([replay.column_of(rate) for rate in self._rates]), start
