"""A loaded model, and a call for each analysis."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from dftlang import limits
from dftlang.api.document import Document, document_from_files, document_from_text, read_bytes
from dftlang.api.options import Options, check_count, checked_time, checked_times, settings_of
from dftlang.api.questions import (
    Times,
    all_times,
    analysis_times,
    at_the_means,
    depends_on_time,
    may_recover,
    one_time,
    repair_refusal,
    with_failure_time,
)
from dftlang.backends.engines import registry
from dftlang.backends.solver.cache import Cache
from dftlang.diagnostics import Diagnostic, UsageError, failure_of, has_errors, model_error

if TYPE_CHECKING:
    from dftlang.api import results
    from dftlang.api.analyses import Job
    from dftlang.api.converting import Conversion
    from dftlang.backends.solver.settings import Settings
    from dftlang.modules.detection import ModuleReport

Row = TypeVar("Row")
Path = str | os.PathLike[str]

_MOST_TASKS = 512


def load(
    path: Path | Sequence[Path],
    *,
    parameters: Mapping[str, float] | None = None,
    encoding: str | None = None,
    top: str | None = None,
) -> Model:
    """Read a `.dft` file, Open-PSA, Storm's JSON or compiled IR. Raises `ModelError` with every error that it has.

    An Open-PSA model may be spread over several paths. `top` chooses the top event.
    """
    paths = [path] if isinstance(path, (str, os.PathLike)) else path
    return Model(
        document_from_files([(os.fspath(each), read_bytes(each)) for each in paths], parameters, encoding, top)
    )


def loads(text: str, *, parameters: Mapping[str, float] | None = None, top: str | None = None) -> Model:
    """As `load`, from text. The text can include nothing but the library."""
    return Model(document_from_text(text, parameters=parameters, top=top))


class Model:
    """A checked model, from `load` or `loads`. It remembers the clusters that it has solved.

    A time that is left out is the model's `mission`. NumPy loads with the first analysis, not before.
    """

    def __init__(self, _document: Document, _cache: Cache | None = None) -> None:
        if _document.checked.tree is None and not has_errors(_document.checked.diagnostics):
            hint = "analyse a model that includes it, or add `toplevel NAME;`"
            raise model_error("toplevel", "this file has parts for a model, but no 'toplevel'", hint=hint)
        if _document.checked.tree is None:
            raise failure_of(_document.checked.diagnostics)
        self._document, self._tree = _document, _document.checked.tree
        self._cache = _cache or Cache()

    def __repr__(self) -> str:
        return f"<dftlang.Model {self.top!r} from {self._document.name}>"

    def __reduce__(self) -> tuple[type[Model], tuple[Document]]:
        return Model, (self._document,)

    @property
    def top(self) -> str:
        return self._tree.top

    @property
    def mission(self) -> float | None:
        return self._tree.mission

    @property
    def parameters(self) -> Mapping[str, float]:
        return self._tree.parameters

    @property
    def has_uncertainty(self) -> bool:
        """True if some param has a distribution. `parameters` has its mean, which all but `uncertainty` take."""
        return bool(self._tree.laws)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Its warnings and hints."""
        return self._document.checked.diagnostics

    @property
    def has_beliefs(self) -> bool:
        """If so, `belief` analyses it; otherwise `analyze` does."""
        return self._tree.has_beliefs

    @property
    def has_repair(self) -> bool:
        """True if some event is repaired or inspected. `availability` is then the usual question."""
        return self._tree.has_repair

    @property
    def has_negation(self) -> bool:
        """True if it has a `not`, `xor`, `nand` or `nor`. `availability` is then the usual question."""
        return self._tree.has_negation

    @property
    def _may_recover(self) -> bool:
        """True if the top may be failed at one time and work at a later one."""
        return may_recover(self._tree)

    def with_parameters(self, parameters: Mapping[str, float]) -> Model:
        """The model with other values for some params. The two share what they have solved."""
        return Model(self._document.with_parameters(parameters), self._cache) if parameters else self

    def compile(self, *, optimize: bool = True) -> dict[str, Any]:
        """The module-annotated IR, ready for `json.dump`."""
        from dftlang.api.compiling import compiled

        return compiled(self._document, self._tree, optimize=optimize)

    def convert(self, to: str) -> Conversion:
        """As 'dft', 'openpsa', 'galileo' or 'storm'. Raises `LimitError` if that format cannot say it."""
        from dftlang.api.converting import converted

        return converted(self._document, self._tree, to)

    def modules(self, *, optimize: bool = True) -> ModuleReport:
        """The independent modules. Without `optimize`, triggers stay on the dependents that the source gives."""
        from dftlang.modules.detection import find_modules

        return find_modules(self._tree, lift=optimize)

    def analyze(
        self,
        times: Times | None = None,
        *,
        mttf: bool = False,
        intervals: int | None = None,
        **options: Unpack[Options],
    ) -> results.Analysis:
        """The chance of a first failure. `intervals` asks for the plain DTBN method, with no extrapolation."""
        self._refuse_beliefs()
        return _analysis(times, mttf, self._job(options, intervals))

    def sweep(
        self,
        parameter: str,
        values: Iterable[float],
        times: Times | None = None,
        *,
        mttf: bool = False,
        intervals: int | None = None,
        **options: Unpack[Options],
    ) -> results.Sweep:
        """`analyze` for each of a param's `values`. Only the clusters that it touches are solved again."""
        import numpy as np

        from dftlang.api import results

        self._refuse_beliefs()
        values, times = [float(value) for value in values], None if times is None else checked_times(times)
        rows = self._swept(partial(_analysis, times, mttf), parameter, values, options, intervals)
        grid, figures, errors = (
            np.array([getattr(row, field) for row in rows]) for field in ("times", "values", "errors")
        )
        means = tuple(row.mttf for row in rows if row.mttf) or None
        return results.Sweep(self.top, *results.joined(rows), parameter, np.array(values), grid, figures, errors, means)

    def availability(
        self, times: Times | None = None, *, long_run: bool = False, **options: Unpack[Options]
    ) -> results.Availability:
        """The unavailability and the failure frequency, their means up to the latest time, and perhaps their limits."""
        self._refuse_beliefs()
        return _availability(times, long_run, self._job(options))

    def sweep_availability(
        self,
        parameter: str,
        values: Iterable[float],
        times: Times | None = None,
        *,
        long_run: bool = False,
        **options: Unpack[Options],
    ) -> results.AvailabilitySweep:
        """`availability` for each of a param's `values`."""
        import numpy as np

        from dftlang.api import results, snapshots

        self._refuse_beliefs()
        values, times = [float(value) for value in values], None if times is None else checked_times(times)
        rows = tuple(self._swept(partial(_availability, times, long_run), parameter, values, options))
        if not all(row.mean_unavailability or row.long_run for row in rows):
            raise snapshots.refusal(self._tree, "a sweep of the means cannot be computed")
        return results.AvailabilitySweep(self.top, *results.joined(rows), parameter, np.array(values), rows)

    def uncertainty(
        self,
        times: Times | None = None,
        *,
        samples: int | None = None,
        mttf: bool = False,
        target: float | None = None,
        **options: Unpack[Options],
    ) -> results.Uncertainty:
        """The distribution, over the uncertain params, of the `mttf` or else of the main figure at the latest time.

        That is the unreliability, or the mean unavailability if the top can work again. A `target` is met by a
        probability that is no higher, or by a mean time that is no shorter.
        """
        from dftlang.api.uncertainty import question_for, uncertainty

        self._refuse_beliefs()
        model = self.with_parameters(options.get("parameters", {}))
        job = model._job_with(settings_of(options, self._cache))
        question = question_for(job.tree, None if times is None else checked_times(times), mttf=mttf)
        return uncertainty(model._document, job, question, samples, target)

    def belief(
        self,
        times: Times | None = None,
        *,
        sensitivity: bool | None = None,
        spread: float = 0.5,
        **options: Unpack[Options],
    ) -> results.Belief:
        """The belief in the top event. Unless `sensitivity` decides, that is worked out for small models only.

        For Sobol indices each degree is uniform within the fraction `spread` of its value.
        """
        from dftlang.api import analyses, snapshots

        if not 0 < spread < float("inf"):
            raise UsageError(f"the range of the degrees must be above 0, not {spread}")
        job = self._job(options)
        if job.tree.has_curves:
            raise snapshots.refusal(job.tree, "a belief cannot be computed")
        is_timeless = times is None and job.tree.mission is None and not depends_on_time(job.tree)
        return analyses.belief(job, [] if is_timeless else all_times(job.tree, times), sensitivity, spread)

    def importance(self, time: float | None = None, **options: Unpack[Options]) -> results.Importance:
        """Five importance measures for every event."""
        from dftlang.api import analyses

        self._refuse_beliefs()
        return analyses.importance(*self._job_at(time, options, "importance"))

    def posterior(
        self,
        time: float | None = None,
        *,
        failed: Iterable[str] = (),
        working: Iterable[str] = (),
        windows: Mapping[str, tuple[float, float]] | None = None,
        steps: int = 4,
        **options: Unpack[Options],
    ) -> results.Posterior:
        """Every element's failure-time distribution, at `steps` equal steps up to `time`, given the evidence.

        `failed` and `working` hold at `time`. An element of `windows` failed after its start and by its end.
        """
        from dftlang.api import analyses, snapshots

        self._refuse_beliefs()
        check_count(steps, "steps", limits.POSTERIOR_STEPS)
        job = with_failure_time(self._job(options))
        if job.tree.has_repair:
            raise repair_refusal(
                job.tree, "posteriors are of failures that last", "use `dftc importance` to rank the causes"
            )
        if job.tree.has_curves:
            raise snapshots.refusal(job.tree, "posteriors cannot be computed")
        spans = {name: (checked_time(start), checked_time(end)) for name, (start, end) in (windows or {}).items()}
        failed, working = ([names] if isinstance(names, str) else names for names in (failed, working))
        return analyses.posterior(job, one_time(job.tree, time), failed, working, spans, steps)

    def cutsets(
        self,
        time: float | None = None,
        *,
        limit: int = 100,
        max_order: int | None = None,
        cutoff: float = 0.0,
        **options: Unpack[Options],
    ) -> results.CutSets:
        """The `limit` likeliest minimal cut sets, among those of at most `max_order` events and of a probability of
        at least `cutoff`. The result's `total` counts all that meet both."""
        from dftlang.api import analyses

        check_count(limit, "cut sets", limits.CUT_SETS)
        if max_order is not None:
            check_count(max_order, "events in a cut set", limits.ELEMENTS)
        if not 0 <= cutoff <= 1:
            raise UsageError(f"the cut-off must be a probability, from 0 to 1, not {cutoff}")
        job, time = self._job_at(time, options, "the ranking of cut sets")
        return analyses.cutsets(job, time, limit, max_order, cutoff)

    def element_figures(self, time: float | None = None, **options: Unpack[Options]) -> results.ElementFigures:
        """Each event's and gate's probability of having failed; its belief, if the model `has_beliefs`."""
        from dftlang.api import analyses

        return analyses.element_figures(*self._job_at(time, options, "a figure for each element"))

    def _figures_as_solved(
        self, time: float | None = None, **options: Unpack[Options]
    ) -> Iterator[results.ElementFigures]:
        """For the editor: `element_figures` in parts, so that a hard cluster holds up only what it must."""
        from dftlang.api import analyses

        return analyses.figures_as_solved(*self._job_at(time, options, "a figure for each element"))

    def _refuse_beliefs(self) -> None:
        for event in self._tree.events():
            if event.distribution.is_belief:
                message = f"'{event.name}' has a belief degree, which is not a probability"
                raise model_error("belief-model", f"{message}: use `dftc belief`", event.span)

    def _job(self, options: Options, intervals: int | None = None) -> Job:
        model = self.with_parameters(options.get("parameters", {}))
        settings = settings_of(options, self._cache, intervals)
        return model._job_with(settings)

    def _job_at(self, time: float | None, options: Options, what: str) -> tuple[Job, float]:
        from dftlang.api import snapshots

        job = self._job(options)
        time = one_time(job.tree, time)
        return snapshots.at_time(job, time, what), time

    def _job_with(self, settings: Settings) -> Job:
        from dftlang.api.analyses import Job

        if self.has_repair and (settings.intervals or settings.engine not in registry.UNDER_REPAIR):
            what = "the plain DTBN method" if settings.intervals else f"the {settings.engine} engine"
            raise repair_refusal(self._tree, f"{what} cannot follow repair", "use --engine auto, without --intervals")
        return Job(self._tree, self.diagnostics + at_the_means(self._document, self._tree), settings)

    def _swept(
        self,
        solve: Callable[[Job], Row],
        parameter: str,
        values: list[float],
        options: Options,
        intervals: int | None = None,
    ) -> list[Row]:
        check_count(len(values), "values to sweep", limits.SWEEP_VALUES)
        settings, stride = settings_of(options, self._cache, intervals), 1 + len(values) // _MOST_TASKS
        overrides = [{**options.get("parameters", {}), parameter: value} for value in values]
        tasks = [overrides[first : first + stride] for first in range(0, len(values), stride)]

        def tick(done: int) -> None:
            settings.budget.subject = ""
            settings.budget.tick(f"sweeping {parameter} ({done * stride} of {len(values)})")

        parts = settings.workers.map(partial(self._solved_with, solve, settings), tasks, len(tasks), tick)
        return [row for rows in parts for row in rows]

    def _solved_with(self, solve: Callable[[Job], Row], settings: Settings, task: list[dict[str, float]]) -> list[Row]:
        return [solve(self.with_parameters(overrides)._job_with(settings)) for overrides in task]


def _analysis(times: Times | None, mttf: bool, job: Job) -> results.Analysis:
    from dftlang.api import snapshots

    return snapshots.analyze(with_failure_time(job), analysis_times(job.tree, times, mttf), mttf=mttf)


def _availability(times: Times | None, long_run: bool, job: Job) -> results.Availability:
    from dftlang.api import snapshots

    return snapshots.availability(job, analysis_times(job.tree, times, long_run), long_run=long_run)
