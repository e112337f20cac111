"""Tables, for a terminal and as CSV."""

import io
import math
from collections.abc import Iterable, Sequence

from dftlang.cli.rendering import width
from dftlang.wording import first_few, printable, rows_left_out

Cell = str | float | int | bool | None


def aligned(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [min(max(map(width, column)), 48) for column in zip(*cells, strict=True)]
    return [
        (indent + "  ".join(cell + " " * (room - width(cell)) for cell, room in zip(row, widths, strict=True))).rstrip()
        for row in cells
    ]


def capped(rows: Sequence[Sequence[str]], most: int) -> list[str]:
    shown, more = first_few(rows, most)
    return [*aligned(shown), *[f"  {rows_left_out(more)}"] * (more > 0)]


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    import csv

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_field(cell) for cell in row] for row in (header, *rows))
    return text.getvalue()


def _field(cell: Cell) -> str:
    if isinstance(cell, str):
        # A spreadsheet would run these as formulas.
        return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return "" if cell is None or math.isnan(cell) else repr(cell if isinstance(cell, int) else float(cell))
