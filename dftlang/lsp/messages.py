"""The messages beyond the Language Server Protocol, for the status bar and the live diagram.

docs/editor.md lists them, and vscode-extension/src/protocol.ts has the other side's types.
"""

from dataclasses import dataclass
from typing import Any

from lsprotocol import types

from dftlang.lsp.markup import plain
from dftlang.lsp.measures import key_to
from dftlang.lsp.outcome import Outcome, Table, Task
from dftlang.lsp.revision import Revision

CAPABILITY = {"dftlang": 1}
"""Experimental. The server always declares it, and sends STATUS only to an editor that does too."""

STATUS, DRAWING, RESULTS = "dftlang/status", "dftlang/drawing", "dftlang/results"
OUTDATED = "dftlang/outdated"
SET_TIME, FOLLOW = "dftlang/setTime", "dftlang/follow"
ELEMENT_AT, DECLARATION_OF = "dftlang/elementAt", "dftlang/declarationOf"


@dataclass(frozen=True, slots=True)
class SetTime:
    uri: str
    time: float | None = None


@dataclass(frozen=True, slots=True)
class Follow:
    """Whether the file's diagram is `shown`, and so DRAWING and RESULTS are wanted."""

    uri: str
    shown: bool


@dataclass(frozen=True, slots=True)
class DeclarationOf:
    uri: str
    name: str


PARAMS: dict[str, type] = {
    SET_TIME: SetTime,
    FOLLOW: Follow,
    ELEMENT_AT: types.TextDocumentPositionParams,
    DECLARATION_OF: DeclarationOf,
}


def status(revision: Revision) -> dict[str, Any]:
    outcome, tree = revision.outcome, revision.analysis.tree if revision.analysis else None
    top = outcome.readings.get(tree.top) if tree else None
    lacking = plain(outcome.lacking)
    details = [top.sentence(revision.time), lacking and f"Other elements: {lacking}"] if top else [lacking]
    return {
        "state": outcome.state,
        "figure": top.equation() if top else None,
        "isMean": bool(tree and tree.has_repair),
        "band": top.band if top else None,
        "detail": "\n".join(filter(None, details)),
        "time": revision.time,
        "timeSource": revision.time_source,
        "includes": [file.uri for place, file in revision.model.files.items() if place] if revision.model else [],
    }


def results(revision: Revision) -> dict[str, Any]:
    figures = revision.outcome
    cut_sets, importance = _table(revision, "cut sets"), _table(revision, "importance")
    lacking = "The model has no mission." if figures.state == "needsTime" else plain(figures.lacking)
    return {
        "figures": [{"name": name, "text": reading.equation()} for name, reading in figures.readings.items()],
        "figuresNote": ". ".join(filter(None, [key_to(figures.readings.values(), revision.time), lacking])),
        "cutSets": cut_sets.rows,
        "cutSetsNote": cut_sets.note or "They come after the figures.",
        "importance": importance.rows,
        "importanceNote": importance.note,
    }


def _table(revision: Revision, task: Task) -> Table:
    outcome: Outcome | None = revision.outcomes.get(task)
    if outcome is None:
        return Table()
    return outcome.table or Table(note=plain(outcome.lacking))
