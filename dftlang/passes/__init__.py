"""Rewrites from IR to IR. Each keeps the top's state at every time, and so its failure time if it has one."""

from dftlang.passes.upkeep import without_repair

__all__ = ["without_repair"]
