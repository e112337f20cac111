"""Which measure the editor shows for an element, and what it is called. Hovers, hints, status and diagram ask here."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, Unpack

from dftlang.api.model import Model
from dftlang.api.options import Options
from dftlang.figures import brief, is_estimate, with_error
from dftlang.integrity import band_of
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Tree
from dftlang.ir.structure import causes_in, lacks_failure_time

Measure = Literal["probability", "belief", "chance", "unavailability", "PFDavg", "mean unavailability"]


class _Label(NamedTuple):
    """`title` is as it stands within a sentence. `when` joins it to a time."""

    symbol: str
    title: str
    when: str


_LABELS: dict[Measure, _Label] = {
    "probability": _Label("P", "probability of failure", "by time"),
    "belief": _Label("belief", "belief degree", "by time"),
    "chance": _Label("chance", "chance of failure", "by time"),
    "unavailability": _Label("Q", "probability of being failed", "at time"),
    "mean unavailability": _Label("Qavg", "mean unavailability", "from time 0 to"),
    "PFDavg": _Label("PFDavg", "the top's mean unavailability", "from time 0 to"),
}
_USUAL: Measure = "probability"
_ALL_DIGITS = 7
_NO_CLAIM = "A band alone is no SIL claim."


class Reading(NamedTuple):
    """An element's figure. The `error` of an estimate is a 99% confidence interval."""

    value: float
    error: float
    measure: Measure
    is_estimate: bool

    @property
    def band(self) -> str | None:
        """That of IEC 61508 for low demand, which is for a whole function and not for its parts."""
        return band_of(self.value, self.error, "low demand") if self.measure == "PFDavg" else None

    def equation(self) -> str:
        """`P = 0.01351`, with the error only if it reaches into those digits."""
        return f"{_LABELS[self.measure].symbol} {'≈' if self.is_estimate else '='} {brief(self.value, self.error)}"

    def number_first(self) -> str:
        """For the end of a line, where all but the first characters may be cut off."""
        remarks = [_LABELS[self.measure].symbol] * (self.measure != _USUAL) + ["simulated"] * self.is_estimate
        remarks += [f"band: {self.band}"] if self.band else []
        aside = f" ({', '.join(remarks)})" if remarks else ""
        return f"{'≈ ' * self.is_estimate}{brief(self.value, self.error)}{aside}"

    def sentence(self, time: float | None, emphasis: str = "") -> str:
        caveat = " (an estimate from simulation; the error is a 99% confidence interval)" * self.is_estimate
        figure = with_error(self.value, self.error, _ALL_DIGITS)
        band = f". Band of IEC 61508 for low demand: {self.band}. {_NO_CLAIM}" if self.band else ""
        title = _title(self.measure, time) + " (PFDavg)" * (self.measure == "PFDavg")
        return f"{title[0].upper()}{title[1:]}: {emphasis}{figure}{emphasis}{caveat}{band}"


def key_to(readings: Iterable[Reading], time: float | None) -> str:
    """What the symbols in their equations stand for."""
    found = {(reading.measure, reading.is_estimate) for reading in readings}
    used = [measure for measure in _LABELS if any(measure == each for each, _ in found)]
    parts = [f"{_LABELS[measure].symbol}: {_title(measure, time)}" for measure in used[:1]]
    parts += [f"{_LABELS[measure].symbol}: {_LABELS[measure].title}" for measure in used[1:]]
    return "; ".join(parts + ["≈: simulated, with a 99% interval"] * any(estimate for _, estimate in found))


def _title(measure: Measure, time: float | None) -> str:
    _, title, when = _LABELS[measure]
    return title if time is None else f"{title} {when} {time:.12g}"


def measures_in(tree: Tree) -> Callable[[str], Measure]:
    """With repair, a mean unavailability for all, even for what is never restored.

    A belief for an element that only belief events can fail, and a chance if a random event can too.
    """
    if tree.has_repair and not tree.has_curves:
        return lambda name: "PFDavg" if name == tree.top else "mean unavailability"
    if lacks_failure_time(tree):
        return lambda _: "unavailability"
    if not tree.has_beliefs:
        return lambda _: _USUAL
    events, causes, effects = tree.events(), causes_in(tree), defaultdict(list)
    for name in tree.elements:
        for cause in causes(name):
            effects[cause].append(name)
    uncertain = reachable([event.name for event in events if event.distribution.is_belief], effects.__getitem__)
    random = reachable([event.name for event in events if not event.distribution.is_belief], effects.__getitem__)
    return lambda name: _USUAL if name not in uncertain else "chance" if name in random else "belief"


def top_alone(model: Model, tree: Tree, time: float | None, **options: Unpack[Options]) -> Reading | None:
    """The top event's figure, as `dftc` gives it. None if that is no quicker than those of all elements."""
    if model.has_beliefs:
        return None
    if tree.has_repair and not tree.has_curves:
        means = model.availability(time, **options)
        assert means.mean_unavailability
        return Reading(*means.mean_unavailability, "PFDavg", is_estimate(means.methods))
    measure = measures_in(tree)(tree.top)
    result = model.analyze(time, **options) if measure == _USUAL else model.availability(time, **options)
    return Reading(float(result.values[0]), float(result.errors[0]), measure, is_estimate(result.methods))
