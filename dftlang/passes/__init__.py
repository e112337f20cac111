"""Rewrites from IR to IR. Each keeps the top event's failure time; under repair, its state at every time."""

from dftlang.passes.upkeep import without_repair

__all__ = ["without_repair"]
