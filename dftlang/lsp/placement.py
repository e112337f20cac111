"""Where in the live diagram each element is developed. Everywhere else that names it, it is only referred to.

An input's home is the highest gate that reads it. A rule (a dependency, restriction, class or inspection) is no
gate's input: it stands under the lowest gate that holds all that it acts on, and so folds away with that gate.
"""

from collections import defaultdict, deque
from functools import reduce

from dftlang.ir.model import Dependency, Element, Event, Tree, readers_of
from dftlang.lsp.nesting import Nesting


class Placement:
    """`homes` gives the element and the position among its references. `roots` starts with the top.

    `rules` stand within the frame of their gate's module, and `outer_rules` outside it.
    """

    def __init__(self, tree: Tree, nesting: Nesting) -> None:
        self._tree, self._nesting = tree, nesting
        self.roots: list[str] = []
        self.homes: dict[str, tuple[str, int]] = {}
        self.rules: dict[str, list[str]] = defaultdict(list)
        self.outer_rules: dict[str, list[str]] = defaultdict(list)
        self._parents: dict[str, str] = {}
        self._depths: dict[str, int] = {}
        self._waiting: deque[Element] = deque()
        self._met: set[str] = set()
        readers = readers_of(tree)
        unread = [element for name, element in tree.elements.items() if not readers.get(name)]
        unread.sort(key=lambda element: (isinstance(element, Event), not element.kind.has_output))
        for root in (tree.elements[tree.top], *unread):
            if root.name not in self._depths:
                self.roots.append(root.name)
                self._develop(root.name, None)
                while self._waiting:
                    self._attach(self._waiting.popleft())

    def _develop(self, start: str, parent: str | None) -> None:
        self._put(start, parent)
        names = [start]
        for name in names:
            for position, child in enumerate(self._tree.elements[name].references):
                if child not in self._depths:
                    self.homes[child] = name, position
                    self._put(child, name)
                    names.append(child)

    def _put(self, name: str, parent: str | None) -> None:
        self._depths[name] = 0 if parent is None else self._depths[parent] + 1
        self._met.add(name)
        if parent is not None:
            self._parents[name] = parent
        for reader in readers_of(self._tree).get(name, ()):
            if not reader.kind.has_output and reader.name not in self._met and name in _targets(reader):
                self._met.add(reader.name)
                self._waiting.append(reader)

    def _attach(self, rule: Element) -> None:
        placed = [name for name in _targets(rule) if name in self._depths]
        holders = [name if self._tree.elements[name].references else self._parents.get(name) for name in placed]
        gates = [name for name in holders if name is not None]
        if not gates:
            self.roots.append(rule.name)
            self._develop(rule.name, None)
            return
        host = reduce(self._common_ancestor, gates)
        outside = self._module_without_trigger(rule, host)
        (self.outer_rules if outside else self.rules)[outside or host].append(rule.name)
        self._develop(rule.name, outside or host)

    def _common_ancestor(self, first: str, second: str) -> str:
        """`first`, if they are under different roots."""
        one, other = first, second
        while one != other:
            if self._depths[one] < self._depths[other]:
                one, other = other, one
            if one not in self._parents:
                return first
            one = self._parents[one]
        return one

    def _module_without_trigger(self, rule: Element, host: str) -> str | None:
        """The outermost module around `host` that the trigger is not in, if the trigger is to be developed here."""
        if not isinstance(rule, Dependency) or rule.trigger in self._depths:
            return None
        around_trigger = {self._tree.top, *(module.name for module in self._nesting.around(rule.trigger))}
        name: str | None = host
        outermost = None
        while name is not None and name not in around_trigger:
            outermost = name if name in self._nesting.modules else outermost
            name = self._parents.get(name)
        return outermost


def _targets(rule: Element) -> tuple[str, ...]:
    return rule.dependents if isinstance(rule, Dependency) else rule.references
