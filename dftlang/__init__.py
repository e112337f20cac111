"""Dynamic fault trees: `load` a model, then call an analysis on it. docs/python.md is the manual.

Only the names here are public. They load on first use, so that the command line starts quickly.
"""

from dftlang.lazy import on_first_use
from dftlang.version import __version__

# To load `typing` would double what `dftc --version` adds to the start of Python.
TYPE_CHECKING = False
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

if not TYPE_CHECKING:
    __getattr__ = on_first_use(__name__, "diagnostics", "api.model", "modules.detection", "api.results")

    def __dir__() -> list[str]:
        return __all__
