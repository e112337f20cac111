"""What repair means, said again and naively: the oracle for models that are repaired and tested."""

from itertools import pairwise


class History:
    """The semantics of docs/language.md, for exponential events and inclusive gates. `since` dates each failure."""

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
