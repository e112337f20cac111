"""FDEP to OR, in two steps: lift each trigger as high as is sound, then make it an input there.

Under repair a dependent is failed while its trigger is, which is just what the OR says.
"""

from collections import defaultdict
from functools import cache

from dftlang.ir.graphs import components
from dftlang.ir.model import Dependency, Element, Event, Gate, Tree, readers_of
from dftlang.ir.structure import above_dormancy, causes_in, restricted
from dftlang.kinds import OR
from dftlang.passes.rewrite import Log, fresh_name


def lift_triggers(tree: Tree, log: Log) -> Tree:
    """A trigger that fails all inputs of a static or spare gate fails that gate instead.

    A priority gate is never passed: whether it fails depends on what had failed before the trigger did.
    """
    bundles: dict[str, list[Dependency]] = defaultdict(list)
    for dependency in tree.dependencies():
        # FDEPs with one trigger act as one; each PDEP has its own coin.
        bundles[dependency.trigger if dependency.probability == 1 else dependency.name].append(dependency)
    if not bundles:
        return tree
    readers, held, dormant = readers_of(tree), restricted(tree), above_dormancy(tree)
    always_seen = {tree.top, *(dependency.trigger for dependency in tree.dependencies())}

    @cache
    def parents(name: str) -> list[Gate]:
        return [reader for reader in readers[name] if type(reader) is Gate]

    put, remove = [], []
    for first, *others in bundles.values():
        dependents = list(dict.fromkeys(name for each in (first, *others) for name in each.dependents))
        covered = {name: 0 for name in dependents if name not in held}
        failed_inputs: dict[str, int] = defaultdict(int)
        queue, passed = list(covered), []
        for name in queue:
            for gate in parents(name):
                failed_inputs[gate.name] += 1
                if failed_inputs[gate.name] == len(gate.inputs) and _is_passable(gate, tree, dormant):
                    passed.append(gate.name)
                    for child in gate.inputs:
                        covered[child] += 1
                    if gate.name not in covered:
                        covered[gate.name] = 0
                        queue.append(gate.name)
        if passed:
            # What only passed gates read needs the trigger no longer.
            seen = [
                name for name, hidden in covered.items() if name in always_seen or not 0 < hidden == len(parents(name))
            ]
            put.append(first._replace(dependents=(*(name for name in dependents if name in held), *seen)))
            remove += [other.name for other in others]
            log.note("FDEP to OR", first, "has its trigger lifted above {}", *passed)
    return tree.edited(put, remove)


def _is_passable(gate: Gate, tree: Tree, dormant: set[str]) -> bool:
    if not gate.kind.is_standby:
        return gate.kind.is_counting
    if tree.has_repair:
        # The gate would hold on to its inputs meanwhile, which shows once the trigger is mended.
        return False
    # An input that the trigger no longer fails would stay in use, and so active. Only a covered event hides that.
    return all(
        name not in dormant or (type(event := tree.elements[name]) is Event and not event.uncovered)
        for name in gate.inputs
    )


def dependencies_to_or(tree: Tree, log: Log) -> Tree:
    """Each dependent is read through an OR of itself and its trigger.

    A dependency stays where that would be wrong: the dependent may be held back, the trigger could become
    dormant as an input, or the two feed each other.
    """
    certain = [dependency for dependency in tree.dependencies() if dependency.probability == 1]
    if not certain:
        return tree
    held, dormant = restricted(tree), above_dormancy(tree)
    groups = components((name for dependency in certain for name in dependency.references), causes_in(tree))
    group_of = {name: number for number, group in enumerate(groups) for name in group}
    triggers: dict[str, list[str]] = defaultdict(list)
    left: dict[str, tuple[str, ...]] = {}
    for dependency in certain:
        trigger = dependency.trigger
        moved = [n for n in dependency.dependents if n not in held and group_of[n] != group_of[trigger]]
        if moved and trigger not in dormant:
            for name in moved:
                triggers[name].append(trigger)
            left[dependency.name] = tuple(sorted(set(dependency.dependents) - set(moved)))
            log.note("FDEP to OR", dependency, "became an OR above {}", *moved)
    wrapper = {name: fresh_name(name, "or", tree.elements) for name in triggers}

    def through(names: tuple[str, ...] | list[str]) -> tuple[str, ...]:
        return tuple([wrapper.get(name, name) for name in names])

    put: list[Element] = [
        Gate(wrapper[name], tree.elements[name].span, OR, (name, *dict.fromkeys(through(causes))))
        for name, causes in triggers.items()
    ]
    for element in tree.elements.values():
        if type(element) is Gate and not wrapper.keys().isdisjoint(element.inputs):
            put.append(element._replace(inputs=through(element.inputs)))
        elif type(element) is Dependency and (dependents := left.get(element.name, element.dependents)):
            put.append(element._replace(trigger=through([element.trigger])[0], dependents=dependents))
    return tree.edited(put, [name for name, dependents in left.items() if not dependents], wrapper.get(tree.top))
