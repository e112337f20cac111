"""Numbers that are equal for modules which are alike in all but names, so that each kind is solved once."""

from collections.abc import Hashable

from dftlang.backends.solver.cache import Cache
from dftlang.backends.solver.plan import Formula, Plan
from dftlang.ir.graphs import postorder
from dftlang.ir.model import Event


class Identities(dict[int, int]):
    """By a module's root; filled when asked."""

    def __init__(self, plan: Plan, cache: Cache) -> None:
        self._plan, self._cache = plan, cache

    def __missing__(self, root: int) -> int:
        def unknown_beneath(node: int) -> list[int]:
            return [module for module in self._plan.modules_beneath(node) if module not in self]

        # Most who ask go from the bottom up.
        for node in postorder([root], unknown_beneath) if unknown_beneath(root) else [root]:
            self[node] = self._cache.identity(self._description(node))
        return self[root]

    def _description(self, node: int) -> Hashable:
        unit = self._plan.unit(node)
        if isinstance(unit, Event):
            return unit.name if unit.distribution.is_belief else (unit.distribution, unit.share)
        if isinstance(unit, Formula):
            return unit.threshold, tuple([self[part] for part in unit.inputs])
        blocks = [
            self[block]
            if isinstance(block, int)
            else (block.structure, tuple([self[leaf] if isinstance(leaf, int) else leaf for leaf in block.leaves]))
            for block in unit.blocks
        ]
        return unit.logic, tuple(blocks)
