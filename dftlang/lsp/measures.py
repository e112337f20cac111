"""Which measure the editor shows for an element, and what it is called. Hovers, hints, status and diagram ask here."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, Unpack

from dftlang.api.model import Model
from dftlang.api.options import Options
from dftlang.figures import brief, is_estimate, with_error
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Tree
from dftlang.ir.structure import causes_in

Measure = Literal["probability", "belief", "chance"]


class _Label(NamedTuple):
    """`when` joins the title to a time."""

    symbol: str
    title: str
    when: str


_LABELS: dict[Measure, _Label] = {
    "probability": _Label("P", "Probability of failure", "by"),
    "belief": _Label("belief", "Belief degree", "by"),
    "chance": _Label("chance", "Chance of failure", "by"),
}
_USUAL: Measure = "probability"
_ALL_DIGITS = 7


class Reading(NamedTuple):
    """An element's figure. The `error` of an estimate is a 99% confidence interval."""

    value: float
    error: float
    measure: Measure
    is_estimate: bool

    def equation(self) -> str:
        """`P = 0.01351`, with the error only if it reaches into those digits."""
        return f"{_LABELS[self.measure].symbol} {'≈' if self.is_estimate else '='} {brief(self.value, self.error)}"

    def number_first(self) -> str:
        """For the end of a line, where all but the first characters may be cut off."""
        remarks = [_LABELS[self.measure].symbol] * (self.measure != _USUAL) + ["simulated"] * self.is_estimate
        return f"{'≈ ' * self.is_estimate}{brief(self.value, self.error)}{''.join(f' ({each})' for each in remarks)}"

    def sentence(self, time: float | None, emphasis: str = "") -> str:
        caveat = " (an estimate from simulation; the error is a 99% confidence interval)" * self.is_estimate
        figure = with_error(self.value, self.error, _ALL_DIGITS)
        return f"{_title(self.measure, time)}: {emphasis}{figure}{emphasis}{caveat}"


def key_to(readings: Iterable[Reading], time: float | None) -> str:
    """What the symbols in their equations stand for."""
    found = {(reading.measure, reading.is_estimate) for reading in readings}
    used = [measure for measure in _LABELS if any(measure == each for each, _ in found)]
    parts = [f"{_LABELS[measure].symbol}: {_title(measure, time).lower()}" for measure in used[:1]]
    parts += [f"{_LABELS[measure].symbol}: {_LABELS[measure].title.lower()}" for measure in used[1:]]
    return "; ".join(parts + ["≈: simulated, with a 99% interval"] * any(estimate for _, estimate in found))


def _title(measure: Measure, time: float | None) -> str:
    _, title, when = _LABELS[measure]
    return title if time is None else f"{title} {when} time {time:.12g}"


def measures_in(tree: Tree) -> Callable[[str], Measure]:
    """A belief for an element that only belief events can fail, and a chance if a random event can too."""
    if not tree.has_beliefs:
        return lambda _: _USUAL
    events, causes, effects = tree.events(), causes_in(tree), defaultdict(list)
    for name in tree.elements:
        for cause in causes(name):
            effects[cause].append(name)
    uncertain = reachable([event.name for event in events if event.distribution.is_belief], effects.__getitem__)
    random = reachable([event.name for event in events if not event.distribution.is_belief], effects.__getitem__)
    return lambda name: _USUAL if name not in uncertain else "chance" if name in random else "belief"


def top_alone(model: Model, time: float | None, **options: Unpack[Options]) -> Reading | None:
    """The top event's figure, as `dftc` gives it. None if that is no quicker than those of all elements."""
    if model.has_beliefs:
        return None
    result = model.analyze(time, **options)
    return Reading(float(result.values[0]), float(result.errors[0]), _USUAL, is_estimate(result.methods))
