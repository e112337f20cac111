"""Each element's chance of having failed by each time, given evidence (Fang et al., section 4.2)."""

from collections.abc import Iterable, Mapping, Sequence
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
from dftlang.checks.spelling import Speller
from dftlang.diagnostics import UsageError, limit_error, listing, model_error
from dftlang.figures import Method
from dftlang.ir.model import Event, Gate, Tree, is_generated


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


def observations_of(
    tree: Tree, time: float, failed: Iterable[str], working: Iterable[str], windows: Mapping[str, tuple[float, float]]
) -> list[Observation]:
    """`failed` and `working` hold at `time`. An element of `windows` failed after its start and by its end."""
    observations = [
        *(Observation(name, time, True) for name in failed),
        *(Observation(name, time, False) for name in working),
    ]
    for name, (start, end) in windows.items():
        if not start < end:
            raise UsageError(f"the window for '{name}' must start before it ends, not run from {start:g} to {end:g}")
        observations += [Observation(name, end, True), *([Observation(name, start, False)] if start else [])]
    for name, _, _ in observations:
        if not isinstance(tree.elements.get(name), (Event, Gate)):
            closest = None if name in tree.elements else Speller(tree.elements).closest(name)
            advice = f": did you mean '{closest}'?" if closest else ""
            raise UsageError(f"the model has no event or gate '{name}'{advice}")
    return observations


def posterior(tree: Tree, observations: Sequence[Observation], times: Floats, settings: Settings) -> Posteriors:
    solver = observer(tree, settings, [observation.name for observation in observations])
    names = [name for name in solver.plan.circuit.output if not is_generated(name)]

    def compute(evaluation: Evaluation) -> tuple[Measured, Measured]:
        columns = [_joint_with_evidence(evaluation, observations, names, time) for time in times.tolist()]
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
    evaluation: Evaluation, observations: Sequence[Observation], names: Sequence[str], time: float
) -> tuple[Floats, Floats]:
    """For each element the chance that the evidence holds and it has failed by `time`; and that of the evidence."""
    output = evaluation.plan.circuit.output
    layers = sorted({time, *(observation.time for observation in observations)})
    facts = [Fact(output[name], layers.index(when), is_failed) for name, when, is_failed in observations]
    query = evaluation.query(np.array(layers), history=True)
    visits = list(
        sweep(View(evaluation, query, layers.index(time), {output[name] for name in names}, complete=False), facts)
    )
    joint = {
        local.node: (local.joint[FAILED] * visit.weights[:, FAILED]).sum(axis=0)
        for visit in visits
        for local in visit.results.locals
    }
    return np.array([joint[output[name]] for name in names]), visits[0].results.cases[FAILED]
