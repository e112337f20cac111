"""What the analyses return. `to_json` gives what the command line prints with `--json`.

Every error is absolute. A result's `diagnostics` are the model's, and any that the analysis added.
"""

from typing import TYPE_CHECKING

from dftlang.api.results.common import Figure, joined
from dftlang.lazy import on_first_use

if TYPE_CHECKING:
    from dftlang.api.results.availability import Availability, AvailabilitySweep, LongRun
    from dftlang.api.results.belief import Belief, Index, Sensitivity
    from dftlang.api.results.diagnosis import CutSets, ElementFigures, EventImportance, Importance, Posterior
    from dftlang.api.results.uncertainty import Band, OverTime, Target, UncertainParameter, Uncertainty
    from dftlang.api.results.unreliability import Analysis, Sweep
else:
    __getattr__ = on_first_use(__name__, "unreliability", "availability", "diagnosis", "belief", "uncertainty")

__all__ = [
    "Analysis",
    "Availability",
    "AvailabilitySweep",
    "Band",
    "Belief",
    "CutSets",
    "ElementFigures",
    "EventImportance",
    "Figure",
    "Importance",
    "Index",
    "LongRun",
    "OverTime",
    "Posterior",
    "Sensitivity",
    "Sweep",
    "Target",
    "UncertainParameter",
    "Uncertainty",
    "joined",
]
