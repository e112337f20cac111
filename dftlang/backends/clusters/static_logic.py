"""The static logic above some clusters and modules, without names."""

from typing import NamedTuple


class StaticLogic(NamedTuple):
    """Gates (threshold, inputs) over blocks of variables. Terms are numbered: the variables, then the gates."""

    widths: tuple[int, ...]
    gates: tuple[tuple[int, tuple[int, ...]], ...]
    root: int

    @staticmethod
    def of_one_gate(threshold: int, count: int) -> "StaticLogic":
        return StaticLogic((1,) * count, ((threshold, tuple(range(count))),), count)
