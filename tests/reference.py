"""The semantics of docs/language.md, written out plainly and apart from the product, as an oracle for tests.

It knows nothing of modules, circuits, passes or pruning. It reads only the IR's data classes.
"""

import math
from itertools import pairwise, product

import numpy as np
from scipy.linalg import expm

from dftlang.ir.model import Gate

NEVER = math.inf
UNCOVERED = "an uncovered failure"


class Semantics:
    """A state is (failure time by name, input in use by spare gate)."""

    def __init__(self, tree):
        self.tree = tree
        self.events = {event.name: event for event in tree.events()}
        self.gates = {gate.name: gate for gate in tree.gates()}
        self.spares = [gate for gate in tree.gates() if gate.kind == "spare"]
        self.names = [name for name in tree.elements if name in self.events or name in self.gates]
        self.restricted = self.beneath(name for rule in tree.restrictions() for name in rule.members)
        self.depth = {}
        for name in self.names:
            below = [name]
            for other in below:
                below += [cause for cause in self.waits_for(other) if cause not in below]
            self.depth[name] = len(below)

    def waits_for(self, name):
        triggers = [d.trigger for d in self.tree.dependencies() if name in d.dependents]
        inputs = self.gates[name].inputs if name in self.gates else ()
        rivals = [g.name for g in self.spares if set(g.inputs) & set(inputs) and self.gates[name].kind == "spare"]
        return list(dict.fromkeys([*inputs, *triggers, *rivals]))

    def beneath(self, names, using=None, times=None):
        found, pending = set(), list(names)
        while pending:
            if (name := pending.pop()) not in found:
                found.add(name)
                if using is not None and name in using:
                    pending += [using[name]] if using[name] else []
                elif times is not None and name in self.gates and self.gates[name].kind == "sand":
                    stages = self.gates[name].inputs
                    pending += [stage for n, stage in enumerate(stages) if all(x in times for x in stages[:n])]
                elif name in self.gates:
                    pending += self.gates[name].inputs
        return found

    def active(self, times, using):
        inputs = {name for gate in self.gates.values() for name in gate.inputs}
        return self.beneath([self.tree.top, *(name for name in self.names if name not in inputs)], using, times)

    def start(self):
        return {}, {gate.name: gate.inputs[0] for gate in self.spares}

    def step(self, state, failing, now, coins):
        """The state after `failing` fail of themselves, or None if that is forbidden.

        `coins` are the PDEPs that fire and the events that are failed from the start.
        """
        after = self.instant(state, failing, now, coins)
        while after and self.restricted and after != state:
            now += 2.0**-30
            state, after = after, self.instant(after, [], now, coins)
        return after

    def instant(self, state, failing, now, coins):
        released = set()
        after = self.settle(state, failing, now, coins, released)
        if self.is_broken(after[0]):
            return None
        progressed = True
        while progressed:
            progressed = False
            for name in self.names:
                if name in self.restricted and name not in after[0] and self.is_triggered(name, after[0], coins):
                    trial = self.settle(state, failing, now, coins, released | {name})
                    if name not in released and not self.is_broken(trial[0]):
                        after, progressed = trial, True
                        released.add(name)
        return after

    def is_triggered(self, name, times, coins):
        return name in coins or any(
            name in d.dependents and d.trigger in times and (d.probability == 1 or d.name in coins)
            for d in self.tree.dependencies()
        )

    def settle(self, state, failing, now, coins, released):
        times, using = dict.fromkeys(failing, now) | state[0], dict(state[1])

        def fails(name):
            if (name not in self.restricted or name in released) and self.is_triggered(name, times, coins):
                return True
            return name in self.gates and self.holds(self.gates[name], times, using)

        def is_hasty(name):
            gate = self.gates.get(name)
            return gate and gate.kind == "por" and not gate.inclusive and not self.is_triggered(name, times, coins)

        while True:
            due = [name for name in self.names if name not in times and fails(name)]
            if sure := [name for name in due if not is_hasty(name)]:
                times.update(dict.fromkeys(sure, now))
                continue
            # Claims and exclusive PORs wait for every other failure of the instant, the lowest going first.
            waiting = due + [gate.name for gate in self.spares if using[gate.name] in times]
            if not waiting:
                return times, using
            name = min(waiting, key=lambda name: (self.depth[name], self.names.index(name)))
            if name in using:
                free = (x for x in self.gates[name].inputs if x not in times and x not in using.values())
                using[name] = next(free, None)
            else:
                times[name] = now

    @staticmethod
    def holds(gate, times, using):
        when = [times.get(name, NEVER) for name in gate.inputs]
        before = (lambda a, b: a <= b) if gate.inclusive else (lambda a, b: a < b)
        if gate.kind == "spare":
            others = {used for name, used in using.items() if name != gate.name}
            return all(name in times or name in others for name in gate.inputs)
        if gate.kind == "pand":
            return when[-1] < NEVER and all(before(a, b) for a, b in pairwise(when))
        if gate.kind == "por":
            return when[0] < NEVER and all(before(when[0], other) for other in when[1:])
        needed = {"and": len(when), "sand": len(when), "or": 1, "vote": gate.threshold}[gate.kind]
        return sum(time < NEVER for time in when) >= needed

    def is_broken(self, times):
        for rule in self.tree.restrictions():
            failed = [name in times for name in rule.members]
            if sum(failed) > 1 if rule.kind == "mutex" else failed != sorted(failed, reverse=True):
                return True
        return False

    def speeds(self, state, now, coins, living=()):
        """For each event that may fail next, the factor on its hazard. The `living` may, even once triggered."""
        active = self.active(*state)
        return {
            name: 1.0 if name in active else event.dormancy
            for name, event in self.events.items()
            if name not in state[0] or name in living
            if name not in self.restricted or self.step(state, [name], now, coins)
        }

    def chances(self):
        found = {
            name: e.distribution.values[0] * (1 - e.transient)
            for name, e in self.events.items()
            if e.distribution.family == "probability"
        }
        found |= {
            (name, UNCOVERED): min(1, e.uncovered / (1 - e.transient))
            for name in found
            if (e := self.events[name]).uncovered
        }
        return found | {d.name: d.probability for d in self.tree.dependencies() if d.probability < 1}


def failure_times(tree, lives, coins):
    """When each element fails, if each exponential event lasts `lives[name]` in use. Equal lives tie."""
    semantics = Semantics(tree)
    coins = {name for name, chance in semantics.chances().items() if chance == 1 or (chance > 0 and name in coins)}
    left = {
        name: lives[name]
        for name, e in semantics.events.items()
        if e.distribution.family == "exponential" and e.distribution.values[0]
    }
    state, now = semantics.step(semantics.start(), [], 0.0, coins), 0.0
    while True:
        speeds = {n: speed for n, speed in semantics.speeds(state, now + 1, coins).items() if speed and n in left}
        if not speeds:
            return state[0]
        delay = min(left[name] / speed for name, speed in speeds.items())
        now = max([now, *state[0].values()]) + delay
        for name, speed in speeds.items():
            left[name] -= speed * delay
        failing = [name for name in speeds if left[name] <= 0]
        # Failures that are allowed one by one may be forbidden together: then only the first happens now.
        after = semantics.step(state, failing, now, coins)
        state = after or semantics.step(state, failing[:1], now, coins)
        for name in failing:
            left[name] = 0.125


class ExactChain:
    """The whole Markov chain of a tree of exponential, Erlang and fixed-probability events.

    A move that is an uncovered failure leaves UNCOVERED among the state's coins; a covered one, (name, "spent").
    """

    def __init__(self, tree):
        semantics = Semantics(tree)
        self.failed, numbers, pending, moves, start = [], {}, [], [], {}

        def number(state, phases, coins):
            times, using = state
            orders = tuple(
                self._is_in_order(gate, times) for gate in semantics.gates.values() if gate.kind in ("pand", "por")
            )
            key = (frozenset(times), tuple(using.values()), orders, frozenset(phases.items()), coins)
            if key not in numbers:
                numbers[key] = len(numbers)
                at_start = any({name, (name, UNCOVERED)} <= coins for name in times)
                self.failed.append(frozenset(times) | ({tree.top} if at_start or UNCOVERED in coins else set()))
                pending.append((state, phases, coins))
            return numbers[key]

        chances = semantics.chances()
        for tosses in product((True, False), repeat=len(chances)):
            weight = math.prod(p if toss else 1 - p for p, toss in zip(chances.values(), tosses, strict=True))
            coins = frozenset(name for name, toss in zip(chances, tosses, strict=True) if toss)
            if weight:
                start[number(semantics.step(semantics.start(), [], 0, coins), {}, coins)] = weight
        for source, (state, phases, coins) in enumerate(pending):
            now = max(state[0].values(), default=0) + 1
            living = [n for n, e in semantics.events.items() if e.uncovered and (n, "spent") not in coins]
            for name, speed in semantics.speeds(state, now, coins, living).items():
                event = semantics.events[name]
                family, (rate, *count) = event.distribution
                if family == "probability" or not rate * speed:
                    continue
                done = phases.get(name, 0) + 1
                if count and done < count[0]:
                    moves.append((source, number(state, phases | {name: done}, coins), rate * speed))
                    continue
                after = semantics.step(state, [name], now, coins)
                running = {n: k for n, k in phases.items() if n != name and (n not in after[0] or n in living)}
                spent = coins | {(name, "spent")} if event.uncovered else coins
                covered = 1 - event.transient - event.uncovered
                for share, marks in ((covered, spent), (event.uncovered, spent | {UNCOVERED})):
                    if share > 1e-15:
                        moves.append((source, number(after, running, marks), rate * speed * share))
        self.generator = np.zeros((len(numbers), len(numbers)))
        for source, target, rate in moves:
            self.generator[source, target] += rate
            self.generator[source, source] -= rate
        self.start = np.array([start.get(state, 0.0) for state in range(len(numbers))])

    @staticmethod
    def _is_in_order(gate: Gate, times):
        when = [times.get(name, NEVER) for name in gate.inputs]
        pairs = pairwise(when) if gate.kind == "pand" else ((when[0], other) for other in when[1:])
        return all(a < b or (a == b and (gate.inclusive or a == NEVER)) for a, b in pairs)

    def probability(self, *facts):
        """That each (name, time, is_failed) holds."""
        weights, now = self.start, 0.0
        for name, time, is_failed in sorted(facts, key=lambda fact: fact[1]):
            if time > now:
                weights, now = weights @ self._transition(time - now), time
            weights = weights * [(name in failed) == is_failed for failed in self.failed]
        return float(weights.sum())

    def _transition(self, span):
        known = self.__dict__.setdefault("_known", {})
        if span not in known:
            known[span] = expm(self.generator * span)
        return known[span]

    def mean_time(self, name):
        working = np.array([name not in failed for failed in self.failed])
        if (np.diag(self.generator)[working] == 0).any():
            return NEVER
        inner = self.generator[np.ix_(working, working)]
        return float(self.start[working] @ np.linalg.solve(-inner, np.ones(working.sum())))
