"""The static logic above some clusters and modules, without names."""

from typing import NamedTuple


class StaticLogic(NamedTuple):
    """Gates (threshold, inputs) over blocks of variables. Terms are numbered: the variables, then the gates."""

    widths: tuple[int, ...]
    gates: tuple[tuple[int, tuple[int, ...]], ...]
    root: int
