"""One version of an open file, and what is known of it."""

import asyncio
from typing import Literal

from dftlang.api.model import depends_on_time
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.outcome import Outcome, Task
from dftlang.lsp.positions import Positions
from dftlang.lsp.solving import Job

TimeSource = Literal["mission", "chosen", "missing", "unneeded"]


class Revision:
    """Its results are its own, so none outlives an edit or a change of the `chosen_time`.

    `earlier` is the latest analysis of an older version. `outcomes` has the tasks that have been started or refused.
    """

    def __init__(
        self, uri: str, version: int, positions: Positions, chosen_time: float | None, earlier: Analysis | None
    ) -> None:
        self.uri, self.version, self.positions = uri, version, positions
        self.chosen_time, self.earlier = chosen_time, earlier
        self.analysis: Analysis | None = None
        self.time: float | None = None
        self.time_source: TimeSource = "missing"
        self.outcomes: dict[Task, Outcome] = {}
        self.is_current = True
        self.job: Job | None = None
        self.task: asyncio.Task[None] | None = None

    @property
    def outcome(self) -> Outcome:
        return self.outcomes.get("figures") or Outcome()

    def adopt(self, analysis: Analysis, solve_seconds: float) -> None:
        if tree := analysis.tree:
            if tree.mission is not None:
                self.time, self.time_source = tree.mission, "mission"
            elif not depends_on_time(tree):
                self.time_source = "unneeded"
            elif self.chosen_time is not None:
                self.time, self.time_source = self.chosen_time, "chosen"
        if refusal := self._refusal(analysis, solve_seconds):
            self.outcomes["figures"] = refusal
        self.analysis, self.earlier = analysis, None

    def _refusal(self, analysis: Analysis, solve_seconds: float) -> Outcome | None:
        if analysis.tree is None:
            return Outcome({}, "errors", "No figures while the file has errors.")
        if any(diagnostic.code == "placeholder" for diagnostic in analysis.diagnostics):
            return Outcome({}, "placeholders", "No figures while a value is marked as a placeholder.")
        if not solve_seconds:
            return Outcome({}, "off", "No figures: `solveSeconds` is set to 0.")
        if self.time_source == "missing":
            return Outcome({}, "needsTime", "For figures, give the mission time: add a line such as `mission 1000;`.")
        return None
