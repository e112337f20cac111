"""Runs the analyses of a report. One that gives no answer leaves a `Gap`, which the report prints in its place.

One that has no meaning for the model is None, and the report leaves it out.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple, TypeVar

from dftlang import limits
from dftlang.api import analyses
from dftlang.api.model import Model
from dftlang.api.options import Options
from dftlang.api.questions import depends_on_time
from dftlang.api.results import Analysis, Availability, Belief, CutSets, ElementFigures, Importance, Uncertainty
from dftlang.diagnostics import DftError
from dftlang.figures import is_estimate
from dftlang.ir.model import Tree
from dftlang.ir.structure import lacks_failure_time
from dftlang.report.deadline import Deadline
from dftlang.report.sawtooth import Plan, plan_curve
from dftlang.report.subject import Subject

CURVE_STEPS = 50
MOST_CUT_SETS = 50
_BAND_STEPS = 20
_MOST_BAND_TIMES = 600

# Counted in the solver's steps, not in seconds, so that a slower machine writes the same report.
_MTTF_STEPS = 500
_STEPS_UNDER_REPAIR = 1_500
_STEPS_FOR_EACH_EVENT = 10
_MTTF_COMMAND = "dftc analyze --mttf"
# Of the time that is left: for all analyses, the rest being for drawing, and for one of them.
_SOLVING_SHARE = 0.85
_MAIN_SHARE = 0.9
_OTHER_SHARE = 0.5

Result = TypeVar("Result")


class Gap(NamedTuple):
    """Why there is no result. `reason` starts in lower case and has no full stop."""

    cause: Literal["costly", "limit", "timeout"]
    reason: str


class SawTooth(NamedTuple):
    plan: Plan
    result: Availability


class Spread(NamedTuple):
    """It `is_joined` if its times are close enough for a line through them to be the curve."""

    result: Uncertainty
    is_joined: bool


@dataclass(frozen=True, slots=True)
class Findings:
    """`time` is None if nothing in the model depends on it and none was given.

    If the model `has_repair`, then `importance`, `cut_sets` and `elements` are of the mean unavailability.
    """

    time: float | None
    has_beliefs: bool
    has_repair: bool
    main: Analysis | Belief | Availability | Gap
    curve: Analysis | Belief | Availability | SawTooth | Gap | None
    mttf: Analysis | Gap | None
    importance: Importance | Gap | None
    sensitivity: Belief | Gap | None
    cut_sets: CutSets | Gap
    elements: ElementFigures | Gap
    long_run: Availability | Gap | None = None
    first_failure: Analysis | Gap | None = None
    spread: Spread | Gap | None = None

    def by_subject(self) -> dict[str, object]:
        return {
            "the main result": self.main,
            "the curve over time": self.curve.result if isinstance(self.curve, SawTooth) else self.curve,
            "the uncertainty": self.spread.result if isinstance(self.spread, Spread) else self.spread,
            "the long-run limits": self.long_run,
            "the probability of a first failure": self.first_failure,
            f"the mean time to {'first ' * self.has_repair}failure": self.mttf,
            "the importance measures": self.importance,
            "the belief sensitivity": self.sensitivity,
            "the cut sets": self.cut_sets,
            "the figures of the events and gates": self.elements,
        }


class _Stopped(Exception):
    def __init__(self, gap: Gap) -> None:
        self.gap = gap


class _Allowance(NamedTuple):
    """The most steps that an analysis gets, and the `command` that has no such limit."""

    steps: int
    command: str


class _Runner:
    def __init__(self, options: Options, deadline: Deadline) -> None:
        self._options, self._timeout, self._deadline = options, deadline.seconds, deadline.share(_SOLVING_SHARE)

    def __call__(
        self, analysis: Callable[[Options], Result], share: float = _OTHER_SHARE, allowance: _Allowance | None = None
    ) -> Result | Gap:
        steps = 0
        deadline, on_progress = self._deadline.share(share), self._options.get("on_progress")

        def watch(activity: str) -> None:
            nonlocal steps
            steps += 1
            if allowance and steps > allowance.steps:
                raise _Stopped(Gap("costly", f"it takes much work for this model; `{allowance.command}` computes it"))
            if deadline.has_passed:
                raise _Stopped(self._late())
            if on_progress:
                on_progress(activity)

        if deadline.has_passed:
            return self._late()
        # Steps that are taken elsewhere cannot be counted.
        here = Options(executor=None, jobs=1) if allowance else Options()
        try:
            return analysis(self._options | Options(timeout=None, on_progress=watch) | here)
        except _Stopped as stop:
            return stop.gap
        except DftError as error:
            return Gap("limit", "; ".join(d.message for d in error.diagnostics if d.severity == "error"))
        except MemoryError:
            return Gap("limit", f"the machine ran out of memory; it may need about {limits.MEMORY_GIGABYTES} GB")

    def after(
        self, main: object, analysis: Callable[[Options], Result], allowance: _Allowance | None = None
    ) -> Result | Gap:
        """Runs an analysis that is at least as hard as the `main` one, unless that gave nothing."""
        if isinstance(main, Gap):
            return Gap(main.cause, "it needs the main result, which could not be computed")
        return self(analysis, allowance=allowance)

    def _late(self) -> Gap:
        return Gap("timeout", f"it did not finish in its share of the {self._timeout:g} s that --timeout allows")


def gather(model: Model, subject: Subject, time: float | None, deadline: Deadline) -> Findings:
    """The analyses run in the order of their worth, which matters once time runs short."""
    tree, run = subject.tree, _Runner(subject.options, deadline)
    has_means = model.has_repair and not tree.has_curves
    found = _under_repair(model, tree, time, run) if has_means else _without_repair(model, tree, time, run)
    if not model.has_uncertainty or model.has_beliefs:
        return found
    if subject.samples is None and not isinstance(found.main, Gap) and is_estimate(found.main.methods):
        return replace(found, spread=Gap("costly", "each sample is a simulation; `--samples N` computes it"))
    spread = run.after(found.main, partial(_spread, model, subject, time))
    return found if isinstance(spread, Spread) and not spread.result.parameters else replace(found, spread=spread)


def _spread(model: Model, subject: Subject, time: float | None, given: Options) -> Spread:
    tree, is_joined = subject.tree, True
    times = [time * (step / _BAND_STEPS) for step in range(_BAND_STEPS + 1)] if time and depends_on_time(tree) else None
    if time and any(event.schedules for event in tree.events()):
        plan = plan_curve(tree, time, is_simulated=False)
        is_joined = not plan.columns and len(plan.times) <= _MOST_BAND_TIMES
        times = plan.times.tolist() if is_joined else times
    return Spread(model.uncertainty(times or time, samples=subject.samples, **given), is_joined)


def _under_repair(model: Model, tree: Tree, time: float | None, run: _Runner) -> Findings:
    def saw_tooth(span: float, given: Options) -> SawTooth:
        plan = plan_curve(tree, span, is_simulated=isinstance(main, Availability) and is_estimate(main.methods))
        return SawTooth(plan, model.availability(plan.times.tolist(), **given))

    def up_to(command: str) -> _Allowance:
        return _Allowance(_STEPS_UNDER_REPAIR + _STEPS_FOR_EACH_EVENT * len(tree.events()), command)

    main = run(lambda given: model.availability(time, **given), _MAIN_SHARE)
    cut_sets = run(lambda given: model.cutsets(time, limit=MOST_CUT_SETS, **given))
    curve = run.after(main, partial(saw_tooth, time)) if time else None
    importance = run.after(main, lambda given: model.importance(time, **given))
    elements = run.after(main, lambda given: model.element_figures(time, **given))
    # The long run and the mean time get no times: if simulated, time 0 would bring a warning of too few failures.
    long_run = run.after(
        main,
        lambda given: analyses.availability(model._job(given), [], long_run=True),
        up_to("dftc availability --long-run"),
    )
    first: Analysis | Gap | None = None
    mttf: Analysis | Gap | None = None
    if not lacks_failure_time(tree):
        first = run.after(main, lambda given: model.analyze(time, **given), up_to("dftc analyze"))
        mttf = run.after(main, lambda given: analyses.analyze(model._job(given), [], mttf=True), up_to(_MTTF_COMMAND))
    return Findings(time, False, True, main, curve, mttf, importance, None, cut_sets, elements, long_run, first)


def _without_repair(model: Model, tree: Tree, time: float | None, run: _Runner) -> Findings:
    has_beliefs = model.has_beliefs

    def solve(times: float | list[float] | None, given: Options) -> Analysis | Belief | Availability:
        if lacks_failure_time(tree):
            return model.availability(times, **given)
        return model.belief(times, sensitivity=False, **given) if has_beliefs else model.analyze(times, **given)

    main = run(lambda given: solve(time, given), _MAIN_SHARE)
    cut_sets = run(lambda given: model.cutsets(time, limit=MOST_CUT_SETS, **given))

    curve: Analysis | Belief | Availability | Gap | None = None
    if time and depends_on_time(tree):
        times = [time * (step / CURVE_STEPS) for step in range(CURVE_STEPS + 1)]
        curve = run.after(main, lambda given: solve(times, given))

    importance: Importance | Gap | None = None
    sensitivity: Belief | Gap | None = None
    if has_beliefs:
        sensitivity = run.after(main, lambda given: model.belief(time, **given))
        if isinstance(sensitivity, Belief) and not sensitivity.sensitivity:
            sensitivity = Gap("costly", "the model is large; `dftc belief --sensitivity` computes it")
    else:
        importance = run.after(main, lambda given: model.importance(time, **given))
    elements = run.after(main, lambda given: model.element_figures(time, **given))

    mttf: Analysis | Gap | None = None
    if depends_on_time(tree) and not lacks_failure_time(tree) and not has_beliefs:
        mttf = run.after(
            main, lambda given: model.analyze(0.0, mttf=True, **given), _Allowance(_MTTF_STEPS, _MTTF_COMMAND)
        )
    return Findings(time, has_beliefs, False, main, curve, mttf, importance, sensitivity, cut_sets, elements)
