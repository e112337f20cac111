"""Runs a backend on a checked tree and wraps what it gives. Backends load when they are first needed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dftlang.api import results
from dftlang.api.results import Figure
from dftlang.backends.analyses.unreliability import plan_of, unreliability, worst_relative_error
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.solver.settings import Settings
from dftlang.collector import collector_paused
from dftlang.diagnostics import Diagnostic, UsageError, limit_error
from dftlang.figures import Method, is_estimate
from dftlang.ir.model import Event, Gate, Tree, is_generated

_SMALL_MODEL = 5_000
_FEW_BELIEFS = 200
_FEW_MIXED_BELIEFS = 16


class Job(NamedTuple):
    tree: Tree
    diagnostics: tuple[Diagnostic, ...]
    settings: Settings

    def header(
        self, methods: tuple[Method, ...], values: Floats, errors: Floats, *more: Diagnostic
    ) -> tuple[str, tuple[Method, ...], tuple[Diagnostic, ...]]:
        """The fields that every result starts with, and a warning if its figures are less than was asked for."""
        span, rtol = self.tree.elements[self.tree.top].span, self.settings.rtol
        if np.isnan(values).any() or np.isnan(errors).any():
            raise limit_error("the model's numbers span more than floating point can follow", span)
        is_finite = np.isfinite(values)
        worst = worst_relative_error(values[is_finite], errors[is_finite])
        if is_estimate(methods):
            message = "this is an estimate from simulation: its error is a 99% confidence interval, not a bound"
            more += (Diagnostic("warning", "estimate", message, span, "another --seed gives another estimate"),)
        elif worst > rtol and not self.settings.intervals:
            reached = f"is up to {worst:.1g}" if worst < 1 else "is as large as some of the values"
            message = f"the relative error {reached}, more than the {rtol:g} aimed for"
            more += (
                Diagnostic("warning", "accuracy", message, span, "each figure is given with the error that it has"),
            )
        return self.tree.top, methods, self.diagnostics + more


def analyze(job: Job, times: Sequence[float], *, mttf: bool) -> results.Analysis:
    tree, _, settings = job
    plan, grid = plan_of(tree, settings), np.array(times, np.float64)
    values, errors, methods = unreliability(tree, plan, grid, settings) if times else (grid, grid, ())
    mean = None
    if mttf:
        from dftlang.backends.analyses.mttf import mean_time_to_failure

        value, error, mean_methods = mean_time_to_failure(tree, plan, settings)
        mean = Figure(value, error)
        methods = methods + tuple(m for m in mean_methods if m.method == "simulate") if times else mean_methods
    checked = np.column_stack([[values, errors], *([mean] if mean else [])])
    return results.Analysis(*job.header(methods, *checked), grid, values, errors, mean)


def importance(job: Job, time: float) -> results.Importance:
    from dftlang.backends.analyses.importance import importance

    found = importance(job.tree, time, job.settings)
    columns = [map(Figure, *(part.tolist() for part in found.measures[key])) for key in results.EventImportance._fields]
    events = dict(zip(found.events, map(results.EventImportance, *columns), strict=True))

    def rank(name: str) -> list[float]:
        # Rounding keeps events that are alike in the order of the source.
        figures = (events[name].criticality, events[name].birnbaum)
        return [math.inf if math.isnan(value) else -float(f"{value:.9g}") for value, _ in figures]

    header = job.header(found.methods, found.top.value[None], found.top.error[None])
    top = Figure(float(found.top.value), float(found.top.error))
    return results.Importance(*header, time, top, {name: events[name] for name in sorted(events, key=rank)})


def posterior(
    job: Job,
    time: float,
    failed: Iterable[str],
    working: Iterable[str],
    windows: Mapping[str, tuple[float, float]],
    steps: int,
) -> results.Posterior:
    from dftlang.backends.analyses.posterior import Observation, posterior
    from dftlang.checks.spelling import Speller

    tree = job.tree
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
            raise UsageError(
                f"the model has no event or gate '{name}'" + (f": did you mean '{closest}'?" if closest else "")
            )
    times = np.linspace(0, time, steps + 1)[1:]
    found = posterior(tree, observations, times, job.settings)
    rows = [(number, name) for number, name in enumerate(found.names) if not is_generated(name)]
    values, errors = ({name: table[number] for number, name in rows} for table in found.failed)
    header = job.header(found.methods, found.evidence.value[None], found.evidence.error[None])
    return results.Posterior(*header, time, Figure(*map(float, found.evidence)), times, values, errors)


def cutsets(job: Job, time: float, limit: int, max_order: int | None) -> results.CutSets:
    from dftlang.backends.analyses.cutsets.analysis import cut_sets

    tree = job.tree
    sets, total, single_points, is_exact = cut_sets(tree, time, limit, max_order, job.settings.budget)
    diagnostics = job.diagnostics
    if not is_exact:
        message = "a dynamic part is too large to explore, so these cut sets over-approximate"
        hint = "every way to fail holds one of the sets, but a set may need more failures to fail the top"
        diagnostics += (Diagnostic("warning", "cutsets-approximate", message, tree.elements[tree.top].span, hint),)
    return results.CutSets(tree.top, (), diagnostics, time, tuple(sets), total, tuple(single_points), is_exact)


@collector_paused()
def belief(job: Job, times: Sequence[float], sensitivity: bool | None, spread: float) -> results.Belief:
    """With no `times`, nothing in the tree depends on time."""
    from dftlang.backends.analyses.belief.analysis import BeliefAnalysis
    from dftlang.backends.analyses.belief.expression import simplified_expression

    tree = job.tree
    analysis, latest = BeliefAnalysis(tree, job.settings), max(times, default=0.0)
    verdicts = {time: analysis.top(time) for time in sorted({*times, latest})}
    top, methods = verdicts[latest], analysis.methods()
    gate_names = [gate.name for gate in tree.gates()]
    gates = dict(zip(gate_names, map(Figure, *analysis.elements(gate_names, latest)), strict=True))
    is_small = len(tree.elements) <= _SMALL_MODEL
    notes = []
    if sensitivity is None:
        sensitivity = is_small and len(analysis.names) <= (_FEW_MIXED_BELIEFS if analysis.is_mixed else _FEW_BELIEFS)
        if not sensitivity:
            message = "sensitivity is left out for a model of this size"
            notes.append(
                Diagnostic("hint", "sensitivity-skipped", message, tree.elements[tree.top].span, "pass --sensitivity")
            )
    ranked: list[tuple[str, results.Sensitivity]] = []
    if sensitivity and analysis.names:
        curves, (first, total) = analysis.sensitivity(latest, spread)
        for name, degree, curve, *indices in zip(
            analysis.names, analysis.degrees(latest), curves, first.tolist(), total.tolist(), strict=True
        ):
            at_zero, at_one = curve[[0, -1], 1].tolist()
            ranked.append(
                (
                    name,
                    results.Sensitivity(degree, at_zero, at_one, curve, *(results.Index(*index) for index in indices)),
                )
            )
        ranked.sort(key=lambda entry: (-entry[1].sobol_total.value, entry[1].at_zero - entry[1].at_one))
    values, errors = np.array([verdicts[time][:2] for time in times]).reshape(-1, 2).T
    return results.Belief(
        *job.header(methods, np.append(values, top.value), np.append(errors, top.error), *notes),
        time=latest if times else None,
        belief=Figure(top.value, top.error),
        mixed=analysis.is_mixed,
        times=np.array(times),
        values=values,
        errors=errors,
        gates=gates,
        deciding=tuple(top.deciding),
        expression=simplified_expression(tree) if is_small else None,
        as_probability=Figure(*analysis.as_probability(latest)) if is_small or sensitivity else None,
        spread=spread,
        sensitivity=dict(ranked),
    )


def element_figures(job: Job, time: float) -> results.ElementFigures:
    """Every event's and gate's probability of having failed; in a model with belief events, its belief or chance."""
    from dftlang.backends.analyses.belief.analysis import BeliefAnalysis
    from dftlang.backends.analyses.probabilities import element_probabilities

    tree, _, settings = job
    names = [name for name, element in tree.elements.items() if isinstance(element, (Event, Gate))]
    if tree.has_beliefs:
        analysis = BeliefAnalysis(tree, settings)
        (values, errors), methods = np.array(analysis.elements(names, time)), analysis.methods()
    else:
        values, errors, methods = element_probabilities(tree, names, time, settings)
    figures = dict(zip(names, map(Figure, values.tolist(), errors.tolist()), strict=True))
    return results.ElementFigures(*job.header(methods, values, errors), time, figures)
