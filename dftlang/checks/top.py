"""Which element is the top."""

from collections.abc import Collection, Sequence

from dftlang.checks.names import Names
from dftlang.checks.spelling import Speller
from dftlang.diagnostics import FILE_START, Findings, Note, UsageError, has_errors, listing
from dftlang.ir.model import Gate
from dftlang.syntax.keywords import spelled
from dftlang.syntax.tree import Broken, Statement, Toplevel

_MOST_TOPS_LISTED = 100


def top_of(
    statements: Sequence[Statement], names: Names, gates: Sequence[Gate], chosen: str | None, findings: Findings
) -> str | None:
    """The `chosen` top, or the one that the file states; failing those, the likeliest one."""
    stated = [statement for statement in statements if type(statement) is Toplevel]
    keyword = names.kinds.get(chosen or "")
    if chosen is not None and keyword and keyword.kind and keyword.kind.has_output:
        return chosen
    for extra in stated[1:] if chosen is None else ():
        hint = f"keep one, or choose with --top among {listed_tops([each.name.text for each in stated])}"
        notes = [Note(stated[0].span, "first given here")]
        findings.error("toplevel", "'toplevel' is given more than once", extra.span, hint, notes)
    if chosen is None and stated and names.can_fail(stated[0].name):
        return stated[0].name.text
    inputs = {name for gate in gates for name in gate.inputs}
    unread = [gate.name for gate in gates if gate.name not in inputs]
    attempted = any((type(s) is Broken and s.words and s.words[0].keyword == "toplevel") for s in statements) or any(
        name.lower() == "toplevel" and kind is None for name, kind in names.kinds.items()
    )
    if chosen is not None and not has_errors(findings):
        raise unknown_top(chosen, names.kinds, unread)
    if chosen is None and not stated and not attempted:
        hint = f"add `toplevel {spelled(unread[0] if unread else 'NAME')};`"
        hint += f", or choose with --top among {listed_tops(unread)}" if len(unread) > 1 else ""
        findings.error("toplevel", "the model has no 'toplevel'", FILE_START, hint)
    return unread[0] if unread else None


def listed_tops(tops: Sequence[str]) -> str:
    return listing(list(dict.fromkeys(tops)), _MOST_TOPS_LISTED)


def unknown_top(chosen: str, declared: Collection[str], tops: Sequence[str]) -> UsageError:
    if chosen not in declared and (meant := next(iter(Speller(declared).candidates(chosen)), None)):
        return UsageError(f"the model has no gate or event '{chosen}': did you mean '{meant}'?")
    return UsageError(f"the model has no gate or event '{chosen}'" + (f" (try {listed_tops(tops)})" if tops else ""))
