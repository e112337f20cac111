"""The figure of each sample: many at once where the model allows, and else by checking and solving it for each."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from dftlang.api import results, snapshots
from dftlang.api.analyses import Job
from dftlang.api.drawing import Draws
from dftlang.api.questions import all_times, with_failure_time
from dftlang.backends.analyses.uncertainty.columns import MeanTimes, Unreliabilities
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.solver.settings import Settings
from dftlang.checks.checker import check_with
from dftlang.checks.tracer import Tracer
from dftlang.diagnostics import ModelError
from dftlang.ir.structure import timed_negation
from dftlang.ir.tracing import Untraceable


class Question(NamedTuple):
    """`times` rise, or are None for the mission. An answer is (value or error, rows): the figure for the latest time,
    and then, if there are several, the unreliability or the unavailability at each."""

    figure: Literal["unreliability", "unavailability", "mean_unavailability", "mttf"]
    times: tuple[float, ...] | None

    @property
    def has_curve(self) -> bool:
        return len(self.times or ()) > 1

    def solved(self, job: Job) -> results.Analysis | results.Availability:
        if self.figure == "mttf":
            return snapshots.analyze(with_failure_time(job), [], mttf=True)
        times = all_times(job.tree, self.times)
        if self.figure == "unreliability":
            return snapshots.analyze(job, times, mttf=False)
        return snapshots.availability(job, times, long_run=False)

    def answer_in(self, result: results.Analysis | results.Availability) -> Floats:
        curve = np.array([result.values, result.errors])
        figure = getattr(result, self.figure) if self.figure in ("mttf", "mean_unavailability") else curve[:, -1]
        if figure is None:
            raise ModelError(*(each for each in result.diagnostics if each.code == "no-frequency"))
        return np.column_stack([figure, curve]) if self.has_curve else np.array(figure)[:, None]


class Columns(NamedTuple):
    tracer: Tracer
    solve: Unreliabilities | MeanTimes


class SampledFigures:
    """A worker calls it with some samples (params, samples), for their answers (value or error, rows, samples)."""

    def __init__(self, draws: Draws, question: Question, settings: Settings) -> None:
        self._draws, self._question, self._settings = draws, question, settings

    def __reduce__(self) -> tuple[type["SampledFigures"], tuple[Draws, Question, Settings]]:
        return SampledFigures, (self._draws, self._question, self._settings)

    @cached_property
    def columns(self) -> Columns | None:
        """None if the samples must be solved one by one."""
        document, question, source = self._draws.document, self._question, self._draws.tree
        if source.has_repair or source.has_curves or timed_negation(source):
            return None
        if self._settings.engine not in ("auto", "markov"):
            return None
        try:
            tracer = self._draws.tracer()
            if (tree := check_with(document.syntax, tracer, document.top).tree) is None:
                return None
            if question.figure == "mttf":
                return Columns(tracer, MeanTimes(tree, self._settings))
            times = np.array(question.times or [float(tree.mission or 0)])
            return Columns(tracer, Unreliabilities(tree, times, self._settings))
        except Untraceable:
            return None

    def __call__(self, draws: Floats) -> Floats:
        if not self.columns:
            return np.stack([self._alone(column) for column in draws.T], axis=-1)
        replay = self._draws.replayed(self.columns.tracer, draws)
        with np.errstate(all="ignore"):
            found = np.array(self.columns.solve(replay))
        is_sound = replay.follows & (np.isfinite(found[0]) & (found[1] <= self._settings.rtol * found[0] + 1e-300)).all(
            axis=0
        )
        found = np.concatenate([found[:, -1:], found], axis=1) if self._question.has_curve else found
        for column in np.flatnonzero(~is_sound):
            found[..., column] = self._alone(draws[:, column])
        return found

    def _alone(self, column: Floats) -> Floats:
        sample = self._draws.sample(column)
        job = Job(self._draws.checked(sample), (), self._settings)
        self._settings.budget.tick("solving a sample")
        try:
            return self._question.answer_in(self._question.solved(job))
        except ModelError as error:
            raise self._draws.blamed(error, sample, self._attempt) from None

    def _attempt(self, sample: Mapping[str, float]) -> Floats:
        return self._question.answer_in(self._question.solved(Job(self._draws.checked(sample), (), self._settings)))
