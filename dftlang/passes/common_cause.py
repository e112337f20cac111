"""Expands classes with a model into common-cause events. docs/language.md states the formulas."""

from itertools import combinations
from math import comb, prod

from dftlang.ir.model import Dependency, DependencyClass, Element, Event, Tree, generated_name
from dftlang.passes.rewrite import Log
from dftlang.passes.thinning import scaled, thinned

_MOST_MEMBERS_IN_A_NAME = 6


def expand_common_causes(tree: Tree, log: Log) -> Tree:
    """The tree without classes: each has become events and dependencies, or has no bearing on figures."""
    put: dict[str, Element] = {}
    for group in tree.classes():
        if group.scheme is None:
            continue
        members = [member for name in group.members if type(member := tree.elements[name]) is Event]
        own_share, *shares = shares_by_size(group)
        part_of = scaled if group.splits_probability else thinned
        put.update((member.name, part_of(member, own_share)) for member in members)
        first = members[0]
        whole = Event(group.name, group.span, first.distribution, repair=first.repair, schedules=first.schedules)
        whole, causes = whole._replace(curve=first.curve), []
        for size, share in enumerate(shares, start=2):
            for struck in combinations(group.members, size) if share else ():
                name = _cause_name(group, struck)
                while name in tree.elements or name in put:
                    name += "'"
                put[name] = part_of(whole._replace(name=name), share)
                dependency = Dependency(generated_name(name, "strikes"), group.span, name, struck)
                put[dependency.name] = dependency
                causes.append(name)
        if causes:
            log.note("common cause", group, "expanded into {}", *causes)
    return tree.edited(put.values(), [group.name for group in tree.classes()])


def shares_by_size(group: DependencyClass) -> list[float]:
    """For k = 1..m, the share Q_k / Q of a member's hazard that one event striking k given members has."""
    size, factors = len(group.members), group.factors
    if group.scheme == "beta":
        return [1 - factors[0], *[0.0] * (size - 2), factors[0]]
    if group.scheme == "mgl":
        ratios = [1.0, *factors, *[0.0] * (size - len(factors))]
        return [prod(ratios[:k]) * (1 - ratios[k]) / comb(size - 1, k - 1) for k in range(1, size + 1)]
    alphas = [*factors, *[0.0] * (size - len(factors))]
    if group.scheme == "phi":
        return alphas
    total = sum(k * alpha for k, alpha in enumerate(alphas, start=1))
    return [k * alpha / total / comb(size - 1, k - 1) for k, alpha in enumerate(alphas, start=1)]


def _cause_name(group: DependencyClass, struck: tuple[str, ...]) -> str:
    is_long = len(struck) == len(group.members) > _MOST_MEMBERS_IN_A_NAME
    return f"{group.name}[{'all' if is_long else ','.join(struck)}]"
