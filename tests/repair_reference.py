"""What repair means, said again and naively: the oracle for models that are repaired and tested."""

import math
from copy import copy
from itertools import pairwise, product

import numpy as np
from scipy import stats
from scipy.linalg import expm

WORKING, HIDDEN, IN_REPAIR = "working", "hidden", "in repair"
NEGATING = ("not", "xor", "nand", "nor")


class History:
    """The semantics of docs/language.md, for inclusive gates. `since` dates each failure."""

    def __init__(self, tree):
        self.tree, self.since, self.first_in_time = tree, {}, {}
        self.using = {gate.name: gate.inputs[0] for gate in tree.gates() if gate.kind == "spare"}

    def choice(self, name, failed):
        taken = {used for other, used in self.using.items() if other != name}
        return next((n for n in self.tree.elements[name].inputs if n not in failed and n not in taken), None)

    def holds(self, gate, failed, now):
        down = [name in failed for name in gate.inputs]
        if gate.kind == "spare":
            return self.choice(gate.name, failed) is None
        if gate.kind == "pand":
            return all(down) and all(a <= b for a, b in pairwise(self.since.get(n, now) for n in gate.inputs))
        if gate.kind == "por":
            return down[0] and self.first_in_time.get(gate.name, self.since.keys().isdisjoint(gate.inputs[1:]))
        if gate.kind in NEGATING:
            return {"xor": sum(down) % 2 == 1, "nand": not all(down)}.get(gate.kind, not any(down))
        return sum(down) >= {"and": len(down), "or": 1, "vote": gate.threshold}[gate.kind]

    def settle(self, own, now):
        while True:
            failed, known = set(own), None
            while known != len(failed):
                known = len(failed)
                failed.update(gate.name for gate in self.tree.gates() if self.holds(gate, failed, now))
                failed.update(n for d in self.tree.dependencies() if d.trigger in failed for n in d.dependents)
            moving = next((name for name, used in self.using.items() if self.choice(name, failed) != used), None)
            if moving is None:
                break
            self.using[moving] = self.choice(moving, failed)
        # Nothing that lasts reads a negation, so those come last, with all above them.
        gates, renewed = {gate.name: gate for gate in self.tree.gates()}, set()
        for _ in gates if any(gate.kind in NEGATING for gate in gates.values()) else ():
            for name, gate in gates.items():
                if gate.kind in NEGATING or not renewed.isdisjoint(gate.inputs):
                    failed = failed - {name} | ({name} if self.holds(gate, failed, now) else set())
                    renewed.add(name)
        pors = [gate for gate in self.tree.gates() if gate.kind == "por" and gate.inputs[0] in failed]
        self.first_in_time = {gate.name: self.holds(gate, failed, now) for gate in pors}
        self.since = {name: self.since.get(name, now) for name in failed}

    def active(self):
        inputs = {name for gate in self.tree.gates() for name in gate.inputs}
        gates = {gate.name: gate.inputs for gate in self.tree.gates()}
        found = [self.tree.top, *(name for name in self.tree.elements if name not in inputs)]
        for name in found:
            found += [n for n in ([self.using[name]] if name in self.using else gates.get(name, ())) if n not in found]
        return found

    def after(self, own):
        """A copy, settled one instant later."""
        later = copy(self)
        later.using = dict(self.using)
        later.settle(own, max(self.since.values(), default=0) + 1)
        return later

    def key(self):
        pands = [gate.inputs for gate in self.tree.gates() if gate.kind == "pand"]
        orders = tuple(
            self.since.get(a, math.inf) <= self.since.get(b, math.inf) for x in pands for a, b in pairwise(x)
        )
        return frozenset(self.since), tuple(self.using.values()), frozenset(self.first_in_time.items()), orders


class Upkeep:
    """Who inspects which events, and what becomes of an event."""

    def __init__(self, tree):
        self.events = {event.name: event for event in tree.events() if event.distribution.family != "probability"}
        self.members = {}
        for inspection in tree.inspections():
            found = list(inspection.members)
            for name in found:
                found += getattr(tree.elements[name], "inputs", ())
            self.members[inspection] = self.events.keys() & found
        self.random = [inspection for inspection in self.members if inspection.schedule.phases]

    def failed(self, name):
        is_inspected = any(name in members for members in self.members.values())
        return IN_REPAIR if self.events[name].repair and not is_inspected else HIDDEN

    def inspected(self, states, inspections):
        found = {name for each in inspections for name in self.members[each] if states[name] == HIDDEN}
        return states | {name: IN_REPAIR if self.events[name].repair else WORKING for name in found}

    def dates(self, end):
        """{date: the inspections on it}, in order, before the `end`."""
        found = {}
        for inspection in self.members.keys() - self.random:
            for date in np.arange(inspection.schedule.first, end - 1e-9, inspection.schedule.period):
                found.setdefault(round(float(date), 9), []).append(inspection)
        return dict(sorted(found.items()))


def down(states):
    return {name for name, state in states.items() if state != WORKING}


class NaiveChain:
    """Every state of a tree of exponential and fixed-probability events, with nothing merged or left out."""

    def __init__(self, tree):
        upkeep = self.upkeep = Upkeep(tree)
        self.states, numbers, moves, start = [], {}, [], {}
        self.jumps = {tuple(due): [] for due in upkeep.dates(20).values()}

        def number(history, states, phases):
            history = history.after(down(states))
            key = (history.key(), tuple(states.values()), tuple(phases.values()))
            if key not in numbers:
                numbers[key] = len(numbers)
                self.states.append((history, states, phases))
            return numbers[key]

        coins = {e.name: e.distribution.values[0] for e in tree.events() if e.name not in upkeep.events}
        for tosses in product((HIDDEN, WORKING), repeat=len(coins)):
            tossed = dict(zip(coins, tosses, strict=True))
            if weight := math.prod(p if tossed[name] == HIDDEN else 1 - p for name, p in coins.items()):
                states = dict.fromkeys(upkeep.events, WORKING) | tossed
                start[number(History(tree), states, dict.fromkeys(upkeep.random, 0))] = weight
        for source, (history, states, phases) in enumerate(self.states):
            active = history.active()
            for name, event in upkeep.events.items():
                failing = event.distribution.values[0] * (1 if name in active else event.dormancy)
                rate, then = {WORKING: (failing, upkeep.failed(name)), IN_REPAIR: (event.repair, WORKING)}.get(
                    states[name], (0, None)
                )
                if rate:
                    moves.append((source, number(history, states | {name: then}, phases), rate))
            for each, done in phases.items():
                count = each.schedule.phases
                later = upkeep.inspected(states, [each] * (done + 1 == count))
                target = number(history, later, phases | {each: (done + 1) % count})
                moves.append((source, target, count / each.schedule.period))
            for due, targets in self.jumps.items():
                targets.append(number(history, upkeep.inspected(states, due), phases))
        self.generator = np.zeros((len(numbers), len(numbers)))
        for source, target, rate in moves:
            self.generator[source, target] += rate
            self.generator[source, source] -= rate
        self.start = np.array([start.get(state, 0.0) for state in range(len(numbers))])
        self.top = self.failed(tree.top)

    def failed(self, name):
        return np.array([name in history.since for history, _, _ in self.states])

    def _run(self, generator, end, stopped):
        """The chance of each state at the `end`, its integral until then, and how often a date has failed the top.
        Jumps leave the `stopped` alone."""
        size = len(generator)
        block = np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]])
        weights, total, now, steps, struck = self.start, np.zeros(size), 0.0, {}, 0.0
        for date, due in [*self.upkeep.dates(end).items(), (end, ())]:
            if (length := round(date - now, 9)) not in steps:
                steps[length] = expm(block * length)[:size]
            weights, gained = np.split(weights @ steps[length], 2)
            total, now = total + gained, date
            if due:
                struck += weights @ self._struck(due)
                weights = np.bincount(np.where(stopped, np.arange(size), self.jumps[tuple(due)]), weights, size)
        return weights, total, struck

    def _struck(self, due):
        return self.top[self.jumps[tuple(due)]] & ~self.top

    def availability(self, time, name=None):
        """The unavailability and the frequency at the time, and their means."""
        failed = self.failed(name) if name else self.top
        scores = np.array([failed, self.generator @ failed * ~failed])
        weights, total, struck = self._run(self.generator, time, False)
        return *scores @ weights, *(scores @ total + [0, struck]) / time

    def first_failure(self, time):
        """Its probability by the time, and the mean of the earlier of the two."""
        weights, total, _ = self._run(self.generator * ~self.top[:, None], time, self.top)
        return weights @ self.top, total @ ~self.top

    def cycle(self, period, *, stops=False):
        """From just before one multiple of the `period` to the next: the moves, the time in each state, and the
        failures of the top at dates."""
        size, now = len(self.start), 0.0
        generator = self.generator * ~(self.top & stops)[:, None]
        block = np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]])
        moves, stays, struck = np.eye(size), np.zeros((size, size)), np.zeros(size)
        dates = {round(date - period, 9): due for date, due in self.upkeep.dates(2 * period).items() if date >= period}
        for date, due in [*dates.items(), (period, ())]:
            moves, gained = np.split(moves @ expm(block * (date - now))[:size], 2, axis=1)
            stays, now = stays + gained, date
            if due:
                struck += moves @ self._struck(due)
                moves = moves @ np.eye(size)[np.where(self.top & stops, np.arange(size), self.jumps[tuple(due)])]
        return moves, stays, struck

    def _settled(self, moves):
        for _ in range(14):
            moves = moves @ moves
            moves /= moves.sum(axis=1, keepdims=True)
        return moves

    def long_run(self, period):
        """The two means, if the dates repeat with the `period` from their start."""
        moves, stays, struck = self.cycle(period)
        settled = self.start @ self._settled(moves) / period
        shares = settled @ stays
        return shares @ self.top, shares @ (self.generator @ self.top * ~self.top) + settled @ struck

    def mean_time(self, period):
        moves, stays, _ = self.cycle(period, stops=True)
        weights, up = self.start, ~self.top
        if weights @ self._settled(self._settled(moves)) @ up > 1e-9:
            return math.inf
        # States that cannot be reached may be traps, so the sum is not left to a linear solver.
        total = stays @ up
        for _ in range(28):
            total, moves = total + moves @ total, (moves @ moves) * up
        return weights @ total


def _life(distribution):
    family, values = distribution
    match family:
        case "exponential":
            return stats.expon(scale=1 / values[0])
        case "weibull":
            return stats.weibull_min(values[0], scale=values[1])
        case "lognormal":
            return stats.lognorm(values[1], scale=math.exp(values[0]))
        case "gamma":
            return stats.gamma(values[0], scale=values[1])
        case "erlang":
            return stats.gamma(values[1], scale=1 / values[0])
    assert family == "uniform"
    return stats.uniform(values[0], values[1] - values[0])


def simulate(tree, end, count, seed=0):
    """For each of `count` histories, under usage ageing: is the top failed at the `end`, has it ever been, for what
    share of the time, and how often did it fail, per unit of time?"""
    upkeep, random = Upkeep(tree), np.random.default_rng(seed)
    events, laws, stock = upkeep.events, {name: _life(e.distribution) for name, e in upkeep.events.items()}, {}
    known, dates = {}, upkeep.dates(end)

    def new_life(name):
        if not stock.get(name):
            stock[name] = laws[name].rvs(5000, random_state=random).tolist()
        return stock[name].pop()

    def interval(inspection):
        return random.gamma(inspection.schedule.phases, inspection.schedule.period / inspection.schedule.phases)

    def settled(key, history, states):
        if (step := (key, frozenset(down(states)))) not in known:
            later = history.after(step[1])
            known[step] = later.key(), later, later.active()
        return known[step]

    def one_history():
        states, left = dict.fromkeys(events, WORKING), {name: new_life(name) for name in events}
        coming = {(*due, date): date for date, due in dates.items()} | {(i,): interval(i) for i in upkeep.random}
        key, history, active = settled(None, History(tree), states)
        now, downtime, failures = 0.0, 0.0, 0
        while True:
            was_failed = tree.top in history.since
            speeds = {
                name: (1 if name in active else events[name].dormancy) if state == WORKING else state == IN_REPAIR
                for name, state in states.items()
            }
            changes = {name: now + left[name] / speed for name, speed in speeds.items() if speed}
            what, time = min([*changes.items(), *coming.items(), (None, end)], key=lambda pair: pair[1])
            left = {name: work - speeds[name] * (time - now) for name, work in left.items()}
            downtime, now = downtime + was_failed * (time - now), time
            if what is None:
                return was_failed, failures > 0, downtime / end, failures / end
            if what in events:
                states = states | {what: upkeep.failed(what) if states[what] == WORKING else WORKING}
                touched = {what}
            else:
                inspections = [each for each in what if each in upkeep.members]
                states = upkeep.inspected(states, inspections)
                touched = set().union(*(upkeep.members[each] for each in inspections))
                coming[what] = now + interval(what[0]) if what[0] in upkeep.random else math.inf
            for name in sorted(touched):
                is_mending = states[name] == IN_REPAIR
                left[name] = random.exponential(1 / events[name].repair) if is_mending else new_life(name)
            key, history, active = settled(key, history, states)
            failures += tree.top in history.since and not was_failed

    return np.array([one_history() for _ in range(count)], float)
