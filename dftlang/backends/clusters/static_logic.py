"""The static logic above some clusters and modules, without names."""

from typing import NamedTuple

from dftlang.ir.graphs import reachable

NEGATION = -1
"""In place of a threshold: the gate has one input, and is failed while that works."""


class StaticLogic(NamedTuple):
    """Gates (threshold, inputs) over blocks of variables. Terms are numbered: the variables, then the gates.

    Gates may feed each other in a loop, but no negation lies on one. The blocks come in a fair order for a BDD.
    In any other order too, the two blocks of each of `pairs` are best kept together.
    """

    widths: tuple[int, ...]
    gates: tuple[tuple[int, tuple[int, ...]], ...]
    root: int
    pairs: tuple[tuple[int, int], ...] = ()

    @staticmethod
    def of_one_gate(threshold: int, count: int) -> "StaticLogic":
        return StaticLogic((1,) * count, ((threshold, tuple(range(count))),), count)

    @property
    def has_negation(self) -> bool:
        return any(threshold == NEGATION for threshold, _ in self.gates)

    @property
    def block_of(self) -> list[int]:
        """For each variable."""
        return [block for block, width in enumerate(self.widths) for _ in range(width)]

    @property
    def inputs(self) -> list[tuple[int, ...]]:
        """For each term."""
        return [*[()] * sum(self.widths), *(inputs for _, inputs in self.gates)]

    def signs(self) -> list[tuple[bool, bool]]:
        """For each variable: whether a path to the root has an even number of negations, and whether one an odd."""
        count = sum(self.widths)

        def beneath(entry: tuple[int, bool]) -> list[tuple[int, bool]]:
            term, is_odd = entry
            threshold, inputs = self.gates[term - count] if term >= count else (0, ())
            return [(child, is_odd != (threshold == NEGATION)) for child in inputs]

        found = reachable([(self.root, False)], beneath)
        return [((term, False) in found, (term, True) in found) for term in range(count)]
