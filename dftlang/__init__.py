"""Dynamic fault trees: `load` a model, then call an analysis on it. docs/python.md is the manual.

Only the names here are public. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dftlang.version import __version__

if TYPE_CHECKING:
    from dftlang.api.model import Model, load, loads
    from dftlang.api.results import (
        Analysis,
        Availability,
        AvailabilitySweep,
        Belief,
        CutSets,
        ElementFigures,
        Figure,
        Importance,
        Posterior,
        Sweep,
        Uncertainty,
    )
    from dftlang.diagnostics import DftError, Diagnostic, LimitError, ModelError, UsageError
    from dftlang.modules.detection import ModuleReport

__all__ = [
    "Analysis",
    "Availability",
    "AvailabilitySweep",
    "Belief",
    "CutSets",
    "DftError",
    "Diagnostic",
    "ElementFigures",
    "Figure",
    "Importance",
    "LimitError",
    "Model",
    "ModelError",
    "ModuleReport",
    "Posterior",
    "Sweep",
    "Uncertainty",
    "UsageError",
    "__version__",
    "load",
    "loads",
]
_HOMES = ("diagnostics", "api.model", "modules.detection", "api.results")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            for home in _HOMES:
                if found := getattr(import_module(f"dftlang.{home}"), name, None):
                    return found
        raise AttributeError(f"module 'dftlang' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
