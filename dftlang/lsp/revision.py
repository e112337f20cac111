"""One version of an open file, and what is known of it."""

import asyncio
import os
from typing import Literal

from dftlang.api.questions import depends_on_time
from dftlang.lsp.analysis import Analysis
from dftlang.lsp.compilation import Compilation, File, real_path
from dftlang.lsp.markup import code
from dftlang.lsp.neighbours import INCLUDE
from dftlang.lsp.outcome import Outcome, Task
from dftlang.lsp.positions import Positions
from dftlang.lsp.solving import Job

TimeSource = Literal["mission", "chosen", "missing", "unneeded"]


class Revision:
    """Its results are its own, so none outlives an edit or a change of the `chosen_time`.

    `earlier` is the latest analysis of an older version. `outcomes` has the tasks that have been started or refused.
    A file that is no model on its own is analysed within its `host`, an open file that includes it.
    """

    def __init__(
        self, uri: str, version: int, positions: Positions, chosen_time: float | None, earlier: Analysis | None
    ) -> None:
        self.uri, self.version, self.positions = uri, version, positions
        self.path, self.file = real_path(uri), File(uri, positions)
        self.may_include = INCLUDE.search(positions.text) is not None
        self.model: Compilation | None = None
        self.host: Revision | None = None
        self.chosen_time, self.earlier = chosen_time, earlier
        self.analysis: Analysis | None = None
        self.time: float | None = None
        self.time_source: TimeSource = "missing"
        self.outcomes: dict[Task, Outcome] = {}
        self.is_current, self.is_reported = True, False
        self.job: Job | None = None
        self.task: asyncio.Task[None] | None = None

    @property
    def outcome(self) -> Outcome:
        return self.outcomes.get("figures") or Outcome()

    @property
    def figures(self) -> tuple[Outcome, float | None]:
        """Those of the model that this file is analysed in, and their time."""
        solved = self.host or self
        return solved.outcome, solved.time

    def adopt(self, analysis: Analysis, solve_seconds: float) -> None:
        if analysis.is_parts:
            self.time_source = "unneeded"
        elif tree := analysis.tree:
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
        if analysis.is_parts:
            whose = f"of {code(os.path.basename(analysis.model.name))}" if self.host else "for a model to include"
            return Outcome({}, "parts", f"This file holds parts {whose}, and has no top event to solve.")
        if analysis.tree is None:
            whole = "model" if analysis.model.included else "file"
            return Outcome({}, "errors", f"No figures while the {whole} has errors.")
        if any(diagnostic.code == "placeholder" for diagnostic in analysis.document.checked.diagnostics):
            return Outcome({}, "placeholders", "No figures while a value is marked as a placeholder.")
        if not solve_seconds:
            return Outcome({}, "off", "No figures: `solveSeconds` is set to 0.")
        if self.time_source == "missing":
            return Outcome({}, "needsTime", "For figures, give the mission time: add a line such as `mission 1000;`.")
        return None
