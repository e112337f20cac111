"""Which values of a checked model depend on which uncertain params."""

from collections.abc import Collection, Iterable, Sequence

from dftlang.checks.values import references_in
from dftlang.ir.graphs import reachable
from dftlang.ir.model import Tree
from dftlang.syntax.tree import Declaration, Mission, Parameter, Statement, Value


class Varying:
    """`statements` are those of `tree`, with templates written out. `formulas` has the value as written of each param
    that is not `fixed` by an override."""

    def __init__(self, statements: Sequence[Statement], tree: Tree, fixed: Collection[str]) -> None:
        self._statements, self._place = statements, {name: place for place, name in enumerate(tree.laws)}
        self.formulas = {
            each.name.text: each.value
            for each in statements
            if type(each) is Parameter and each.value and each.name.text not in fixed
        }

    def behind(self, values: Iterable[Value]) -> list[str]:
        """The uncertain params that the values depend on, each after those that its distribution does."""
        named = [name for value in values for name in references_in(value)]
        found = reachable(named, lambda name: list(references_in(self.formulas.get(name))))
        return sorted(found & self._place.keys(), key=self._place.__getitem__)

    def used(self) -> list[str]:
        """Those behind any element, or the mission."""
        values = [value for each in self._statements if type(each) is Declaration for _, value in each.attributes]
        return self.behind([*values, *(each.value for each in self._statements if type(each) is Mission)])
