"""A maintained cluster's chain as a process, or as a survivor. Each fixed date is a jump.

The error is an estimate of the rounding. If the chain is cut short, the chance of reaching its edge is added, which
is a bound.
"""

from collections import deque
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.detail import chain_detail
from dftlang.backends.clusters.maintained import Maintained
from dftlang.backends.engines.contract import MOST_EFFORT, Means
from dftlang.backends.engines.cyclic.building import space_of
from dftlang.backends.engines.cyclic.elimination import closed_classes, limit_of, sojourns
from dftlang.backends.engines.cyclic.motion import DENSE_STATES, Motion, Powers, generator_of, motion_for
from dftlang.backends.engines.process import NO_REPEATS, Process, Repeats, Survivor
from dftlang.backends.numerics.arrays import EPSILON, SIGNAL_PATTERNS, Floats, distinct_rows, sums_by, with_error
from dftlang.backends.numerics.timeline import Moments, Timeline, common_period

STATES_BY_EFFORT = (300, DENSE_STATES - 1, 10_000, 60_000, 300_000)
_ELIMINATED_STATES = 3_000
_MOST_KEPT_CELLS = 60_000_000


class _Chain:
    def __init__(self, part: Maintained, timeline: Timeline, means: Means, *, stops: bool, for_ever: bool) -> None:
        """If it is to run `for_ever`, it must be whole."""
        self.dates = dates = timeline.dates(part.schedules)
        run_up = timeline.run_up(part.schedules)
        kinds, kind_of_date = np.unique(np.vstack([dates.due[1:], run_up.due[1:]]), axis=0, return_inverse=True)
        steps = list(zip([*dates.gaps.tolist(), *run_up.gaps.tolist()], kind_of_date.ravel().tolist(), strict=True))
        self._steps, self._run_up = steps[: len(dates.gaps)], steps[len(dates.gaps) :]
        due = tuple(tuple(s for s, is_due in zip(dates.schedules, row, strict=True) if is_due) for row in kinds)
        most = (DENSE_STATES if due else _ELIMINATED_STATES) if for_ever else STATES_BY_EFFORT[means.effort]
        self.space = space = space_of(part, due, most, means, stops=stops)
        if (for_ever and not space.is_complete) or len(dates.starts) * len(space.start) > _MOST_KEPT_CELLS:
            raise Declined("its Markov chain has too many states")
        self._span, self._budget, self._for_ever = timeline.span, means.budget, for_ever
        built = len(space.start) - (not space.is_complete)
        self.detail = chain_detail(built, is_complete=space.is_complete, is_lumped=space.is_lumped)

    @cached_property
    def motion(self) -> Motion:
        return motion_for(self.space, self._span, len(self.dates.starts), self._budget, needs_matrix=self._for_ever)

    def through(self, vectors: Floats, stretches: slice) -> Iterator[Floats]:
        """The distributions (N, states) at the end of each of these stretches, just after its inspections."""
        return self._stepped(vectors, self._steps[stretches])

    def after_run_up(self) -> Floats:
        """What is settled for good, such as the order at a `por`, depends on the dates from the very first."""
        (vectors,) = deque(self._stepped(self.space.start[None], self._run_up), maxlen=1)
        return np.asarray(vectors[0])

    def _stepped(self, vectors: Floats, steps: list[tuple[float, int]]) -> Iterator[Floats]:
        size = len(self.space.start)
        for gap, kind in steps:
            places = np.arange(len(vectors))[:, None] * size + self.space.jumps[kind]
            vectors = sums_by(places.ravel(), self.motion.after(vectors, gap).ravel(), vectors.size).reshape(-1, size)
            yield vectors

    def matrix_of(self, stretches: slice) -> Floats:
        (matrix,) = deque(self.through(np.eye(len(self.space.start)), stretches), maxlen=1)
        return matrix

    def read(self, vectors: Floats, first: int, moments: Moments, gauges: Floats) -> Floats:
        """(gauges, 2, N, moments), from the distributions (stretches, N, states) at the stretches from `first` on."""
        stretch, durations = self.dates.locate(moments)
        unknown = np.arange(len(self.space.start)) >= len(self.space.start) - (not self.space.is_complete)
        read = self.motion.readings(vectors, stretch - first, durations, np.vstack([gauges * ~unknown, unknown]))
        values, lost = read[:-1], read[-1]
        longest = max(self.dates.gaps.max(initial=0.0), durations.max())
        rounding = self.motion.rounding(float(longest)) * (len(self.dates.starts) + 60 * self._for_ever)
        # What has reached the edge may be in any state by now.
        return np.stack([values, values * (1 + rounding) + lost * gauges.max(axis=1)[:, None, None]], axis=1)


class ChainProcess(Process):
    """If it `is_negated`, the logic right above its outputs is not monotone in them."""

    method = "markov"

    def __init__(
        self, part: Maintained, timeline: Timeline, means: Means, *, both_ways: bool, is_negated: bool
    ) -> None:
        # No pattern of several negated outputs is the worst, to stand for the states that are not built.
        must_be_whole = is_negated and len(part.cluster.structure.outputs) > 1
        means = means._replace(effort=max(means.effort, MOST_EFFORT - 1)) if must_be_whole else means
        self._chain = chain = _Chain(part, timeline, means, stops=False, for_ever=timeline.is_steady)
        space, dates = chain.space, chain.dates
        self.detail, self.is_partial = chain.detail, not space.is_complete
        self.is_mended_at_dates = bool(dates.schedules)
        if must_be_whole and self.is_partial:
            raise Declined("its Markov chain has too many states")
        # What is not built may do anything, so the worst and the best pattern must be there to carry that error.
        extremes = np.repeat(SIGNAL_PATTERNS, space.outputs.shape[1], axis=1)
        self.patterns, place = distinct_rows(np.concatenate([space.outputs, extremes]))
        worst, best = place[-2:].tolist()
        before, after = place[space.source], place[space.target]
        fails = (self.patterns[after] & ~self.patterns[before]).any(axis=1)
        moving = np.flatnonzero(before != after if both_ways else fails)
        pairs = np.vstack([np.column_stack([before, after])[moving], *[(best, worst), (worst, best)][: 1 + both_ways]])
        # In falling order, a single output has its failure first.
        negated, move = np.unique(-pairs, axis=0, return_inverse=True)
        self.moves, size = -negated, len(space.start)
        move, extreme_moves = np.split(move.ravel(), [len(moving)])
        flows = sums_by(move * size + space.source[moving], space.rate[moving], len(self.moves) * size)
        self._gauges = np.vstack([place[:-2] == np.arange(len(self.patterns))[:, None], flows.reshape(-1, size)])
        if self.is_partial:
            rates = (leaf.erlang[0] if leaf.erlang else leaf.lifetime.rate or 0.0 for leaf in part.cluster.leaves)
            fastest = sum(rate * max(leaf.dormancy, 1) for rate, leaf in zip(rates, part.cluster.leaves, strict=True))
            mending = sum(upkeep.repair for upkeep in part.upkeep) + sum(s.rate for s in part.schedules if s.is_random)
            self._gauges[[worst, best], -1] = 1
            self._gauges[len(self.patterns) + extreme_moves, -1] = [fastest, mending][: 1 + both_ways]
        start, period = space.start, common_period(dates.schedules) if timeline.is_steady else None
        self._constant = None
        if timeline.is_steady and not period:
            limit = self._gauges @ limit_of(generator_of(space), start)
            self._constant = with_error(limit[:, None], limit[:, None] * 20 * size * EPSILON)
        elif period:
            cycle = chain.matrix_of(dates.cycle_from(float(dates.starts[0]), period))
            start = limit_of(cycle, chain.after_run_up())
        self._vectors = np.array([start[None], *chain.through(start[None], slice(None))])

    def at(self, moments: Moments) -> Floats:
        if self._constant is not None:
            return np.repeat(self._constant, len(moments.date), axis=-1)
        return self._chain.read(self._vectors, 0, moments, self._gauges)[:, :, 0]


class ChainSurvivor(Survivor):
    method = "markov"

    def __init__(self, part: Maintained, timeline: Timeline, means: Means, *, for_ever: bool) -> None:
        self._chain = chain = _Chain(part, timeline, means, stops=True, for_ever=for_ever)
        self.detail, self.is_partial, self._budget = chain.detail, not chain.space.is_complete, means.budget
        self._failed, start = chain.space.outputs[:, 0], chain.space.start[None]
        self._gauges = np.array([self._failed, ~self._failed], np.float64)
        self._gauges[:, -1] = np.maximum(self._gauges[:, -1], self.is_partial)
        self._vectors = np.array([start, *chain.through(start, slice(None))])
        self._cycles: dict[tuple[float, float], tuple[slice, Floats, Powers]] = {}

    def _cycle(self, repeats: Repeats) -> tuple[slice, Floats, Powers]:
        if (key := repeats[:2]) not in self._cycles:
            stretches = self._chain.dates.cycle_from(*key)
            if self._chain.dates.schedules:
                matrix = self._chain.matrix_of(stretches)
            else:
                matrix = self._chain.motion.after(np.eye(len(self._failed)), repeats.length)
            self._cycles[key] = stretches, matrix, Powers(matrix, self._budget)
        return self._cycles[key]

    def at(self, moments: Moments, repeats: Repeats = NO_REPEATS) -> Floats:
        if not repeats.counts.any():
            return np.repeat(self._chain.read(self._vectors, 0, moments, self._gauges), len(repeats.counts), axis=2)
        stretches, _, powers = self._cycle(repeats)
        opening = powers.applied(np.repeat(self._vectors[stretches.start], len(repeats.counts), axis=0), repeats.counts)
        vectors = np.array([opening, *self._chain.through(opening, stretches)])
        return self._chain.read(vectors, stretches.start, moments, self._gauges)

    def may_survive(self, repeats: Repeats) -> bool:
        rates, start = generator_of(self._chain.space), self._chain.space.start
        if self._chain.dates.schedules:
            stretches, rates, _ = self._cycle(repeats)
            start = self._vectors[stretches.start, 0]
        return not all(self._failed[states[0]] for states in closed_classes(rates, start)[0])

    def mean(self) -> Floats | None:
        if self._chain.dates.schedules:
            return None
        working, rates = np.flatnonzero(~self._failed), generator_of(self._chain.space)
        times = sojourns(rates[np.ix_(working, working)], rates[working][:, self._failed].sum(axis=1))
        return np.asarray(
            (self._chain.space.start[working] @ times).sum() * np.array([1, 1 + 20 * len(rates) * EPSILON])
        )
