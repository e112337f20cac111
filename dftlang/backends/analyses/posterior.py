"""Each element's chance of having failed by each time, given evidence (Fang et al., section 4.2)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.conditioning.cap_sweep import View
from dftlang.backends.analyses.conditioning.layers import Fact
from dftlang.backends.analyses.conditioning.observation import observer
from dftlang.backends.analyses.conditioning.sweep import sweep
from dftlang.backends.analyses.unreliability import rounding, worst_relative_error
from dftlang.backends.numerics.arrays import FAILED, Floats
from dftlang.backends.numerics.measured import Measured
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.settings import Settings
from dftlang.diagnostics import limit_error, listing, model_error
from dftlang.figures import Method
from dftlang.ir.model import Tree


class Observation(NamedTuple):
    """The element has, or has not, failed by the time."""

    name: str
    time: float
    is_failed: bool


class Posteriors(NamedTuple):
    """`failed` is (names, times); `evidence` is its probability beforehand."""

    names: list[str]
    failed: Measured
    evidence: Measured
    methods: tuple[Method, ...]


def posterior(tree: Tree, observations: Sequence[Observation], times: Floats, settings: Settings) -> Posteriors:
    solver = observer(tree, settings, [observation.name for observation in observations])
    names = list(solver.plan.circuit.output)

    def compute(evaluation: Evaluation) -> tuple[Measured, Measured]:
        columns = [_joint_with_evidence(evaluation, observations, time) for time in times.tolist()]
        slack = 4 * rounding(solver.plan)
        joints, evidence = (np.stack(arrays, axis=-2) for arrays in zip(*columns, strict=True))
        return Measured.of(joints, slack), Measured.of(evidence, slack)

    joint, evidence = solver.refined(compute, lambda answer: worst_relative_error(*answer[1]))
    if not (evidence.value > evidence.error).all():
        observed = list(dict.fromkeys(observation.name for observation in observations))
        span, subject = tree.elements[observed[0]].span, f"the evidence on {listing(observed)}"
        if evidence.value.any() or evidence.error.any():
            message = f"{subject} is impossible, or too unlikely to compute: its probability cannot be told from 0"
            if evidence.error.max() > 1e-9:
                raise limit_error(message, span, "leave some of it out")
        else:
            message = f"{subject} is impossible: it has probability 0 in this model"
        raise model_error("impossible-evidence", message, span, "check which elements are failed and which work")
    value, error = joint.over(evidence)
    last = Measured(evidence.value[-1], evidence.error[-1])
    return Posteriors(names, Measured(np.minimum(value, 1), np.minimum(error, 1)), last, solver.methods())


def _joint_with_evidence(
    evaluation: Evaluation, observations: Sequence[Observation], time: float
) -> tuple[Floats, Floats]:
    """For each element the chance that the evidence holds and it has failed by `time`; and that of the evidence."""
    output = evaluation.plan.circuit.output
    layers = sorted({time, *(observation.time for observation in observations)})
    facts = [Fact(output[name], layers.index(when), is_failed) for name, when, is_failed in observations]
    query = evaluation.query(np.array(layers), history=True)
    visits = list(sweep(View(evaluation, query, layers.index(time), set(output.values()), complete=False), facts))
    joint = {
        local.node: (local.joint[FAILED] * visit.weights[:, FAILED]).sum(axis=0)
        for visit in visits
        for local in visit.results.locals
    }
    return np.array([joint[node] for node in output.values()]), visits[0].results.cases[FAILED]
