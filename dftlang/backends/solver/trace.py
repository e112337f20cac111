"""What one pass of the solver did: which method solved which module, and whether more effort could help."""

from collections.abc import Container, Hashable, Mapping
from dataclasses import dataclass, field

from dftlang.backends.clusters.cluster import Outline
from dftlang.backends.engines.contract import Joint
from dftlang.backends.solver.plan import Cap, Formula, Plan
from dftlang.figures import Method
from dftlang.ir.graphs import postorder
from dftlang.ir.model import is_generated


@dataclass(slots=True)
class Trace:
    """`parts` has (method, detail) by a unit's identity and then its part.

    `partial` has, by node, the units that an engine solved only in part, and how far it got; `coarse` has those
    whose error is larger than simulation would leave. The pass `has_tolerance` if
    a finer tolerance could lessen its error.
    """

    parts: dict[int, dict[Hashable, tuple[str, str]]] = field(default_factory=dict)
    partial: dict[int, str] = field(default_factory=dict)
    coarse: dict[int, str] = field(default_factory=dict)
    has_tolerance: bool = False

    def note(self, identity: int, part: Hashable, method: str, detail: str) -> None:
        self.parts.setdefault(identity, {})[part] = (method, detail)

    def note_joint(self, identity: int, node: int, block: Outline, joint: Joint) -> None:
        # What a forced event needs is told only if it makes the result an estimate.
        if not block.forcing or joint.error_kind == "confidence":
            self.note(identity, block.nodes[0], joint.method, joint.detail)
        self.has_tolerance |= joint.error_kind != "confidence"
        if joint.is_partial:
            self.partial[node] = f"it is too large: with {joint.detail}, too much is left open"

    def methods(self, plan: Plan, identities: Mapping[int, int], whole: Container[int]) -> tuple[Method, ...]:
        """For each module that is more than an event, top down. Those in `whole` were not cut up."""
        found = []
        modules = postorder([plan.root], lambda n: () if identities[n] in whole else plan.modules_beneath(n)[::-1])
        for node in reversed(modules):
            if isinstance(unit := plan.unit(node), Cap) or identities[node] in whole:
                found += [Method(plan.name_of(node), *part) for part in self.parts.get(identities[node], {}).values()]
            elif isinstance(unit, Formula) and not is_generated(plan.nodes[node].name):
                found.append(Method(plan.name_of(node), "formula", f"{len(unit.inputs):,} independent inputs"))
        return tuple(found)
