"""What all sampling shares in stating an error at 99%."""

import numpy as np

from dftlang.backends.numerics.arrays import Floats
from dftlang.figures import ONLY_A_BOUND

FINEST_TOLERANCE = 9e-3
NORMAL_99 = 2.6
UNSEEN_99 = 4.61
"""-ln(0.01): what n samples all miss has a probability below this over n."""
FEWEST_EFFECTIVE = 400


def generator_of(seed: int, batch: int) -> "np.random.Generator":
    """Each batch has its own, so that it does not matter where or when it is drawn."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch,)))


def chernoff(mean: Floats, samples: int) -> Floats:
    """How far the truth may lie above the mean of scores between 0 and 1, as those without bias are."""
    unseen = UNSEEN_99 / samples
    return np.asarray(unseen + np.sqrt(unseen * (unseen + 2 * mean)) * (mean > 0))


def detail_of(samples: int, seed: int, *, is_bound: bool) -> str:
    standing = ONLY_A_BOUND if is_bound else "an estimate, with a 99% confidence interval"
    return f"{samples:,} samples, seed {seed}; {standing}"
