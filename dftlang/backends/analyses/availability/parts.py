"""Cuts a model with repair into independent parts, and picks the cheapest method that each allows."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from dftlang.backends.analyses.availability.module_life import ModuleLife
from dftlang.backends.analyses.unreliability import plan_of
from dftlang.backends.clusters.cluster import Leaf, Outline, lifetime_of
from dftlang.backends.clusters.maintained import Maintained, maintained
from dftlang.backends.engines.contract import Means
from dftlang.backends.engines.cyclic.engine import ChainProcess, ChainSurvivor
from dftlang.backends.engines.process import BothWays, Process, Renewal, Survivor
from dftlang.backends.engines.renewal.at_random import RenewedAtRandom, Repaired, SurvivorAtRandom
from dftlang.backends.engines.renewal.life import EventLife, Life
from dftlang.backends.engines.renewal.on_dates import NeverRestored, RenewedOnDates, SurvivorOnDates, TestedAndRepaired
from dftlang.backends.engines.renewal.sums import Convolver
from dftlang.backends.numerics.lifetimes import Lifetime
from dftlang.backends.numerics.timeline import Timeline
from dftlang.backends.solver.plan import Plan, negated_in, outlines_of
from dftlang.backends.solver.settings import Settings
from dftlang.collector import collector_paused
from dftlang.diagnostics import limit_error
from dftlang.figures import Method
from dftlang.ir.circuit import Circuit, build_circuit
from dftlang.ir.graphs import postorder, reachable
from dftlang.ir.model import Event, Tree
from dftlang.ir.upkeep import Schedule
from dftlang.passes.pipeline import prepare
from dftlang.passes.upkeep import without_repair


class Regime(NamedTuple):
    """How the events of a part are kept: each (repair, schedules) that one of them that wears has, up to two.
    It `has_coins` if some event is failed from time 0 for good, by chance. A failure `can_mend` it if something that
    wears is negated."""

    upkeeps: frozenset[tuple[float, tuple[Schedule, ...]]] = frozenset()
    has_coins: bool = False
    can_mend: bool = False

    @property
    def renewing(self) -> tuple[Schedule, ...] | None:
        """The schedules, perhaps none, that make all of it as new at once; None if it is restored in other ways."""
        if len(self.upkeeps) > 1 or self.can_mend:
            return None
        repair, schedules = next(iter(self.upkeeps), (0.0, ()))
        return None if repair or not _is_simple(schedules) else schedules


def _is_simple(schedules: Sequence[Schedule]) -> bool:
    return len(schedules) == 1 or not any(schedule.is_random for schedule in schedules)


def _merged(regimes: Iterable[Regime]) -> Regime:
    regimes = list(regimes)
    upkeeps = frozenset[tuple[float, tuple[Schedule, ...]]]().union(*(regime.upkeeps for regime in regimes))
    has_coins, can_mend = any(each.has_coins for each in regimes), any(each.can_mend for each in regimes)
    return Regime(frozenset(sorted(upkeeps)[:2]), has_coins, can_mend)


@collector_paused()
def circuit_of(tree: Tree, *, optimize: bool) -> Circuit:
    """A subtree that has failed may come back, so what happens inside it meanwhile matters."""
    for event in tree.events():
        if event.is_restored and event.at_time_zero:
            message = f"'{event.name}' is restored, but may be failed from the start of each life"
            raise limit_error(message, event.span, "start its table at probability 0, and add a `prob=` event")
    return build_circuit(prepare(tree, optimize=optimize), observed=True)


class Parts:
    """The plan for the node `root` of `circuit`, by default its top. `source` is the tree as written."""

    def __init__(self, source: Tree, circuit: Circuit, settings: Settings, root: int | None = None) -> None:
        self.source, self.settings, self._circuit = source, settings, circuit
        root = circuit.top if root is None else root
        links, coupled = _coupled(circuit, root)
        self.plan = plan = Plan(replace(circuit, top=root, links=links), coupled=coupled)
        events = [event for node in reachable([root], links.__getitem__) if (event := circuit.nodes[node].event)]
        self.schedules = {schedule for event in events for schedule in event.schedules}
        self.lifetimes: list[Lifetime] = list({lifetime_of(event) for event in events})
        self.fastest_upkeep = max([0.0, *(e.repair for e in events), *(s.rate for s in self.schedules)])
        self._lives: dict[int, ModuleLife] = {}
        self._life_of: dict[int, ModuleLife] = {}
        self._regimes: dict[int, Regime] = {}
        for node in postorder([root], plan.modules_beneath):
            unit = plan.unit(node)
            own = [node] if isinstance(unit, Event) else [n for block in outlines_of(unit) for n in _events_in(block)]
            beneath = (self._regimes[module] for module in plan.modules_beneath(node))
            negating = Regime(can_mend=any(self.regime(part).upkeeps for part in negated_in(unit)))
            self._regimes[node] = _merged([*map(self._regime_of_event, own), *beneath, negating])
        self.can_mend = self._regimes[root].can_mend

    def regime(self, part: int | Outline) -> Regime:
        if isinstance(part, int):
            return self._regimes[part]
        return _merged([*map(self._regime_of_event, _events_in(part)), *map(self.regime, part.nested)])

    def _regime_of_event(self, node: int) -> Regime:
        event = self.plan.nodes[node].event
        assert event is not None
        owner = self.plan.nodes[self._circuit.uncovered.get(node, node)].event
        if lifetime_of(event).rate == 0:
            return Regime(has_coins=event.at_time_zero > 0 and not (owner and owner.is_restored))
        return Regime(frozenset([(event.repair, event.schedules)]))

    def is_renewed_whole(self, part: int | Outline) -> bool:
        """True if one life of the part, solved as if there were no repair, is all that it takes."""
        has_one_output = isinstance(part, int) or len(part.outputs) == 1
        schedules = self.regime(part).renewing
        return has_one_output and schedules is not None and not (schedules and self.settings.engine == "markov")

    def key_of(self, part: int | Outline) -> Hashable:
        """Equal for parts that are alike."""
        if isinstance(part, int) and isinstance(event := self.plan.unit(part), Event):
            return lifetime_of(event), event.repair, tuple(s._replace(name="") for s in event.schedules)
        if self.is_renewed_whole(part):
            schedules = self.regime(part).renewing or ()
            return self._life(part).identity, tuple(s._replace(name="") for s in schedules), self.regime(part).has_coins
        return self.maintained(part)

    def maintained(self, part: int | Outline) -> Maintained:
        flat = self.plan.flat([part]) if isinstance(part, int) else self.plan.flattened(part)
        return maintained(flat, self.plan.nodes, self._circuit.uncovered)

    def process(self, part: int | Outline, timeline: Timeline, means: Means, *, is_negated: bool = False) -> Process:
        """For an event, a cluster, or a module that `is_renewed_whole`. If a failure `can_mend` the top, it has its
        moves both ways."""
        if (renewal := self._renewal(part, timeline)) is None:
            return ChainProcess(self.maintained(part), timeline, means, both_ways=self.can_mend, is_negated=is_negated)
        return BothWays(renewal) if self.can_mend else renewal

    def _renewal(self, part: int | Outline, timeline: Timeline) -> Renewal | None:
        event = self._lone_event(part)
        if event and event.repair and not event.schedules:
            return Repaired(lifetime_of(event), event.repair, timeline, self._tolerance, self._sums)
        if event and event.repair and not any(schedule.is_random for schedule in event.schedules):
            return TestedAndRepaired(lifetime_of(event), event.repair, event.schedules, timeline, self._sums)
        if not self.is_renewed_whole(part):
            return None
        life, schedules = self._any_life(part), self.regime(part).renewing or ()
        if schedules and schedules[0].is_random:
            return RenewedAtRandom(life, schedules[0], timeline, self._tolerance)
        return RenewedOnDates(life, schedules, timeline)

    def survivor(self, module: int, timeline: Timeline, means: Means, *, for_ever: bool) -> Survivor:
        regime, event = self.regime(module), self._lone_event(module)
        schedules = regime.renewing if self.is_renewed_whole(module) else None
        if event and _is_simple(event.schedules):
            # Before its first failure, repair does nothing to an event, and inspection only takes back its age.
            schedules = () if event.distribution.is_memoryless else event.schedules
        if schedules == ():
            return NeverRestored(self._any_life(module))
        # A coin is the same in every cycle, so cycles are not independent.
        if schedules is None or regime.has_coins:
            return ChainSurvivor(self.maintained(module), timeline, means, for_ever=for_ever)
        if schedules[0].is_random:
            horizon = float("inf") if for_ever else timeline.span
            return SurvivorAtRandom(self._any_life(module), schedules[0], horizon, self._tolerance, self._sums)
        return SurvivorOnDates(self._any_life(module), schedules, timeline)

    def methods(self, node: int, part: int | Outline, solved: Process | Survivor) -> list[Method]:
        """Of a part in the unit at `node`. An event at a constant rate is not worth a line."""
        event, life = self._lone_event(part), self._life_of.get(_root_of(part))
        if event and (event.distribution.is_memoryless or not event.is_restored):
            return []
        own = [Method(self.plan.name_of(node), solved.method, solved.detail)]
        if life is None or solved.method != "renewal":
            return own
        return own * bool(self.regime(part).renewing) + list(life.methods() if life.root == _root_of(part) else ())

    @property
    def _tolerance(self) -> float:
        return max(self.settings.rtol * 1e-4, 1e-12)

    def _sums(self, horizon: float) -> Convolver:
        return Convolver(horizon, self._tolerance, self.settings.budget)

    def _lone_event(self, part: int | Outline) -> Event | None:
        unit = self.plan.unit(part) if isinstance(part, int) else None
        is_forced_to_chain = self.settings.engine == "markov" and isinstance(unit, Event) and unit.is_restored
        return unit if isinstance(unit, Event) and not is_forced_to_chain else None

    def _any_life(self, part: int | Outline) -> Life:
        event = self._lone_event(part)
        return EventLife(lifetime_of(event)) if event else self._life(part)

    def _life(self, part: int | Outline) -> ModuleLife:
        root, circuit = _root_of(part), self._circuit
        if root not in self._life_of:
            if root == circuit.top:
                # Between two renewals nothing is restored, so every pass is sound.
                plan = plan_of(without_repair(self.source), self.settings)
            else:
                links = [*circuit.links, *self.plan.links[len(circuit.links) :]]
                plan = Plan(replace(circuit, nodes=self.plan.nodes, links=links, top=root))
            life = ModuleLife(self.source, plan, self.settings, root)
            self._life_of[root] = self._lives.setdefault(life.identity, life)
        return self._life_of[root]


def _root_of(part: int | Outline) -> int:
    return part if isinstance(part, int) else part.outputs[0]


def _events_in(block: Outline) -> list[int]:
    pairs = zip(block.structure.leaves, block.leaves, strict=True)
    return [block.nodes[cell] for cell, leaf in pairs if isinstance(leaf, Leaf)]


def _coupled(circuit: Circuit, root: int) -> tuple[list[tuple[int, ...]], set[int]]:
    """The links with a ring through each group of events that upkeep ties together, and the events in such groups:
    those that share a random inspection, and a restored event with its coin."""
    groups: dict[Schedule | int, list[int]] = defaultdict(list)
    for node in sorted(reachable([root], circuit.links.__getitem__)):
        if event := circuit.nodes[node].event:
            for schedule in event.schedules:
                groups[schedule] += [node] * schedule.is_random
        if (owner := circuit.uncovered.get(node)) is not None and (event := circuit.nodes[owner].event):
            groups[node] = [node, owner] * event.is_restored
    links, rings = list(circuit.links), [group for group in groups.values() if len(group) > 1]
    for ring in rings:
        for node, following in zip(ring, ring[1:] + ring[:1], strict=True):
            links[node] += (following,)
    return links, {node for ring in rings for node in ring}
