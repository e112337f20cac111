"""Experiment 4 of Zhang, Zhang and Liu: 600 nodes, 100 repeated events and 100 classes, with planted modules."""

import random
import sys
from itertools import count

from timing import seconds

import dftlang

NODES, REPEATED, CLASSES, TREES = 600, 100, 100, 1000
KINDS = ("and", "or", "or", "pand")


def planted(rng: random.Random) -> tuple[str, set[str], set[str]]:
    """A model, its modules and its minimal ones.

    Each minimal module is a random tree in which every inner gate is tied to the outside: one of its events is
    repeated at the module's root, or is in a class with an event there. The gates above share nothing.
    """
    numbers = count()
    inputs: dict[str, list[str]] = {}
    events: list[str] = []
    ties: list[tuple[str, str]] = []

    def new_gate(parent: str | None) -> str:
        name, event = f"g{next(numbers)}", f"e{next(numbers)}"
        inputs[name] = [event]
        events.append(event)
        if parent:
            inputs[parent].append(name)
        return name

    members = {root: [root] for root in (new_gate(None) for _ in range(rng.randint(5, 30)))}
    for number in range(REPEATED + CLASSES):
        root = list(members)[number] if number < len(members) else rng.choice(list(members))
        members[root].append(new_gate(rng.choice(members[root])))
        ties.append((root, inputs[members[root][-1]][0]))
    rng.shuffle(ties)
    for root, event in ties[:REPEATED]:
        inputs[root].append(event)
    classes = [f"c{n} class {event} {inputs[root][0]};" for n, (root, event) in enumerate(ties[REPEATED:])]
    minimal, roots, modules = set(members), list(members), set(members)
    while len(roots) > 1:
        rng.shuffle(roots)
        size, upper = rng.randint(2, 4), new_gate(None)
        inputs[upper] += roots[:size]
        roots[:size] = [upper]
        modules.add(upper)
    gates = list(inputs)
    while len(inputs) + len(events) < NODES:
        events.append(f"e{next(numbers)}")
        inputs[rng.choice(gates)].append(events[-1])
    lines = [f"{gate} {rng.choice(KINDS)} {' '.join(rng.sample(read, len(read)))};" for gate, read in inputs.items()]
    lines += [*classes, *(f"{event} lambda=1;" for event in events)]
    rng.shuffle(lines)
    return "\n".join([f"toplevel {roots[0]};", *lines]), modules - {roots[0]}, minimal


def main() -> int:
    wrong = {"false modules": 0, "missed modules": 0, "false minimal": 0, "missed minimal": 0}
    total, spent = 0, 0.0
    for seed in range(TREES):
        text, modules, minimal = planted(random.Random(seed))
        model = dftlang.loads(text)
        spent += seconds(model.modules)
        report = model.modules()
        for kind, found, expected in (
            ("modules", set(report.modules), modules),
            ("minimal", set(report.minimal), minimal),
        ):
            wrong[f"false {kind}"] += len(found - expected)
            wrong[f"missed {kind}"] += len(expected - found)
        total += len(modules)
    print(f"{TREES} trees, {total:,} planted modules: {wrong}; {spent / TREES * 1e3:.1f} ms a tree")
    return any(wrong.values())


if __name__ == "__main__":
    sys.exit(main())
