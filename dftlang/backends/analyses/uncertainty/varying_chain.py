"""The chain of a cluster whose constant rates, dormancies and probabilities are traced."""

import numpy as np

from dftlang.backends.analyses.uncertainty.replay import Replay
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Cluster
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.markov.batch import Batch
from dftlang.backends.engines.markov.engine import _grown, habits_of
from dftlang.backends.numerics.arrays import Floats


class VaryingChain:
    """Raises `Declined` unless the chain is complete at the effort of `means`."""

    def __init__(self, cluster: Cluster, means: Means) -> None:
        habits = habits_of(cluster)
        self._leaves, self._rates = cluster.leaves, []
        for leaf, habit in zip(cluster.leaves, habits, strict=True):
            if (rate := leaf.erlang[0] if leaf.erlang and habit.phases > 1 else leaf.lifetime.rate) is None:
                raise Declined("a hazard changes with time")
            self._rates += [rate, rate * leaf.dormancy]
        self._chain = _grown(cluster, habits, means)
        if not self._chain.is_complete:
            raise Declined("its chain is too large")
        self.batch = Batch(self._chain, len(self._rates))

    def numbers(self, replay: Replay) -> tuple[Floats, Floats]:
        """The rates and the distribution at time 0, as `Batch` takes them."""
        chain = self._chain
        chances = [replay.column_of(self._leaves[coin].lifetime.at_zero) for coin in chain.coins]
        c = np.reshape(chances, (-1, 1, replay.count))
        start = np.zeros((len(chain), replay.count))
        np.add.at(start, chain.initial, np.where(chain.tosses[..., None], c, 1 - c).prod(axis=0))
        return np.array([replay.column_of(rate) for rate in self._rates]), start
