"""Removes what cannot affect the top event, so that it keeps no other pass from its work."""

from dftlang.ir.graphs import reachable
from dftlang.ir.model import Event, Gate, Tree
from dftlang.ir.structure import above_dormancy, causes_in
from dftlang.passes.rewrite import Log


def prune(tree: Tree, log: Log) -> Tree:
    causes = causes_in(tree)
    members = [name for rule in tree.restrictions() for name in rule.members]
    spares = [gate.name for gate in tree.gates() if gate.kind == "spare"]
    needed = reachable([tree.top, *members, *spares], causes)
    unused = [e for e in tree.elements.values() if e.name not in needed and type(e) in (Event, Gate)]
    if not unused:
        return tree
    # A gate that nothing reads still activates what is beneath it.
    needed |= reachable(above_dormancy(tree) - needed, causes)
    gone = {element.name for element in unused if element.name not in needed}
    for element in unused:
        if element.name in gone and type(element) is Gate:
            log.note("pruning", element, "no longer affects the top event")
    thinned = [
        dependency._replace(dependents=tuple([name for name in dependency.dependents if name not in gone]))
        for dependency in tree.dependencies()
        if not gone.isdisjoint(dependency.dependents)
    ]
    return tree.edited([d for d in thinned if d.dependents], [*gone, *(d.name for d in thinned if not d.dependents)])
