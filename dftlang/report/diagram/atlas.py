"""All the sheets of a model, and where on them each element is."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Literal

from dftlang.diagram.boxes import Boxes
from dftlang.figures import counted
from dftlang.ir.model import Tree
from dftlang.modules.detection import ModuleReport
from dftlang.report.deadline import Deadline
from dftlang.report.diagram.layout import Node
from dftlang.report.diagram.sheets import Sheet, Splitter

MOST_SHEETS = 1_000


class Atlas:
    """`figures` has a line of results for each element that has one. `cut_by` says why sheets are missing."""

    def __init__(
        self,
        tree: Tree,
        modules: ModuleReport,
        figures: Mapping[str, str],
        deadline: Deadline,
        on_progress: Callable[[str], None] | None = None,
    ) -> None:
        self.tree, self.modules = tree, modules.modules
        self.sheets: list[Sheet] = []
        self.cut_by: Literal["size", "timeout"] | None = None
        for sheet in Splitter(tree, Boxes(tree, figures), self.modules).sheets():
            if self.sheets and (deadline.has_passed or len(self.sheets) == MOST_SHEETS):
                self.cut_by = "size" if len(self.sheets) == MOST_SHEETS else "timeout"
                break
            self.sheets.append(sheet)
            if on_progress:
                on_progress(f"drawing sheet {sheet.number}")
        self.places: dict[str, tuple[int, Node]] = {}
        for sheet in self.sheets:
            for node in sheet.root.subtree():
                if node.form == "drawn":
                    self.places.setdefault(node.name, (sheet.number, node))
        self.continuations = {(sheet.root.name, sheet.start): sheet.number for sheet in self.sheets}
        self.module_of = {member: module.name for module in self.modules.values() for member in module.members}
        self.readers = Counter(name for gate in tree.gates() for name in gate.inputs)
        self._numbers = {name: number for number, name in enumerate(self.places, start=1)}

    def anchor(self, name: str) -> str | None:
        return f"element-{self._numbers[name]}" if name in self._numbers else None

    def link(self, name: str) -> str | None:
        return f"#{anchor}" if (anchor := self.anchor(name)) else None

    @property
    def omission(self) -> str | None:
        if not self.cut_by:
            return None
        limit = "the time ran out" if self.cut_by == "timeout" else "that is the limit"
        missing = counted(len(self.tree.elements) - len(self.places), "element")
        return (
            f"drawing stopped after {counted(len(self.sheets), 'sheet')}, as {limit}; "
            f"it leaves out {missing}, which --format dot includes"
        )
