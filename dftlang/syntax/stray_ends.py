"""Finds a `;` between the inputs of one element, as in `T and a; b;`.

To the grammar the rest is a statement of its own, which declares `b` again and without a distribution.
"""

from collections.abc import Sequence

from dftlang.diagnostics import Findings, Fix
from dftlang.syntax.builder import Items
from dftlang.syntax.keywords import LIST_KEYS, kind_of
from dftlang.syntax.tree import Attribute, Statement, Word


def without_stray_ends(parsed: Sequence[Items | Statement], findings: Findings) -> Sequence[Items | Statement]:
    """`parsed`, with each such rest joined to its element again, so that the `;` is the one error."""
    rests = {index for index, entry in enumerate(parsed) if type(entry) is Items and _is_only_names(entry)}
    if not rests:
        return parsed
    declared = {entry.name.text for i, entry in enumerate(parsed) if type(entry) is Items and i not in rests}
    joined: list[Items | Statement] = []
    for index, entry in enumerate(parsed):
        before = joined[-1] if index in rests and joined else None
        if type(entry) is Items and type(before) is Items and _ends_in_a_list(before) and entry.name.text in declared:
            span, message = before.end.span, f"this ';' cuts '{before.name.text}' off from '{entry.name.text}'"
            fix = Fix("Remove the ';'", span, " " * (span.end == entry.name.span.start))
            findings.error("stray-semicolon", message, span, "separate names with spaces alone", fixes=[fix])
            before.items.extend(entry.items)
            joined[-1] = before._replace(end=entry.end)
        else:
            joined.append(entry)
    return joined


def _is_only_names(entry: Items) -> bool:
    """It has neither a kind nor a distribution."""
    for position, item in enumerate(entry.items):
        if isinstance(item, Attribute):
            if item.key.keyword not in LIST_KEYS:
                return False
        elif position == 1 and kind_of(item.text.lower()):
            return False
    return entry.name.keyword not in ("toplevel", "include")


def _ends_in_a_list(entry: Items) -> bool:
    if len(entry.items) < 2:
        return False
    second = entry.items[1]
    if isinstance(second, Attribute):
        return second.key.keyword == "pdep"
    return kind_of(second.text.lower()) is not None and isinstance(entry.items[-1], Word)
