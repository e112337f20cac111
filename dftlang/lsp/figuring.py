"""Shares the time allowed between the top event and the other elements, so that neither can starve the other.

The top alone is optimised as the other elements cannot be, and may be all there is time for. But one hard cluster
makes it hard too, while most modules are easy. So each has a short turn and then a long one. The cache keeps every
cluster that a turn has solved.
"""

import math
from collections.abc import Callable, Iterator
from time import monotonic

from dftlang.api.model import Model
from dftlang.api.options import DEFAULT_RTOL
from dftlang.diagnostics import LimitError
from dftlang.figures import is_estimate
from dftlang.ir.model import Tree
from dftlang.lsp.measures import Reading, measures_in, top_alone

Check = Callable[[str], None]
Readings = dict[str, Reading]


class _TurnOver(Exception):
    pass


def readings_as_solved(
    model: Model, tree: Tree, time: float | None, seconds: float, check: Check
) -> Iterator[Readings]:
    """`check` raises once the `seconds` are over. Raises `LimitError` at the end if some figure is beyond a limit."""
    known: Readings = {}
    waiting = {_top: min(seconds / 10, 0.5), _elements: min(seconds / 3, 10)}
    failure: LimitError | None = None
    while waiting:
        stage = next(iter(waiting))
        turn = waiting.pop(stage)
        try:
            for found in stage(model, tree, time, _for_at_most(turn if waiting else math.inf, check)):
                # What is shown stays, unless a bound can take the place of an estimate.
                fresh = {n: r for n, r in found.items() if n not in known or known[n].is_estimate > r.is_estimate}
                known |= fresh
                yield fresh
        except _TurnOver:
            waiting[stage] = math.inf
        except LimitError as error:
            failure = error
        if tree.top in known and not known[tree.top].is_estimate:
            waiting.pop(_top, None)
    if failure and any(element.kind.has_output and name not in known for name, element in tree.elements.items()):
        raise failure


def _for_at_most(seconds: float, check: Check) -> Check:
    end = monotonic() + seconds

    def checked(activity: str) -> None:
        check(activity)
        if monotonic() > end:
            raise _TurnOver

    return checked


def _top(model: Model, tree: Tree, time: float | None, check: Check) -> Iterator[Readings]:
    if reading := top_alone(model, tree, time, on_progress=check, jobs=1):
        yield {tree.top: reading}


def _elements(model: Model, tree: Tree, time: float | None, check: Check) -> Iterator[Readings]:
    measure_of, has_simulated = measures_in(tree), False
    for batch in model._figures_as_solved(time, on_progress=check, jobs=1):
        has_simulated |= is_estimate(batch.methods)
        yield {
            name: Reading(value, error, measure_of(name), has_simulated and error > DEFAULT_RTOL * value)
            for name, (value, error) in batch.figures.items()
        }
