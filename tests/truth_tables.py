"""Random static models with negation, and their meaning by enumeration."""

from itertools import product
from math import prod

from dftlang.ir.model import Event

KINDS = ("and", "or", "vote", "not", "xor", "nand", "nor")


def random_static_text(random, kinds=KINDS, *, triggers=False):
    """The top is `T`. Some events are constants. A trigger is an event that nothing else fails."""
    names = [f"e{number}" for number in range(random.randint(2, 5))]
    lines = [f"{name} prob={random.choice((0, 1, 0.125, 0.25, 0.5, 0.3, 0.9, 0.01))};" for name in names]
    for name in [*(f"g{number}" for number in range(random.randint(0, 6))), "T"]:
        kind = random.choice(kinds)
        pool = names[-4:] if random.random() < 0.5 else names
        inputs = random.sample(pool, 1 if kind == "not" else random.randint(1, min(5, len(pool))))
        word = f"vot{random.randint(1, len(inputs))}" if kind == "vote" else kind
        lines.append(f"{name} {word} {' '.join(inputs)};")
        names.append(name)
    if triggers and random.random() < 0.5:
        lines.append(f"F fdep e0 {' '.join(random.sample(names[1:], random.randint(1, min(4, len(names) - 1))))};")
    return "\n".join(["toplevel T;", *lines])


def is_failed(tree, name, failed):
    if any(name in each.dependents and is_failed(tree, each.trigger, failed) for each in tree.dependencies()):
        return True
    element = tree.elements[name]
    if type(element) is Event:
        return name in failed or element.at_time_zero == 1
    states = [is_failed(tree, child, failed) for child in element.inputs]
    return {
        "and": all(states),
        "or": any(states),
        "vote": sum(states) >= element.threshold,
        "not": not states[0],
        "xor": sum(states) % 2 == 1,
        "nand": not all(states),
        "nor": not any(states),
    }[element.kind]


def probability(tree, chances=None):
    """Of the top, if each event is failed with its chance; by default, that of being failed from the start."""
    chances = {event.name: event.at_time_zero for event in tree.events()} | (chances or {})
    total = 0.0
    for states in product((False, True), repeat=len(chances)):
        failed = {name for name, state in zip(chances, states, strict=True) if state}
        weight = prod(chance if name in failed else 1 - chance for name, chance in chances.items())
        total += weight if weight and is_failed(tree, tree.top, failed) else 0.0
    return total
