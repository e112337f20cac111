"""What one pass of the solver did: which method solved which module, and whether more effort could help."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from dftlang.backends.solver.plan import Cap, Formula, Plan
from dftlang.figures import Method
from dftlang.ir.graphs import postorder
from dftlang.ir.model import is_generated


@dataclass(slots=True)
class Trace:
    """`parts` has (method, detail) by a unit's identity and then its part; `simulated` has the detail by root.

    `partial` units have a chain that is not complete. A pass is `inexact` if an engine worked to a tolerance.
    """

    parts: dict[int, dict[Hashable, tuple[str, str]]] = field(default_factory=dict)
    simulated: dict[int, str] = field(default_factory=dict)
    partial: set[int] = field(default_factory=set)
    inexact: bool = False

    def note(self, identity: int, part: Hashable, method: str, detail: str) -> None:
        self.parts.setdefault(identity, {})[part] = (method, detail)

    def methods(self, plan: Plan, identities: Mapping[int, int]) -> tuple[Method, ...]:
        """For each module that is more than an event, top down."""
        found = []
        modules = postorder([plan.root], lambda n: () if n in self.simulated else plan.modules_beneath(n)[::-1])
        for node in reversed(modules):
            if node in self.simulated:
                found.append(Method(plan.name_of(node), "simulate", self.simulated[node]))
            elif isinstance(unit := plan.unit(node), Cap):
                found += [Method(plan.name_of(node), *part) for part in self.parts.get(identities[node], {}).values()]
            elif isinstance(unit, Formula) and not is_generated(plan.nodes[node].name):
                found.append(Method(plan.name_of(node), "formula", f"{len(unit.inputs):,} independent inputs"))
        return tuple(found)
