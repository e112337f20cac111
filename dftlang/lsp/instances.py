"""What a hover says of templates, their arguments, and words that stand for several elements."""

import re
from collections.abc import Iterator, Sequence

from dftlang.lsp.analysis import Analysis
from dftlang.lsp.bindings import Symbol
from dftlang.lsp.markup import code, escaped
from dftlang.lsp.measures import key_to
from dftlang.lsp.outcome import Outcome
from dftlang.syntax.tree import Statement

_MOST_FIGURES = 12


def source(analysis: Analysis, statement: Statement) -> str:
    return code(re.sub(r"\s+", " ", analysis.text_of(statement)).strip().removesuffix("{").rstrip())


def figures(analysis: Analysis, names: Sequence[str], outcome: Outcome, time: float | None) -> Iterator[str]:
    if not names:
        yield "No open model has an instance of it, so it has no figures." if analysis.is_parts or analysis.tree else ""
        return
    shown = {name: outcome.readings.get(name) for name in names[:_MOST_FIGURES]}
    lines = [f"- {code(name)}" + (f": **{found.equation()}**" if found else "") for name, found in shown.items()]
    yield "\n".join(lines + [f"- and {len(names) - len(shown):,} more"] * (len(names) > len(shown)))
    yield key_to(filter(None, shown.values()), time)
    yield "" if all(shown.values()) else outcome.lacking


def template(analysis: Analysis, symbol: Symbol, outcome: Outcome, time: float | None) -> Iterator[str]:
    opening, output = analysis.bindings.declared[symbol], analysis.bindings.members[symbol.name].get(symbol.name)
    yield source(analysis, opening)
    yield escaped(comment_above(analysis, opening))
    if output:
        yield f"Its output: {source(analysis, output)}"
        yield from figures(
            analysis, analysis.model.written_out.names_at(output.span.file, output.span.start), outcome, time
        )


def argument(analysis: Analysis, symbol: Symbol) -> Iterator[str]:
    owner = analysis.bindings.templates.get(symbol.scope)
    sort = {"value": ", a value", "element": ", an element"}.get(owner.sorts.get(symbol.name, "") if owner else "", "")
    yield f"{code(symbol.name)} · argument of {code(symbol.scope)}{sort}"
    yield source(analysis, analysis.bindings.declared[symbol])


def comment_above(analysis: Analysis, statement: Statement) -> str:
    """The `//` lines that stand directly above it."""
    text = analysis.model.files[statement.span.file].positions.text
    found: list[str] = []
    for line in reversed(text[: statement.span.start].rstrip(" \t").splitlines()):
        if not line.lstrip().startswith("//"):
            break
        found.insert(0, line.strip().lstrip("/").strip())
    return " ".join(found)
