"""What the views share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from dftlang.cli.tables import capped
from dftlang.diagnostics import Diagnostic
from dftlang.figures import METHOD_NAMES, Method
from dftlang.wording import printable, some

PRECISION = "Figures are right to the digits shown, unless an error is given; --json and --csv give all errors."
_MOST_METHOD_ROWS = 15
_WIDEST_MODULES = 44


class View(NamedTuple):
    diagnostics: Sequence[Diagnostic]
    json: Callable[[], dict[str, Any]]
    text: Callable[[], str]
    csv: Callable[[], str]


def page(*sections: Iterable[str]) -> str:
    """The sections that have lines, with an empty line between them."""
    return printable("\n\n".join(text for section in sections if (text := "\n".join(section)))) + "\n"


def _a_few_of(modules: list[str]) -> str:
    """Fewer if they are long, as paths are."""
    return next((text for most in (3, 2) if len(text := some(modules, most)) <= _WIDEST_MODULES), some(modules, 1))


def methods_section(methods: Sequence[Method]) -> list[str]:
    """Modules that were solved alike share a row. Closed forms come last, all in one."""
    rows: dict[tuple[str, str], dict[str, None]] = {}
    for module, method, detail in sorted(
        methods, key=lambda entry: (entry.method != "simulate", entry.method == "formula")
    ):
        rows.setdefault((METHOD_NAMES[method], "independent inputs" if method == "formula" else detail), {})[module] = (
            None
        )
    table = [(_a_few_of(list(modules)), method, detail) for (method, detail), modules in rows.items()]
    if not table:
        return []
    return ["Solved by module:", *capped(table, _MOST_METHOD_ROWS)]
