"""The list of engines. Each loads when it is first asked for, so that naming them needs no NumPy."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dftlang.backends.engines.contract import Engine

_FOLDERS = {"markov": "markov", "quadrature": "quadrature", "dtbn": "dtbn", "simulate": "simulation"}

NAMES = tuple(_FOLDERS)
SAMPLING = "simulate"
"""The last resort. It takes every cluster that has no nested modules, and is never chosen by its cost."""
UNDER_REPAIR = ("auto", "markov", SAMPLING)
"""What `--engine` may be for a model with repair."""
CHOSEN_BY_COST = tuple(name for name in NAMES if name != SAMPLING)


@cache
def engine_called(name: str) -> "Engine":
    engine: Engine = import_module(f"dftlang.backends.engines.{_FOLDERS[name]}.engine").ENGINE
    return engine
