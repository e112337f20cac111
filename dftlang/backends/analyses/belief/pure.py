"""Trees of belief events alone: AND is the minimum, OR the maximum, k-of-n the k-th largest."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from dftlang.backends.clusters.budget import Budget
from dftlang.backends.numerics.arrays import Floats
from dftlang.ir.graphs import components, is_cyclic, reachable
from dftlang.ir.model import Dependency, Gate, Tree, failures_needed, readers_of
from dftlang.ir.structure import causes_in
from dftlang.kinds import Kind

_CELLS_AT_ONCE = 20_000_000


def is_pure(tree: Tree) -> bool:
    certain = all(dependency.probability == 1 for dependency in tree.dependencies())
    return certain and all(event.distribution.is_belief for event in tree.events())


def _threshold(gate: Gate) -> int:
    return failures_needed(gate.kind, gate.inputs, gate.threshold)


def element_beliefs(tree: Tree, degrees: Mapping[str, float]) -> dict[str, float]:
    """Fails the events from the highest degree down; an element's belief is the degree at which it fails.

    That takes the least fixed point of any feedback, in O(E + V log V).
    """
    readers = readers_of(tree)
    missing: dict[str, int] = {}
    beliefs: dict[str, float] = {}
    for event in sorted(degrees, key=degrees.__getitem__, reverse=True):
        failing, degree = [event], degrees[event]
        while failing:
            name = failing.pop()
            if name in beliefs:
                continue
            beliefs[name] = degree
            for reader in readers.get(name, ()):
                if type(reader) is Gate:
                    parent = reader.name
                    if reader.kind is Kind.OR:
                        failing.append(parent)
                        continue
                    missing[parent] = left = (missing.get(parent) or _threshold(reader)) - 1
                    if not left:
                        failing.append(parent)
                elif type(reader) is Dependency and reader.trigger == name:
                    failing += reader.dependents
    return beliefs


def deciding_events(tree: Tree, degrees: Mapping[str, float], beliefs: Mapping[str, float]) -> list[str]:
    """The events whose degree is handed up, unchanged, all the way to the top."""
    belief, readers = beliefs[tree.top], readers_of(tree)

    def causes(name: str) -> list[str]:
        triggers = [r.trigger for r in readers.get(name, ()) if type(r) is Dependency and r.trigger != name]
        return [cause for cause in (*tree.elements[name].references, *triggers) if beliefs[cause] == belief]

    path = reachable([tree.top], causes)
    return [name for name, degree in degrees.items() if name in path and degree == belief]


def top_beliefs(tree: Tree, events: Sequence[str], degrees: Floats, budget: Budget) -> Floats:
    """The top's belief for each column of `degrees` (events, columns)."""
    causes = causes_in(tree)
    groups = [(group, is_cyclic(group, causes)) for group in components([tree.top], causes)]
    stride = max(64, _CELLS_AT_ONCE // len(tree.elements))
    parts = []
    for first in range(0, degrees.shape[1], stride):
        budget.tick("varying the belief degrees")
        own = dict(zip(events, degrees[:, first : first + stride], strict=True))
        nothing = np.zeros_like(own[events[0]])
        values: dict[str, Floats] = defaultdict(nothing.view)
        for group, is_loop in groups:
            changed = True
            while changed:
                changed = False
                for name in group:
                    value = _evaluate(tree, name, [values[cause] for cause in causes(name)], own)
                    changed |= is_loop and not np.array_equal(value, values[name])
                    values[name] = value
        parts.append(values[tree.top])
    return np.concatenate(parts)


def _evaluate(tree: Tree, name: str, causes: list[Floats], own: Mapping[str, Floats]) -> Floats:
    """`causes` are the element's inputs, and then its triggers."""
    gate = tree.elements[name]
    if type(gate) is Gate:
        count, threshold = len(gate.inputs), _threshold(gate)
        inputs, causes = causes[:count], causes[count:]
        if threshold in (1, count):
            value = (np.maximum if threshold == 1 else np.minimum).reduce(inputs)
        else:
            value = np.partition(inputs, count - threshold, axis=0)[count - threshold]
    else:
        value = own[name]
    result: Floats = np.maximum.reduce([value, *causes]) if causes else value
    return result
