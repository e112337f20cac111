"""What solving one version of a file has given so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from dftlang.lsp.measures import Reading

Task = Literal["figures", "cut sets", "importance"]
State = Literal["solving", "solved", "timedOut", "failed", "errors", "placeholders", "needsTime", "off", "parts"]


class Table(NamedTuple):
    """Rows for the diagram, ready for JSON, and their caption."""

    rows: Sequence[Mapping[str, Any]] = ()
    note: str = ""


@dataclass(frozen=True, slots=True)
class Outcome:
    """Of one task. `lacking` is a sentence, in Markdown, that says why something is not there."""

    readings: Mapping[str, Reading] = field(default_factory=dict)
    state: State = "solving"
    lacking: str = "Solving…"
    table: Table | None = None
