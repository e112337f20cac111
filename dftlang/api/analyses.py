"""Runs a backend on a checked tree and wraps what it gives. Backends load when they are first needed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dftlang.api import results
from dftlang.api.results import Figure
from dftlang.backends.analyses.unreliability import Figures, plan_of, unreliability, worst_relative_error
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.solver.settings import Settings
from dftlang.collector import collector_paused
from dftlang.diagnostics import Diagnostic, limit_error
from dftlang.figures import Method, is_estimate, is_only_a_bound
from dftlang.ir.model import Event, Gate, Tree
from dftlang.ir.structure import timed_negation

if TYPE_CHECKING:
    from dftlang.backends.analyses.mttf.analysis import Mean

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
        if is_only_a_bound(methods):
            message = (
                "this is an estimate from simulation, and too few samples count for a confidence interval: "
                "some errors are wide bounds instead, which hold with 99% confidence"
            )
            more += (Diagnostic("warning", "estimate", message, span, "rely on the bound, not on the value"),)
        elif is_estimate(methods):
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
    grid = np.array(times, np.float64)
    curve, mean_time = _first_failure(tree, settings)
    values, errors, methods = curve(grid) if times else (grid, grid, ())
    mean, notes = None, []
    if mttf:
        found = mean_time()
        mean = Figure(found.value, found.error)
        methods = methods + tuple(m for m in found.methods if is_estimate([m])) if times else found.methods
        if found.doubt:
            message = (
                f"the mean time is finite only if the top surely fails; a chance of up to {found.doubt:.1g} remains"
            )
            hint = "the model is too large, or its lifetimes end too sharply, to tell from its structure"
            notes.append(Diagnostic("warning", "accuracy", message, tree.elements[tree.top].span, hint))
    checked = np.column_stack([[values, errors], mean]) if mean else (values, errors)
    return results.Analysis(*job.header(methods, checked[0], checked[1], *notes), grid, values, errors, mean)


def _first_failure(tree: Tree, settings: Settings) -> tuple[Callable[[Floats], Figures], Callable[[], Mean]]:
    """What gives its probability by some times, and what gives the mean time to it."""
    if tree.has_repair:
        from dftlang.backends.analyses.availability.first_failure import FirstFailure

        first = FirstFailure(tree, settings)
        return first.by, first.mean
    plan = plan_of(tree, settings)

    def mean_time() -> Mean:
        from dftlang.backends.analyses.mttf.analysis import mean_time_to_failure

        return mean_time_to_failure(tree, plan, settings)

    return lambda times: unreliability(tree, plan, times, settings), mean_time


def availability(job: Job, times: Sequence[float], *, long_run: bool) -> results.Availability:
    from dftlang.backends.analyses.availability.analysis import availability

    grid = np.array(times, np.float64)
    found = availability(job.tree, grid, job.settings, long_run=long_run)
    means, limits = (
        [Figure(*pair) for pair in np.array(each).T.tolist()] if each else [] for each in (found.means, found.long_run)
    )
    checked = np.hstack([each for each in (found.unavailability, found.frequency, found.means, found.long_run) if each])
    return results.Availability(
        *job.header(found.methods, checked[0], checked[1]),
        times=grid,
        values=found.unavailability.value,
        errors=found.unavailability.error,
        frequencies=found.frequency.value,
        frequency_errors=found.frequency.error,
        mean_unavailability=means[0] if means else None,
        mean_frequency=means[1] if means else None,
        long_run=results.LongRun(*limits) if limits else None,
    )


def importance(job: Job, time: float) -> results.Importance:
    if job.tree.has_repair:
        from dftlang.backends.analyses.availability.importance import importance
    else:
        from dftlang.backends.analyses.importance import importance

    found = importance(job.tree, time, job.settings)
    columns = [map(Figure, *(part.tolist() for part in found.measures[key])) for key in results.EventImportance._fields]
    events = list(zip(found.events, map(results.EventImportance, *columns), strict=True))
    header = job.header(found.methods, found.top.value[None], found.top.error[None])
    top = Figure(float(found.top.value), float(found.top.error))
    ranked = dict(events[number] for number in found.ranking())
    if job.tree.has_repair:
        return results.Importance(*header, time, None, ranked, mean_unavailability=top)
    return results.Importance(*header, time, top, ranked, can_mend=timed_negation(job.tree) is not None)


def posterior(
    job: Job,
    time: float,
    failed: Iterable[str],
    working: Iterable[str],
    windows: Mapping[str, tuple[float, float]],
    steps: int,
) -> results.Posterior:
    from dftlang.backends.analyses.posterior import observations_of, posterior

    times = np.linspace(0, time, steps + 1)[1:]
    found = posterior(job.tree, observations_of(job.tree, time, failed, working, windows), times, job.settings)
    values, errors = (dict(zip(found.names, table, strict=True)) for table in found.failed)
    header = job.header(found.methods, found.evidence.value[None], found.evidence.error[None])
    return results.Posterior(*header, time, Figure(*map(float, found.evidence)), times, values, errors)


def cutsets(job: Job, time: float, limit: int, max_order: int | None, cutoff: float) -> results.CutSets:
    from dftlang.backends.analyses.cutsets.analysis import Selection, cut_sets

    tree, diagnostics = job.tree, job.diagnostics
    found = cut_sets(tree, time, Selection(limit, max_order, cutoff), job.settings)
    span = tree.elements[tree.top].span
    if not found.is_exact:
        message = "a dynamic part is too large to explore, so these cut sets over-approximate"
        hint = "every way to fail holds one of the sets, but a set may need more failures to fail the top"
        diagnostics += (Diagnostic("warning", "cutsets-approximate", message, span, hint),)
    if tree.has_negation:
        message = "negated events are left out, so these cut sets over-approximate"
        hint = "every way to fail holds one of the sets, but a further failure may mend the top"
        diagnostics += (Diagnostic("warning", "cutsets-approximate", message, span, hint),)
    if found.sampled:
        message = f"no BDD can hold '{found.sampled[0].module}', so these cut sets are an estimate from sampling"
        hint = "each set fails the top, but likelier ones may be missing, and the total counts only those found"
        diagnostics += (Diagnostic("warning", "estimate", message, span, hint),)
    return results.CutSets(
        tree.top,
        found.sampled,
        diagnostics,
        time,
        tuple(found.sets),
        found.total,
        tuple(found.single_points),
        exact=found.is_exact and not (tree.has_negation or found.sampled),
        complete=not found.sampled,
        cutoff=cutoff,
    )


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
    ranked = {
        name: results.Sensitivity(
            degree, float(curve[0, 1]), float(curve[-1, 1]), curve, results.Index(*first), results.Index(*total)
        )
        for name, degree, curve, first, total in (analysis.ranked(latest, spread) if sensitivity else ())
    }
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
        sensitivity=ranked,
    )


def element_figures(job: Job, time: float) -> results.ElementFigures:
    """Every event's and gate's probability of having failed; in a model with belief events, its belief or chance."""
    from dftlang.backends.analyses.availability.elements import all_unavailabilities
    from dftlang.backends.analyses.belief.analysis import BeliefAnalysis
    from dftlang.backends.analyses.probabilities import element_probabilities

    tree, _, settings = job
    names = _failing(tree)
    if tree.has_beliefs:
        analysis = BeliefAnalysis(tree, settings)
        (values, errors), methods = np.array(analysis.elements(names, time)), analysis.methods()
    elif tree.has_repair:
        values, errors, methods = all_unavailabilities(tree, names, time, settings)
    else:
        values, errors, methods = element_probabilities(tree, names, time, settings)
    return _element_figures(job, time, names, Figures(values, errors, methods))


def figures_as_solved(job: Job, time: float) -> Iterator[results.ElementFigures]:
    """As `element_figures`, some elements at a time and the cheapest first."""
    from dftlang.backends.analyses.availability.elements import unavailabilities_as_solved
    from dftlang.backends.analyses.probabilities import probabilities_as_solved

    if job.tree.has_beliefs:
        yield element_figures(job, time)
        return
    as_solved = unavailabilities_as_solved if job.tree.has_repair else probabilities_as_solved
    for names, found in as_solved(job.tree, _failing(job.tree), time, job.settings):
        yield _element_figures(job, time, names, found)


def _failing(tree: Tree) -> list[str]:
    return [name for name, element in tree.elements.items() if isinstance(element, (Event, Gate))]


def _element_figures(job: Job, time: float, names: Sequence[str], found: Figures) -> results.ElementFigures:
    values, errors, methods = found
    figures = dict(zip(names, map(Figure, values.tolist(), errors.tolist()), strict=True))
    return results.ElementFigures(*job.header(methods, values, errors), time, figures)
