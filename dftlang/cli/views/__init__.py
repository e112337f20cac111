"""Results as text, CSV and JSON."""

from dftlang.cli.views.availability import availability, availability_sweep
from dftlang.cli.views.belief import belief
from dftlang.cli.views.common import View
from dftlang.cli.views.cutsets import cutsets
from dftlang.cli.views.importance import importance
from dftlang.cli.views.posterior import posterior
from dftlang.cli.views.structure import modules, rewrites
from dftlang.cli.views.uncertainty import uncertainty
from dftlang.cli.views.unreliability import analysis, sweep

__all__ = [
    "View",
    "analysis",
    "availability",
    "availability_sweep",
    "belief",
    "cutsets",
    "importance",
    "modules",
    "posterior",
    "rewrites",
    "sweep",
    "uncertainty",
]
