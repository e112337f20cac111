"""Runs the analyses of a report. One that gives no answer leaves a `Gap`, which the report prints in its place."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

from dftlang import limits
from dftlang.api.model import Model, depends_on_time
from dftlang.api.options import Options
from dftlang.api.results import Analysis, Belief, CutSets, ElementFigures, Importance
from dftlang.diagnostics import DftError
from dftlang.ir.model import Tree
from dftlang.report.deadline import Deadline

CURVE_STEPS = 50
MOST_CUT_SETS = 50

# Counted in the solver's steps, not in seconds, so that a slower machine writes the same report.
_MTTF_STEPS = 500
# Of the time that is left: for all analyses, the rest being for drawing, and for one of them.
_SOLVING_SHARE = 0.85
_MAIN_SHARE = 0.9
_OTHER_SHARE = 0.5

Result = TypeVar("Result")


class Gap(NamedTuple):
    """Why there is no result. `reason` starts in lower case and has no full stop."""

    cause: Literal["meaningless", "costly", "limit", "timeout"]
    reason: str


@dataclass(frozen=True, slots=True)
class Findings:
    """`time` is None if nothing in the model depends on it and none was given."""

    time: float | None
    has_beliefs: bool
    main: Analysis | Belief | Gap
    curve: Analysis | Belief | Gap
    mttf: Analysis | Gap
    importance: Importance | Gap
    sensitivity: Belief | Gap
    cut_sets: CutSets | Gap
    elements: ElementFigures | Gap

    def by_subject(self) -> dict[str, object]:
        return {
            "the main result": self.main,
            "the curve over time": self.curve,
            "the mean time to failure": self.mttf,
            "the importance measures": self.importance,
            "the belief sensitivity": self.sensitivity,
            "the cut sets": self.cut_sets,
            "the figures of the events and gates": self.elements,
        }


class _Stopped(Exception):
    def __init__(self, gap: Gap) -> None:
        self.gap = gap


class _Runner:
    def __init__(self, options: Options, deadline: Deadline) -> None:
        self._options, self._timeout, self._deadline = options, deadline.seconds, deadline.share(_SOLVING_SHARE)

    def __call__(
        self, analysis: Callable[[Options], Result], share: float = _OTHER_SHARE, steps: float = float("inf")
    ) -> Result | Gap:
        deadline, on_progress = self._deadline.share(share), self._options.get("on_progress")

        def watch(activity: str) -> None:
            nonlocal steps
            steps -= 1
            if steps < 0:
                raise _Stopped(Gap("costly", "it takes much work for this model; `dftc analyze --mttf` computes it"))
            if deadline.has_passed:
                raise _Stopped(self._late())
            if on_progress:
                on_progress(activity)

        if deadline.has_passed:
            return self._late()
        try:
            return analysis(self._options | Options(timeout=None, on_progress=watch))
        except _Stopped as stop:
            return stop.gap
        except DftError as error:
            return Gap("limit", "; ".join(d.message for d in error.diagnostics if d.severity == "error"))
        except MemoryError:
            return Gap("limit", f"the machine ran out of memory; it may need about {limits.MEMORY_GIGABYTES} GB")

    def _late(self) -> Gap:
        return Gap("timeout", f"it did not finish in its share of the {self._timeout:g} s that --timeout allows")


def gather(model: Model, tree: Tree, time: float | None, options: Options, deadline: Deadline) -> Findings:
    """The analyses run in the order of their worth, which matters once time runs short."""
    run, has_beliefs = _Runner(options, deadline), model.has_beliefs

    def solve(times: float | list[float] | None, given: Options) -> Analysis | Belief:
        return model.belief(times, sensitivity=False, **given) if has_beliefs else model.analyze(times, **given)

    main = run(lambda given: solve(time, given), _MAIN_SHARE)
    cut_sets = run(lambda given: model.cutsets(time, limit=MOST_CUT_SETS, **given))

    def after_main(analysis: Callable[[Options], Result], steps: float = float("inf")) -> Result | Gap:
        if isinstance(main, Gap):
            return Gap(main.cause, "it needs the main result, which could not be computed")
        return run(analysis, steps=steps)

    timeless = Gap("meaningless", "nothing in this model depends on time")
    curve: Analysis | Belief | Gap
    if not depends_on_time(tree):
        curve = timeless
    elif not time:
        curve = Gap("meaningless", "the report is for time 0")
    else:
        times = [time * (step / CURVE_STEPS) for step in range(CURVE_STEPS + 1)]
        curve = after_main(lambda given: solve(times, given))

    importance: Importance | Gap
    sensitivity: Belief | Gap
    if has_beliefs:
        importance = Gap(
            "meaningless", "these measures are defined for probabilities, and this model has belief degrees"
        )
        sensitivity = after_main(lambda given: model.belief(time, **given))
        if isinstance(sensitivity, Belief) and not sensitivity.sensitivity:
            sensitivity = Gap("costly", "the model is large; `dftc belief --sensitivity` computes it")
    else:
        importance = after_main(lambda given: model.importance(time, **given))
        sensitivity = Gap("meaningless", "this model has no belief events")
    elements = after_main(lambda given: model.element_figures(time, **given))

    mttf: Analysis | Gap
    if not depends_on_time(tree):
        mttf = timeless
    elif has_beliefs:
        mttf = Gap("meaningless", "it is defined for probabilities, and this model has belief degrees")
    else:
        mttf = after_main(lambda given: model.analyze(0.0, mttf=True, **given), _MTTF_STEPS)
    return Findings(time, has_beliefs, main, curve, mttf, importance, sensitivity, cut_sets, elements)
