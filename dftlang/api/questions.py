"""What a model can be asked, and for which times."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from dftlang.api.options import checked_time, checked_times
from dftlang.diagnostics import Diagnostic, LimitError, UsageError, limit_error, listing
from dftlang.ir.model import Tree
from dftlang.ir.structure import lacks_failure_time, timed_negation
from dftlang.syntax.tree import Parameter

if TYPE_CHECKING:
    from dftlang.api.analyses import Job
    from dftlang.api.document import Document

Times = float | Iterable[float]


def depends_on_time(tree: Tree) -> bool:
    return any(event.distribution.family not in ("probability", "belief") for event in tree.events())


def may_recover(tree: Tree) -> bool:
    """True if the top may be failed at one time and work at a later one."""
    return tree.has_repair or tree.has_negation or lacks_failure_time(tree)


def at_the_means(document: Document, tree: Tree) -> tuple[Diagnostic, ...]:
    """What to say beside a figure of a model that has uncertain params."""
    if not tree.laws:
        return ()
    declared = (each for each in document.syntax.statements if type(each) is Parameter and each.name.text in tree.laws)
    names = list(tree.laws)
    taken = "is taken at its mean" if len(names) == 1 else "are taken at their means"
    message = f"{listing(names)} {taken}, and the error leaves that uncertainty out"
    hint = "`dftc uncertainty` gives the figure's distribution" if not tree.has_beliefs else None
    return (Diagnostic("hint", "at-the-means", message, next(declared).name.span, hint),)


def with_failure_time(job: Job) -> Job:
    """For the analyses that ask when the top fails."""
    if gate := timed_negation(job.tree):
        message = f"'{gate.name}' ({gate.kind}) negates something that changes with time, so it has no time of failure"
        raise limit_error(message, gate.span, "use `dftc availability` for the probability of being failed at a time")
    return job


def repair_refusal(tree: Tree, message: str, hint: str) -> LimitError:
    event = next(event for event in tree.events() if event.is_restored)
    return limit_error(f"{message}, and '{event.name}' is repaired or inspected", event.span, hint)


def time_if_any(tree: Tree, given: float | None) -> float | None:
    """The time given, or else the mission. None if there is neither, and nothing depends on it."""
    time = tree.mission if given is None else given
    if time is None and depends_on_time(tree):
        raise UsageError("no time is given: pass one (--time T), or write `mission T;` in the model")
    return None if time is None else checked_time(time)


def one_time(tree: Tree, given: float | None) -> float:
    return time_if_any(tree, given) or 0.0


def all_times(tree: Tree, times: Times | None) -> list[float]:
    return [one_time(tree, None)] if times is None else checked_times(times)


def analysis_times(tree: Tree, times: Times | None, has_other_question: bool) -> list[float]:
    return [] if has_other_question and times is None and tree.mission is None else all_times(tree, times)
