"""Analyses of a model in which some unavailability is a formula of time.

Such a formula says nothing of how often the event fails, or for how long. What rests on that is refused. The model is
solved once for each time, unless ordinary events can stand in for the formulas.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dftlang.api import analyses, results
from dftlang.api.analyses import Job
from dftlang.backends.engines import registry
from dftlang.diagnostics import Diagnostic, LimitError, limit_error
from dftlang.ir.model import Event, Tree
from dftlang.ir.structure import lacks_failure_time
from dftlang.passes.snapshot import snapshot
from dftlang.passes.stand_ins import with_stand_ins

_USE_AVAILABILITY = "use `dftc availability` for the probability of being failed at given times"


def at_time(job: Job, time: float, what: str) -> Job:
    """For an analysis of the state at one time. Under repair those are of means instead."""
    if not job.tree.has_curves:
        return job
    if job.tree.has_repair:
        raise refusal(job.tree, f"{what} under repair, which is of means over time, cannot be computed")
    return job._replace(tree=snapshot(job.tree, time))


def analyze(job: Job, times: Sequence[float], *, mttf: bool) -> results.Analysis:
    if not job.tree.has_curves:
        return analyses.analyze(job, times, mttf=mttf)
    if mttf:
        raise refusal(job.tree, "the mean time to failure cannot be computed")
    if lacks_failure_time(job.tree):
        raise refusal(job.tree, "the first failure cannot be computed")
    rows = [analyses.analyze(_snapshot_job(job, time), [time], mttf=False) for time in times]
    values, errors = np.hstack([[row.values, row.errors] for row in rows])
    return results.Analysis(job.tree.top, *results.joined(rows), np.array(times), values, errors, None)


def availability(job: Job, times: Sequence[float], *, long_run: bool) -> results.Availability:
    if not job.tree.has_curves:
        return analyses.availability(job, times, long_run=long_run)
    stand_ins = with_stand_ins(job.tree) if job.settings.engine in registry.UNDER_REPAIR else None
    if stand_ins:
        found = analyses.availability(job._replace(tree=stand_ins), times, long_run=long_run)
        found = replace(found, long_run=found.long_run and found.long_run._replace(frequency=None))
    elif long_run:
        raise refusal(job.tree, "the long run cannot be computed")
    else:
        rows = [analyses.availability(_snapshot_job(job, time), [time], long_run=False) for time in times]
        values, errors = np.hstack([[row.values, row.errors] for row in rows])
        found = results.Availability(
            job.tree.top, *results.joined(rows), np.array(times), values, errors, None, None, None, None, None
        )
    event = _culprit(job.tree)
    message = f"there is no frequency{'' if stand_ins else ' and no mean'}, since {_reason(event)}"
    notice = Diagnostic("warning", "no-frequency", message, event.span, "that needs a lifetime, and a rate of repair")
    found = replace(found, diagnostics=(*found.diagnostics, notice))
    return replace(found, frequencies=None, frequency_errors=None, mean_frequency=None)


def refusal(tree: Tree, message: str) -> LimitError:
    event = _culprit(tree)
    return limit_error(f"{message}, since {_reason(event)}", event.span, _USE_AVAILABILITY)


def _snapshot_job(job: Job, time: float) -> Job:
    job.settings.budget.tick(f"solving at time {time:g}")
    return job._replace(tree=snapshot(job.tree, time))


def _culprit(tree: Tree) -> Event:
    return min(tree.events(), key=lambda event: event.curve.is_lifetime if event.curve else 2)


def _reason(event: Event) -> str:
    return f"'{event.name}' has only a formula for its unavailability at each time"
