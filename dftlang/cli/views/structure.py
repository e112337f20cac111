"""Views of `modules` and of `compile --explain`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dftlang.cli.tables import aligned, as_csv
from dftlang.cli.views.common import View, page
from dftlang.diagnostics import Diagnostic
from dftlang.figures import counted
from dftlang.wording import some

if TYPE_CHECKING:
    from dftlang.modules.detection import Module, ModuleReport

_DEEPEST_INDENT = 20


def modules(report: ModuleReport, diagnostics: Sequence[Diagnostic]) -> View:
    def text() -> str:
        count = f"{counted(len(report.modules), 'independent module')}, {len(report.minimal):,} minimal"
        obstacles = [(name, f"{o.span.line_in_words}: {o.reason}") for name, o in report.not_modules.items()]
        return page(
            [f"{report.top.name} has {count}:", *aligned(_tree(report))],
            ["Not modules:", *aligned(obstacles)] * bool(obstacles),
        )

    def csv() -> str:
        rows = [(m.name, m.parent, m.kind, m.minimal, m.macro, "; ".join(m.members)) for m in report.modules.values()]
        return as_csv(["module", "parent", "kind", "minimal", "macro", "members"], rows)

    return View(diagnostics, lambda: report.to_json() | {"diagnostics": [d.to_json() for d in diagnostics]}, text, csv)


def _tree(report: ModuleReport) -> list[tuple[str, str, str]]:
    inside: dict[str | None, list[Module]] = defaultdict(list)
    for module in report.modules.values():
        inside[module.parent].append(module)
    rows = []
    pending = [(report.top, "", "")]
    while pending:
        module, branch, trunk = pending.pop()
        flags = [module.kind, *["minimal"] * module.minimal, *["macro event"] * module.macro]
        own = some([name for name in module.members if name not in report.modules], 8)
        triggers = f" (all failed by {some(module.triggers, 3)})" if module.triggers else ""
        rows.append((branch + module.name, ", ".join(flags), (own + triggers).strip()))
        trunk = trunk[-3 * _DEEPEST_INDENT :]
        for number, child in enumerate(reversed(inside[module.name])):
            pending.append((child, trunk + ("├─ " if number else "└─ "), trunk + ("│  " if number else "   ")))
    return rows


def rewrites(entries: Sequence[dict[str, Any]]) -> str:
    rows = [(entry["pass"], f"line {entry['line']}", entry["message"]) for entry in entries]
    return page(aligned(rows, "") if rows else ["No rewrite applies."])
