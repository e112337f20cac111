"""The order in which the passes run."""

from dftlang.collector import collector_paused
from dftlang.ir.model import Tree
from dftlang.passes.absorption import absorb
from dftlang.passes.common_cause import expand_common_causes
from dftlang.passes.contraction import contract
from dftlang.passes.dependencies import dependencies_to_or, lift_triggers
from dftlang.passes.factoring import factor
from dftlang.passes.folding import fold_constants, simplify_gates
from dftlang.passes.macros import form_macro_events, pool_exponentials
from dftlang.passes.pruning import prune
from dftlang.passes.rewrite import Log, Pass
from dftlang.passes.thinning import remove_transients
from dftlang.passes.upkeep import without_inspections

OPTIONAL_PASSES: tuple[Pass, ...] = (
    lift_triggers,
    dependencies_to_or,
    fold_constants,
    simplify_gates,
    prune,
    contract,
    absorb,
    factor,
    prune,
    form_macro_events,
    pool_exponentials,
)


@collector_paused()
def prepare(tree: Tree, *, optimize: bool = True, log: Log | None = None) -> Tree:
    """The tree as backends take it: without classes, inspections or transient failures, and rewritten if `optimize`."""
    log = Log() if log is None else log
    tree = expand_common_causes(remove_transients(without_inspections(tree), log), log)
    for step in OPTIONAL_PASSES if optimize else ():
        tree = step(tree, log)
    return tree
