"""What all passes share while a model is solved."""

from dftlang.backends.engines.contract import Means
from dftlang.backends.solver.choice import Shortfalls
from dftlang.backends.solver.identities import Identities
from dftlang.backends.solver.plan import Plan
from dftlang.backends.solver.settings import Settings
from dftlang.diagnostics import LimitError, limit_error
from dftlang.ir.model import Tree


class Unsolved(Exception):
    """The unit at `node` is beyond the engines that were tried. `reason` is as in `Declined`."""

    def __init__(self, node: int, reason: object) -> None:
        super().__init__(node, reason)
        self.node, self.reason = node, str(reason)


class Problem:
    """`source` is the tree as written, for places in messages."""

    def __init__(self, source: Tree, plan: Plan, settings: Settings) -> None:
        self.source, self.plan, self.settings = source, plan, settings
        self.identities = Identities(plan, settings.cache)
        self.shortfalls: Shortfalls = set()

    def means(self, effort: int) -> Means:
        return Means(self.settings.budget, self.settings.cache, effort, self.settings.seed, self.settings.workers)

    def refusal(self, unsolved: Unsolved) -> LimitError:
        name, engine = self.plan.name_of(unsolved.node), self.settings.engine
        subject = "no engine can" if engine == "auto" else f"the {engine} engine cannot"
        hint = "split it into independent modules" if engine == "auto" else "use --engine auto, without --intervals"
        message = f"{subject} solve the cluster in '{name}': {unsolved.reason}"
        return limit_error(message, self.source.elements[name].span, hint)
