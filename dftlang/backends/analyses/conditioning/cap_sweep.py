"""The elements of one cap against the cases that `sweep` describes."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from dftlang.backends.analyses.conditioning.layers import Fact, Statement, layered
from dftlang.backends.analyses.conditioning.observation import watch_inside
from dftlang.backends.clusters.cluster import Forcing, Outline
from dftlang.backends.clusters.query import Query
from dftlang.backends.engines.contract import Joint
from dftlang.backends.numerics.arrays import FAILED, Bools, Floats, Ints, distinct_rows
from dftlang.backends.solver.caps import SolvedLogic
from dftlang.backends.solver.evaluation import Evaluation
from dftlang.backends.solver.plan import Cap
from dftlang.kinds import OR

_STATEMENTS_AT_ONCE = 256


class View(NamedTuple):
    """The `wanted` nodes are looked at in the layer `focus`. If `complete`, gates get their working side too.

    For each of the `forced` events that lies in a cluster, that cluster is solved twice more.
    """

    evaluation: Evaluation
    query: Query
    focus: int
    wanted: Collection[int]
    complete: bool
    forced: Collection[int] = ()

    @property
    def layers(self) -> int:
        return len(self.query.times)


class Local(NamedTuple):
    """An element against the cases of its unit. Both are (failed or working, case, 2).

    `given` is the chance of the case given the element's state; it is NaN where that state cannot be.
    """

    node: int
    joint: Floats
    given: Floats | None = None


class UnitResults(NamedTuple):
    """`cases` is their chances (case, 2). Each of `parts` comes with theirs given each slice: (slice, case, 2).

    Each of `forced` comes with theirs if it is failed from time 0, and if it never fails: (2, case, 2).
    """

    cases: Floats
    locals: list[Local]
    parts: list[tuple[int, Floats]]
    forced: Sequence[tuple[int, Floats]] = ()


class _Variant(NamedTuple):
    """A cluster solved again. `place` says where each of its patterns lies among the block's."""

    joint: Joint
    place: Ints


class _Variants(NamedTuple):
    """With each group of hidden nodes as further outputs; and with each event failed, and perfect."""

    watched: Sequence[tuple[list[int], _Variant]] = ()
    forced: Sequence[tuple[int, _Variant, _Variant]] = ()


class CapSweep:
    def __init__(self, view: View, node: int, cap: Cap, joints: list[Joint], evidence: Sequence[Fact] | None) -> None:
        self._view, self._node, self._cap = view, node, cap
        self._is_root = evidence is not None
        layers, root = view.layers, cap.logic.root
        if evidence is not None:
            term_of = {index: term for term, index in enumerate(cap.nodes)}
            facts = tuple([fact._replace(term=term_of[fact.term]) for fact in evidence])
            self._cases = [Statement(facts), Statement(facts, holds=False)]
        else:
            later = [(Fact(root, layer - 1, False), Fact(root, layer, True)) for layer in range(1, layers)]
            self._cases = [
                *map(Statement, [(Fact(root, 0, True),), *later]),
                Statement((Fact(root, layers - 1, True),), False),
            ]
        self._joints = joints
        self._variants = [self._solve_variants(number, block) for number, block in enumerate(cap.blocks)]
        self._patterns = [joint.patterns for joint in self._joints]
        self._weights = [joint.weights for joint in self._joints]
        self._first_term = np.cumsum([0, *cap.logic.widths]).tolist()

    def _solve_variants(self, number: int, block: int | Outline) -> _Variants:
        """The block is given every pattern that some variant has, so that one sweep serves them all."""
        if not isinstance(block, Outline):
            return _Variants()
        view, joint, plan = self._view, self._joints[number], self._view.evaluation.plan
        groups = list(watch_inside(view.evaluation, self._node, block, view.wanted, view.query, joint))
        events = [node for node in plan.flattened(block).nodes if node in view.forced]
        forcings = [Forcing(node, is_failed) for node in events for is_failed in (True, False)]
        joints = [joint, *(watched for _, watched in groups)]
        joints += [view.evaluation.joint(self._node, plan.forced(block, each), view.query) for each in forcings]
        patterns, place = distinct_rows(np.concatenate([j.patterns[:, : joint.patterns.shape[1]] for j in joints]))
        plain, *others = map(_Variant, joints, np.split(place, np.cumsum([len(j.patterns) for j in joints[:-1]])))
        weights = np.zeros((len(patterns), 2, 1))
        weights[plain.place] = joint.weights
        self._joints[number] = joint._replace(patterns=patterns, weights=weights)
        watched, forced = others[: len(groups)], others[len(groups) :]
        return _Variants(
            [(group, variant) for (group, _), variant in zip(groups, watched, strict=True)],
            list(zip(events, forced[::2], forced[1::2], strict=True)),
        )

    def results(self) -> UnitResults:
        view, cap = self._view, self._cap
        layers, focus = view.layers, view.focus
        totals, conditionals = self._conditionals(())
        found, parts, forced = [], [], []
        for number, (block, given) in enumerate(zip(cap.blocks, conditionals, strict=True)):
            joint = self._weights[number].transpose(0, 2, 1) * given
            if isinstance(block, int):
                parts.append((block, given))
                found.append(
                    Local(block, _by_state(joint, self._patterns[number][:, focus]), given if layers == 1 else None)
                )
                continue
            for column, output in enumerate(block.outputs):
                found.append(Local(output, _by_state(joint, self._patterns[number][:, column * layers + focus])))
            for node, *states in self._variants[number].forced:
                forced.append((node, np.array([_weighed(variant, given).sum(axis=0) for variant in states])))
            for group, watched in self._variants[number].watched:
                joint = _weighed(watched, given)
                for column, index in enumerate(group, start=len(block.outputs)):
                    found.append(Local(index, _by_state(joint, watched.joint.patterns[:, column * layers + focus])))
        found += self._gates()
        return UnitResults(totals, [local for local in found if local.node != self._node], parts, forced)

    def _conditionals(self, also: tuple[Fact, ...]) -> tuple[Floats, list[Floats]]:
        """The chance (case, 2) of each case together with `also`, and for each block the same given each pattern."""
        # Two opposite cases are the two sides of one diagram.
        is_pair = len(self._cases) == 2 and not also
        statements = self._cases[:1] if is_pair else [case._replace(also=also) for case in self._cases]
        sides = slice(None) if is_pair else slice(1)
        sweeps = [self._solved([statement]).conditionals(self._weights) for statement in statements]
        given = [
            np.concatenate([each[block][:, sides, :, 0] for _, each in sweeps], axis=1)
            for block in range(len(self._weights))
        ]
        return np.concatenate([total[sides, :, 0] for total, _ in sweeps]), given

    def _solved(self, statements: Sequence[Statement]) -> SolvedLogic:
        logic, terms = layered(self._cap.logic, self._view.layers, statements)
        kin = (self._cap.logic, self._view.layers, self._cases[0])
        return self._view.evaluation.logic(self._node, logic, self._patterns, terms, kin)

    def _gates(self) -> list[Local]:
        """A dependent is an OR of its own failure and its triggers. Those with the same triggers share one sweep."""
        cap, view = self._cap, self._view
        nodes, variables = view.evaluation.plan.nodes, self._first_term[-1]
        block_of = {
            self._first_term[number]: number for number, block in enumerate(cap.blocks) if isinstance(block, int)
        }
        dependents: dict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
        others = []
        for term, (_, inputs) in enumerate(cap.logic.gates, start=variables):
            index = cap.nodes[term]
            if index not in view.wanted or index == self._node:
                continue
            is_dependent = nodes[index].kind is OR and nodes[index].powered == 1 < len(inputs)
            if is_dependent and inputs[0] in block_of:
                dependents[inputs[1:]].append((term, block_of[inputs[0]]))
            else:
                others.append(term)
        found = []
        for triggers, members in dependents.items():
            if len(members) < 3:
                others += [term for term, _ in members]
            else:
                found += self._dependents(triggers, members)
        return found + self._products(others)

    def _dependents(self, triggers: tuple[int, ...], members: list[tuple[int, int]]) -> list[Local]:
        focus = self._view.focus
        quiet = tuple([Fact(trigger, focus, False) for trigger in triggers])
        _, given_quiet = self._conditionals(quiet)
        firsts = [(*quiet[:number], Fact(trigger, focus, True)) for number, trigger in enumerate(triggers)]
        triggered = self._chances(firsts).sum(axis=0)
        found = []
        for term, block in members:
            joint = _by_state(
                self._weights[block].transpose(0, 2, 1) * given_quiet[block], self._patterns[block][:, focus]
            )
            joint[FAILED] += triggered
            found.append(Local(self._cap.nodes[term], joint))
        return found

    def _products(self, terms: list[int]) -> list[Local]:
        if not terms:
            return []
        states = (True, False) if self._view.complete else (True,)
        chances = self._chances([(Fact(term, self._view.focus, state),) for term in terms for state in states])
        joints = np.zeros((len(terms), 2, len(self._cases), 2))
        joints[:, : len(states)] = chances.reshape(len(terms), len(states), -1, 2)
        return [Local(self._cap.nodes[term], joint) for term, joint in zip(terms, joints, strict=True)]

    def _chances(self, conditions: list[tuple[Fact, ...]]) -> Floats:
        """(condition, case, 2)"""
        view = self._view
        # Nothing asks what goes with evidence that does not hold, unless it asks for everything.
        cases = self._cases[:1] if self._is_root and not view.complete else self._cases
        statements = [case._replace(also=also) for also in conditions for case in cases]
        parts = []
        for first in range(0, len(statements), _STATEMENTS_AT_ONCE):
            solved = self._solved(statements[first : first + _STATEMENTS_AT_ONCE])
            parts.append(solved.signals(self._weights)[:, FAILED, :, 0])
        chances = np.zeros((len(conditions), len(self._cases), 2))
        chances[:, : len(cases)] = np.concatenate(parts).reshape(len(conditions), len(cases), 2)
        return chances


def _weighed(variant: _Variant, given: Floats) -> Floats:
    """(pattern, case, 2): the chance of each of its patterns together with each case."""
    return variant.joint.weights.transpose(0, 2, 1) * given[variant.place]


def _by_state(joint: Floats, is_failed: Bools) -> Floats:
    """(pattern, case, 2) to (failed or working, case, 2)."""
    return np.array([joint[is_failed].sum(axis=0), joint[~is_failed].sum(axis=0)])
