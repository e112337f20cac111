"""Parts that are never restored, or only at fixed dates."""

from collections.abc import Callable, Sequence

import numpy as np

from dftlang.backends.engines.process import NO_REPEATS, Renewal, Repeats, Survivor
from dftlang.backends.engines.renewal.life import EventLife, Life, per_time
from dftlang.backends.engines.renewal.sums import Convolver
from dftlang.backends.numerics.arrays import EPSILON, FAILED, UPPER, VALUE, WORKING, Floats
from dftlang.backends.numerics.lifetimes import Parametric, exponential, hazard_from
from dftlang.backends.numerics.timeline import Dates, Moments, Timeline, common_period
from dftlang.ir.upkeep import Schedule

_SPENT = 690.0

Response = Callable[[Floats], Floats]
"""Takes the times since a date to (3, 2, times): failed, working and the frequency of failing."""


def longest_stretch(dates: Dates, timeline: Timeline) -> float:
    return max(float(np.diff(dates.starts, append=timeline.span).max()) * (1 + 1e-9), 1e-280)


class RenewedOnDates(Renewal):
    """At any time it is as one life at the age since the last date. With no schedule, that is since time 0."""

    def __init__(self, life: Life, schedules: Sequence[Schedule], timeline: Timeline) -> None:
        self.method, self.detail = "renewal", "as new at each inspection" if schedules else "never restored"
        self._dates = timeline.dates(schedules)
        self.is_mended_at_dates = bool(schedules)
        if timeline.is_steady and not schedules:
            final = np.array([*life.in_the_end(), [0.0, 0.0]])[..., None]
            self._response: Response = lambda ages: np.repeat(final, len(ages), axis=-1)
        else:
            law = life.law(longest_stretch(self._dates, timeline))
            self._response = lambda ages: per_time(law.at(ages), ages)

    def at(self, moments: Moments) -> Floats:
        return self._response(self._dates.locate(moments)[1])

    def backflow(self, moments: Moments) -> Floats:
        return np.zeros((2, len(moments.date)))


class TestedAndRepaired(Renewal):
    """Just after a date the event is either as new or in repair, which has no memory. Each of the two has its
    response, and their chances follow from one date to the next."""

    method, detail = "renewal", "as new or in repair after each inspection"

    def __init__(
        self,
        lifetime: Parametric,
        repair: float,
        schedules: Sequence[Schedule],
        timeline: Timeline,
        sums: Callable[[float], Convolver],
    ) -> None:
        self._repair = repair
        self._dates = dates = timeline.dates(schedules)
        if lifetime.rate is None:
            horizon = longest_stretch(dates, timeline)
            self._responses = _of_any_life(lifetime, repair, horizon, sums(horizon))
        else:
            self._responses = _of_constant_rate(lifetime.rate, repair)
        new, repairing = self._responses(dates.gaps)
        steps = np.concatenate([new[:2, VALUE], repairing[:2, VALUE]]).T.tolist()
        chances = [(1.0, 0.0)]
        if timeline.is_steady:
            cycle = steps[dates.cycle_from(float(dates.starts[0]), common_period(schedules) or 0.0)]
            (_, falls), (recovers, _) = _carried((1.0, 0.0), cycle)[-1], _carried((0.0, 1.0), cycle)[-1]
            chances = [(recovers / (falls + recovers), falls / (falls + recovers))]
        self._as_new, self._in_repair = np.array(chances + _carried(chances[0], steps)).T
        doubt = sum(float((side[:2, -1] - side[:2, VALUE]).sum(axis=0).max(initial=0.0)) for side in (new, repairing))
        relative = (
            max(
                float(((side[FAILED, -1] + 1e-300) / (side[FAILED, VALUE] + 1e-300)).max(initial=1.0))
                for side in (new, repairing)
            )
            - 1
        )
        # A chance of being in repair is handed on for as long as the event stays failed, or its repair lasts.
        memory = min(len(steps), 1 / max(1 - float(repairing[FAILED, VALUE].max(initial=0.0)), 1e-9)) + 1
        speed = 1 + repair * float(dates.gaps.max(initial=0.0))
        self._slack = np.array([1, 1 + (min(relative, 1) + doubt) * memory + EPSILON * (50 * speed + 8 * len(steps))])[
            :, None
        ]

    def at(self, moments: Moments) -> Floats:
        stretch, ages = self._dates.locate(moments)
        new, repairing = self._responses(ages)
        return np.asarray((new * self._as_new[stretch] + repairing * self._in_repair[stretch]) * self._slack)

    def backflow(self, moments: Moments) -> Floats:
        """Only a repair that was under way at the last date can end, since a later failure is still hidden."""
        stretch, ages = self._dates.locate(moments)
        return np.asarray(self._repair * np.exp(-self._repair * ages) * self._in_repair[stretch] * self._slack)


def _carried(chances: tuple[float, float], steps: list[list[float]]) -> list[tuple[float, float]]:
    """The chances of being as new and in repair, after each step."""
    as_new, in_repair = chances
    found = []
    for new_fails, new_works, old_fails, old_works in steps:
        as_new, in_repair = as_new * new_works + in_repair * old_works, as_new * new_fails + in_repair * old_fails
        found.append((as_new, in_repair))
    return found


def _of_constant_rate(rate: float, repair: float) -> Callable[[Floats], tuple[Floats, Floats]]:
    """These have one row in place of value and error, since all that they lack is rounding."""
    slower, apart = min(rate, repair), max(abs(repair - rate), 1e-30 * repair)

    def responses(ages: Floats) -> tuple[Floats, Floats]:
        fails, survives = -np.expm1(-rate * ages), np.exp(-rate * ages)
        # Repaired, and not failed again: repair (e^(-rate t) - e^(-repair t)) / (repair - rate).
        decay = np.expm1(-apart * ages)
        working = decay * (survives if rate <= repair else np.exp(-slower * ages)) * (-repair / apart)
        # 1 - working, in a form that loses no more than the digits of repair * t.
        failed = (
            fails + survives * (np.exp(-apart * ages) + decay * (rate / apart)) if 2 * rate < repair else 1 - working
        )
        return np.array([fails, survives, rate * survives])[:, None], np.array([failed, working, rate * working])[
            :, None
        ]

    return responses


def _of_any_life(
    lifetime: Parametric, repair: float, horizon: float, sums: Convolver
) -> Callable[[Floats], tuple[Floats, Floats]]:
    life = EventLife(lifetime).law(horizon)
    after_repair = sums.then(EventLife(exponential(repair)).law(horizon), life)

    def responses(ages: Floats) -> tuple[Floats, Floats]:
        repairing = per_time(after_repair.at(ages), ages)
        repairing[FAILED] += np.exp(-repair * ages)
        return per_time(life.at(ages), ages), repairing

    return responses


class SurvivorOnDates(Survivor):
    """It must come through each stretch between two dates, so the hazards H = -ln R of the stretches add up."""

    def __init__(self, life: Life, schedules: Sequence[Schedule], timeline: Timeline) -> None:
        self.method, self.detail = "renewal", "as new at each inspection"
        self._dates = timeline.dates(schedules)
        self._law = life.law(longest_stretch(self._dates, timeline))
        self._of_stretches = hazard_of(self._law.at(self._dates.gaps)) if len(self._dates.gaps) else np.zeros((2, 0))
        self._before = np.cumsum(np.hstack([np.zeros((2, 1)), self._of_stretches]), axis=1)

    def _of_cycle(self, repeats: Repeats) -> Floats:
        return np.asarray(self._of_stretches[:, self._dates.cycle_from(repeats.start, repeats.length)].sum(axis=1))

    def at(self, moments: Moments, repeats: Repeats = NO_REPEATS) -> Floats:
        stretch, ages = self._dates.locate(moments)
        hazard = self._before[:, stretch] + hazard_of(self._law.at(ages))
        return signal_from(hazard[:, None] + self._of_cycle(repeats)[:, None, None] * repeats.counts[:, None])

    def may_survive(self, repeats: Repeats) -> bool:
        hazard = self._of_cycle(repeats)
        return bool(hazard[VALUE] == 0 and self._before[VALUE, self._dates.stretch_at(repeats.start)] < _SPENT)


class NeverRestored(Survivor):
    """Also a lone event whose upkeep makes no difference before its first failure."""

    method, detail = "renewal", "never restored"

    def __init__(self, life: Life) -> None:
        self._life = life

    def at(self, moments: Moments, repeats: Repeats = NO_REPEATS) -> Floats:
        times = times_of(moments, repeats)
        return self._life.law(max(float(times.max()), 1e-280)).at(times.ravel())[:2].reshape(2, 2, *times.shape)

    def may_survive(self, repeats: Repeats) -> bool:
        return self._life.may_survive()


def times_of(moments: Moments, repeats: Repeats) -> Floats:
    """(counts, moments)"""
    return moments.date + moments.since + repeats.length * repeats.counts[:, None]


def hazard_of(values: Floats) -> Floats:
    """H, and that plus its error, from a law's values."""
    failed, working = values[FAILED], np.maximum(values[WORKING], 1e-300)
    is_early = failed[VALUE] < 0.5
    doubt = np.where(is_early, failed[UPPER] - failed[VALUE], working[UPPER] - working[VALUE])
    hazard = hazard_from(failed[VALUE], working[VALUE])
    return np.array([hazard, hazard * (1 + 4 * EPSILON) + np.minimum(doubt / working[VALUE], hazard + 1)])


def signal_from(hazard: Floats) -> Floats:
    value, doubt = hazard[VALUE], hazard[UPPER] - hazard[VALUE] + 1e-13 * hazard[VALUE]
    failed, working = -np.expm1(-value), np.exp(-value)
    error = np.exp(-np.maximum(value - doubt, 0)) * -np.expm1(-doubt)
    return np.array([[failed, failed + error], [working, working + error]])
