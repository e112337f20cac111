"""Every element's own probability of having failed."""

from collections.abc import Sequence

import numpy as np

from dftlang.backends.analyses.conditioning.observation import marginals, observer
from dftlang.backends.analyses.unreliability import Figures, failure_of, worst_relative_error
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.settings import Settings
from dftlang.ir.model import Tree


def element_probabilities(tree: Tree, names: Sequence[str], time: float, settings: Settings) -> Figures:
    solver = observer(tree, settings)
    nodes = [solver.plan.circuit.output[name] for name in names]

    def compute(evaluation: Evaluation) -> tuple[Floats, Floats]:
        signals = marginals(evaluation, time, set(nodes))
        return failure_of(np.concatenate([signals[node] for node in nodes], axis=-1), solver.plan)

    return Figures(*solver.refined(compute, lambda found: worst_relative_error(*found)), solver.methods())
