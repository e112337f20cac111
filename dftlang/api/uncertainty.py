"""The uncertainty analysis: how many samples to take, and what they show."""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from dftlang import limits
from dftlang.api import results
from dftlang.api.analyses import Job
from dftlang.api.document import Document
from dftlang.api.drawing import Draws
from dftlang.api.options import check_samples
from dftlang.api.questions import depends_on_time, may_recover, time_if_any
from dftlang.api.results import Band, Figure
from dftlang.api.sampled_figures import Question, SampledFigures
from dftlang.backends.analyses.uncertainty.design import REPLICATES
from dftlang.backends.analyses.uncertainty.shares import shares_of
from dftlang.backends.analyses.uncertainty.statistics import Samples
from dftlang.backends.clusters.budget import Budget
from dftlang.backends.numerics.arrays import Floats
from dftlang.backends.solver.settings import Settings
from dftlang.diagnostics import Diagnostic, UsageError, limit_error
from dftlang.figures import is_estimate
from dftlang.ir.model import Tree
from dftlang.syntax.tree import Mission

_AIM = 0.01
_LEVELS = (0.05, 0.5, 0.95)
# Unless a number is given, these are taken in turn while the work allows and the errors miss the aim.
_ROUNDS = (16_384, 65_536, 262_144)
_FEWEST = 256
_MOST_ONE_BY_ONE = 2_048
# Work is in cells of an array, each a few nanoseconds.
_USUAL_WORK = 1e9
_TASK_WORK = 3e7
_ELEMENT_WORK = 4_000
_ELEMENTS_A_TASK = 200
_CELLS_AT_ONCE = 4_000_000
_PARAMS_TRIED_FIRST = 20


def question_for(tree: Tree, times: Sequence[float] | None, *, mttf: bool) -> Question:
    if mttf and times is not None:
        raise UsageError("the mean time to failure is for no particular time: leave the time out")
    if mttf:
        return Question("mttf", None)
    rising = None if times is None else tuple(sorted(set(times)))
    if not may_recover(tree):
        return Question("unreliability", rising)
    return Question("mean_unavailability" if depends_on_time(tree) else "unavailability", rising)


def uncertainty(
    document: Document, job: Job, question: Question, samples: int | None, target: float | None
) -> results.Uncertainty:
    tree, settings = job.tree, job.settings
    span, draws = tree.elements[tree.top].span, Draws(document, tree, settings.seed)
    _check_arguments(question, samples, target, len(draws.names))
    at_means = question.solved(job)
    if question.figure == "mean_unavailability" and not getattr(at_means, question.figure):
        question = question._replace(figure="unavailability")
    point = question.answer_in(at_means)
    if math.isinf(point[0, 0]):
        raise limit_error("the top may never fail, so its mean time to failure is infinite and has no spread", span)
    notes = tuple(each for each in at_means.diagnostics if each.code not in ("at-the-means", "no-frequency"))
    if draws.names:
        sampling = _Sampling(draws, question, settings, is_slow=is_estimate(at_means.methods))
        drawn, answers = sampling.taken(samples)
    else:
        message, hint = (
            "the figure depends on no uncertain param",
            "write one as `param rate ~ lognormal(mean=1e-4, ef=3);`",
        )
        notes += (Diagnostic("warning", "nothing-uncertain", message, span, hint),)
        drawn, answers = np.zeros((0, 1)), point[..., None]
    rows = [_samples_of(draws, question, answers, row) for row in range(point.shape[1])]
    found = np.array([_statistics(each) for each in rows])
    mean, p05, median, p95 = (Figure(*pair) for pair in found[0].tolist())
    chance = None if target is None else rows[0].chance(target, at_least=question.figure == "mttf")
    curve = (Band(*point[:, 1:]), *(Band(*each.T) for each in found[1:].swapaxes(0, 1)))
    return results.Uncertainty(
        tree.top,
        at_means.methods,
        notes,
        question.figure,
        _time_of(question, draws),
        Figure(*point[:, 0].tolist()),
        mean,
        p05,
        median,
        p95,
        target=results.Target(float(target), Figure(*chance)) if chance and target is not None else None,
        parameters=_ranked(draws, drawn, answers),
        values=answers[0, 0],
        errors=answers[1, 0],
        over_time=results.OverTime(np.array(question.times), *curve) if question.has_curve else None,
        seed=settings.seed,
    )


def _check_arguments(question: Question, samples: int | None, target: float | None, params: int) -> None:
    check_samples(samples)
    if (samples or _FEWEST) * (params + len(question.times or ())) > limits.DRAWS:
        message = f"the samples, times the uncertain params and the times, are more than the limit of {limits.DRAWS:,}"
        raise limit_error(message, hint="take fewer with --samples")
    if target is not None:
        most, what = (math.inf, "a time, 0 or more") if question.figure == "mttf" else (1, "a probability, from 0 to 1")
        if not isinstance(target, Real) or not 0 <= target <= most or math.isinf(target):
            raise UsageError(f"the target must be {what}, not {target}")


class _Sampling:
    """It `is_slow` if each sample is simulated."""

    def __init__(self, draws: Draws, question: Question, settings: Settings, *, is_slow: bool) -> None:
        self._draws, self._question, self._settings = draws, question, settings
        settings.budget.subject, self._doing = "", "preparing the samples"
        # How far the samples have come says more than what an engine is doing for one of them.
        inner = replace(settings, budget=Budget(on_progress=lambda _: self._tick(self._doing)))
        self._figures, self._tracer = SampledFigures(draws, question, inner), draws.tracer()
        room = limits.DRAWS // (len(draws.names) + len(question.times or ()))
        if columns := self._figures.columns:
            work = columns.solve.work + len(columns.tracer.tape.steps)
            self._stride = _power_of_two(min(_TASK_WORK / work, _CELLS_AT_ONCE / columns.solve.width, 4_096))
            self._most = _power_of_two(min(max(_USUAL_WORK / work, _MOST_ONE_BY_ONE), room))
        else:
            size = len(draws.tree.elements)
            self._stride = 1 if is_slow else _power_of_two(min(_ELEMENTS_A_TASK / size, 8))
            usual = min(_USUAL_WORK / _ELEMENT_WORK / size, _MOST_ONE_BY_ONE, room)
            self._most = _FEWEST if is_slow else _power_of_two(max(usual, _FEWEST))

    def taken(self, samples: int | None) -> tuple[Floats, Floats]:
        """The draws (params, samples) and the answers (value or error, rows, samples)."""
        drawn, answers = [], []
        start = 0
        for stop in [samples] if samples else sorted({min(count, self._most) for count in _ROUNDS}):
            drawn.append(self._drawn(start, stop))
            answers += self._solved(drawn[-1], start)
            start, figures = stop, np.concatenate(answers, axis=-1)
            if np.isinf(figures[0]).any():
                span = self._draws.tree.elements[self._draws.tree.top].span
                raise limit_error("in some samples the top may never fail, so their mean time is infinite", span)
            if all(e <= _AIM * v for v, e in _statistics(_samples_of(self._draws, self._question, figures, 0))):
                break
        return np.hstack(drawn), figures

    def _drawn(self, start: int, stop: int) -> Floats:
        stride, parts = max(_power_of_two(_CELLS_AT_ONCE / len(self._tracer.tape.steps)), REPLICATES), []
        for first in range(start, stop, stride):
            self._tick(f"drawing samples ({first:,} of {stop:,})")
            parts.append(self._draws.between(first, min(first + stride, stop), self._tracer))
        return np.hstack(parts)

    def _solved(self, drawn: Floats, before: int) -> list[Floats]:
        count, stride = drawn.shape[1], self._stride
        if not self._figures.columns:
            # A draw that is out of range should not come to light after an hour.
            rows = drawn[:_PARAMS_TRIED_FIRST]
            for column in sorted({*rows.argmin(axis=1).tolist(), *rows.argmax(axis=1).tolist()}):
                self._tick("checking the draws")
                self._draws.checked(self._draws.sample(drawn[:, column]))
        tasks = (drawn[:, first : first + stride] for first in range(0, count, stride))

        def tick(done: int) -> None:
            self._tick(f"solving samples ({before + min(done * stride, count):,} of {before + count:,})")

        return list(self._settings.workers.map(self._figures, tasks, math.ceil(count / stride), tick))

    def _tick(self, activity: str) -> None:
        self._doing = activity
        self._settings.budget.tick(activity)


def _power_of_two(most: float) -> int:
    """Sobol points are the most even in such numbers."""
    return 1 << max(int(most).bit_length() - 1, 0)


def _samples_of(draws: Draws, question: Question, answers: Floats, row: int) -> Samples:
    ceiling = math.inf if question.figure == "mttf" else 1.0
    return Samples(answers[0, row], answers[1, row], draws.design.replicates(answers.shape[-1]), ceiling)


def _statistics(samples: Samples) -> list[tuple[float, float]]:
    return [samples.mean(), *map(samples.quantile, _LEVELS)]


def _ranked(draws: Draws, drawn: Floats, answers: Floats) -> dict[str, results.UncertainParameter]:
    shares = shares_of(drawn, answers[0, 0], answers[1, 0], draws.design.replicates(drawn.shape[1]))
    return {
        draws.names[row]: results.UncertainParameter(
            str(draws.tree.laws[draws.names[row]]), Figure(*shares[row].tolist()), drawn[row]
        )
        for row in np.argsort(-shares[:, 0], kind="stable").tolist()
    }


def _time_of(question: Question, draws: Draws) -> float | None:
    """None if there is none, or if the mission is itself uncertain."""
    if question.times:
        return question.times[-1]
    missions = [each.value for each in draws.document.checked.statements if type(each) is Mission]
    return None if question.figure == "mttf" or draws.varying.behind(missions) else time_if_any(draws.tree, None)
