"""Time limits and progress. Long loops call `tick`; the core itself does no I/O."""

import time
from collections.abc import Callable

from dftlang.diagnostics import limit_error


class Budget:
    """`on_progress` hears what is being done, and may raise to cancel it."""

    def __init__(self, timeout: float | None = None, on_progress: Callable[[str], None] | None = None) -> None:
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._on_progress = on_progress
        self.subject = ""

    def tick(self, activity: str) -> None:
        doing = f"{activity} for '{self.subject}'" if self.subject else activity
        if self._deadline is not None and time.monotonic() > self._deadline:
            hint = "raise --timeout, loosen --rtol, or try --engine simulate"
            raise limit_error(f"the time ran out while {doing}", hint=hint)
        if self._on_progress:
            self._on_progress(doing)


class Declined(Exception):
    """An engine cannot solve a cluster. The message completes 'the engine cannot solve it: ...'."""
