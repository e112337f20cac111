"""What a report is about, and how it was asked for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from dftlang.api.options import Options
from dftlang.diagnostics import Diagnostic
from dftlang.ir.model import Tree


@dataclass(frozen=True, slots=True)
class Subject:
    """`sha256` is of what `hashed` says. `overrides` are the params that --set gave."""

    tree: Tree
    diagnostics: tuple[Diagnostic, ...]
    file_name: str
    sha256: str
    hashed: Literal["file", "files", "text"]
    overrides: Mapping[str, float]
    options: Options
    files: tuple[tuple[str, str], ...] = ()
    """The name and the SHA-256 of each file, if the model has several."""
    samples: int | None = None
