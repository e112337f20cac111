"""Which module each element lies in."""

from dftlang.ir.model import Event, Gate, Tree
from dftlang.modules.detection import Module, find_modules


class Nesting:
    """`modules` includes the top. `obstacles` has the gates that affect the top but are no modules."""

    def __init__(self, tree: Tree) -> None:
        report = find_modules(tree)
        self._tree = tree
        self.modules = {report.top.name: report.top, **report.modules}
        self.obstacles = report.not_modules
        self._home = {name: module.name for module in self.modules.values() for name in module.members}
        self._home |= {name: module.parent for name, module in report.modules.items() if module.parent}

    def home(self, name: str) -> str | None:
        """The innermost module that holds `name`."""
        element = self._tree.elements.get(name)
        if element is None or element.kind.has_output:
            return self._home.get(name)
        return next((module.name for module in self.around(name)), None)

    def around(self, name: str) -> list[Module]:
        """The modules that hold `name`, the innermost first. Empty for the top, and for what does not affect it.

        An element without an output lies in the smallest module that holds all that it names.
        """
        element = self._tree.elements[name]
        if isinstance(element, (Event, Gate)):
            return self._chain(self._home.get(name))
        homes = {member if member == self._tree.top else self._home.get(member) for member in element.references}
        chains = [self._chain(home) for home in homes if home is not None]
        shared = min(chains, key=len, default=[])
        for chain in chains:
            names = {module.name for module in chain}
            shared = [module for module in shared if module.name in names]
        return shared

    def _chain(self, name: str | None) -> list[Module]:
        chain = []
        while name is not None:
            chain.append(self.modules[name])
            name = chain[-1].parent
        return chain


def traits(module: Module) -> str:
    if module.parent is None:
        return f"{module.kind}, the whole tree"
    return f"{module.kind}, {'minimal' if module.minimal else 'not minimal'}{', a macro event' * module.macro}"
