"""The two analyses that only the diagram shows: the likeliest cut sets, and the importance of events."""

import math
from collections.abc import Callable

from dftlang.api.model import Model
from dftlang.figures import NO_EVENTS, brief, cut_set_figure, is_estimate, remark_on
from dftlang.ir.model import Tree
from dftlang.lsp.outcome import Table
from dftlang.wording import one_line

_MOST_CUT_SETS = 50


def cut_sets(model: Model, tree: Tree, time: float | None, check: Callable[[str], None]) -> Table:
    found = model.cutsets(time, limit=_MOST_CUT_SETS, on_progress=check, jobs=1)
    rows = [
        {
            "figure": cut_set_figure(each),
            "events": [one_line(name) for name in each.events] or [NO_EVENTS],
            "remark": one_line(remark_on(each)),
            "lit": [name for event in each.events for name in _standing_for(event, tree)],
        }
        for each in found.sets
    ]
    count = f"{len(rows)} likeliest of {found.total:,}" if found.total > len(rows) else f"{found.total} in all"
    notes = [count if rows else "none: the top event cannot fail"]
    if rows and tree.has_repair:
        notes.append("mean unavailabilities")
    if not found.complete:
        notes.append("an estimate: sets may be missing")
    elif not found.exact:
        notes.append(
            f"approximate: {'negated events are left out' if tree.has_negation else 'a set may need more failures'}"
        )
    if any(each.dynamic for each in found.sets):
        is_random = any(inspection.schedule.is_random for inspection in tree.inspections())
        ignored = "order, dormancy and shared random inspections" if is_random else "order and dormancy"
        notes.append(f"~ ignores {ignored}, and only ranks")
    return Table(rows, "; ".join(notes))


def _standing_for(event: str, tree: Tree) -> list[str]:
    """A common cause such as `Batch[Left,Right]` is no element: its class and the members that it strikes are."""
    if event in tree.elements:
        return [event]
    group = max(
        (each for each in tree.classes() if event.startswith(f"{each.name}[")), key=lambda g: len(g.name), default=None
    )
    if group is None:
        return []
    struck = event[len(group.name) + 1 :].rstrip("'").removesuffix("]")
    return [group.name, *(name for name in group.members if struck == "all" or f",{name}," in f",{struck},")]


def importance(model: Model, tree: Tree, time: float | None, check: Callable[[str], None]) -> Table:
    """The most important event first. A `value` that is lost in its error is 0, so that no noise is shaded."""
    if model.has_beliefs:
        return Table(note="No importance in a model with belief events")
    found = model.importance(time, on_progress=check, jobs=1)
    shares = {name: event.fussell_vesely for name, event in found.events.items() if name in tree.elements}
    rows = [
        {"name": name, "value": value if value > error else 0.0, "text": brief(value, error)}
        for name, (value, error) in sorted(shares.items(), key=lambda entry: -entry[1].value)
        if math.isfinite(value)
    ]
    if not rows:
        return Table(note="No importance, as the top event cannot have failed")
    title = "Fussell-Vesely importance" + " for PFDavg" * tree.has_repair + " (simulated)" * is_estimate(found.methods)
    return Table(rows, title + " (common causes are not shaded)" * (len(shares) < len(found.events)))
