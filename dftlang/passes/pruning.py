"""Removes what nothing reads, so that it keeps no other pass from its work."""

from dftlang.ir.model import Dependency, Element, Event, Gate, Tree, readers_of
from dftlang.ir.structure import above_dormancy
from dftlang.kinds import SPARE
from dftlang.passes.rewrite import Log


def prune(tree: Tree, log: Log) -> Tree:
    readers = readers_of(tree)
    gone: dict[str, Element] = {}
    uses: dict[str, int] = {}

    def drop_if_unused(name: str, lost: int) -> list[Element]:
        if name not in uses:
            uses[name] = sum(_reads(reader, name) for reader in readers[name])
        uses[name] -= lost
        element = tree.elements[name]
        if uses[name] or name == tree.top or name in gone or not isinstance(element, (Event, Gate)):
            return []
        if type(element) is Event and element.uncovered:
            # The top reads it.
            return []
        # A gate that nothing reads can still take a spare, or activate what is beneath it.
        if type(element) is Gate and (element.kind is SPARE or name in above_dormancy(tree)):
            return []
        gone[name] = element
        return [element]

    suspects = [name for name in tree.elements if not readers[name]]
    suspects += [name for dependency in tree.dependencies() for name in dependency.dependents]
    queue = [element for name in suspects for element in drop_if_unused(name, 0)]
    left = {dependency.name: len(dependency.dependents) for dependency in tree.dependencies()}
    for element in queue:
        unread = list(element.references)
        for reader in readers[element.name]:
            if type(reader) is Dependency and reader.name not in gone:
                left[reader.name] -= 1
                if not left[reader.name]:
                    gone[reader.name] = reader
                    unread.append(reader.trigger)
        queue += [dropped for name in unread for dropped in drop_if_unused(name, 1)]
        if type(element) is Gate:
            log.note("pruning", element, "no longer affects the top event")
    thinned = [
        dependency._replace(dependents=tuple([name for name in dependency.dependents if name not in gone]))
        for dependency in tree.dependencies()
        if 0 < left[dependency.name] < len(dependency.dependents)
    ]
    return tree.edited(thinned, gone)


def _reads(reader: Element, name: str) -> bool:
    """A dependency reads its trigger alone."""
    return type(reader) is not Dependency or reader.trigger == name
