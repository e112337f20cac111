"""Splits a model into sheets, each a plain tree that fits a page.

A gate is developed in one place, its home, and is a transfer wherever else it is read. So no two lines cross,
and inputs always stand in the order of the source.
"""

import heapq
import math
from collections import deque
from collections.abc import Container, Iterator
from itertools import count
from typing import NamedTuple

from dftlang.diagram.boxes import Boxes, Line, box_of
from dftlang.ir.model import Event, Gate, Tree
from dftlang.report.diagram.layout import BORDER, GAP, Node, height_of, place, transfer_overhang

# The page's 180 mm of text span PAGE_WIDTH units. So the smallest font prints at 8.56 pt on A4, and at 8.05 pt where
# that page is shrunk onto Letter. The height leaves room for a caption on either.
PAGE_WIDTH = 596
PAGE_HEIGHT = 770
SHEET_WIDTH = 576
SHEET_LEVELS = 6

# Leaves on different levels can stand above each other, so a tree may fit although its leaves side by side do not.
_OVERLAP = 1.6
_MORE_SLOT = 110


class Sheet(NamedTuple):
    """`start` is the first of the root's inputs that it shows. `source` is the sheet that transfers here."""

    number: int
    root: Node
    start: int
    source: int | None
    width: float


def _trim(root: Node) -> None:
    """Turns the lowest gates back into transfers until the sheet fits the page without being shrunk."""
    developed = [node for node in root.subtree()[1:] if node.children]
    while developed and (
        height_of(root) > PAGE_HEIGHT or place(root) + transfer_overhang(root) + 2 * BORDER > PAGE_WIDTH
    ):
        gate = developed.pop()
        gate.form, gate.children = "transfer", []


class Splitter:
    def __init__(self, tree: Tree, boxes: Boxes, modules: Container[str]) -> None:
        self._tree, self._boxes, self._modules = tree, boxes, modules
        self._homes: dict[str, tuple[str, int] | None] = {}
        self._roots: list[str] = []
        self._references = {name: element.references for name, element in tree.elements.items()}
        read = {name for references in self._references.values() for name in references}
        unread = [element for name, element in tree.elements.items() if name not in read and name != tree.top]
        unread.sort(key=lambda element: (isinstance(element, Event), isinstance(element, Gate)))
        for name in (tree.top, *(element.name for element in unread)):
            self._settle(name)

    def _settle(self, root: str) -> None:
        """Each element's home is the highest place that reads it."""
        self._roots.append(root)
        self._homes[root] = None
        names = [root]
        for name in names:
            for position, child in enumerate(self._references[name]):
                if child not in self._homes:
                    self._homes[child] = (name, position)
                    names.append(child)

    def sheets(self) -> Iterator[Sheet]:
        """From the top down, and then the elements that are no gate's input."""
        numbers = count(1)
        for first in self._roots:
            pending: deque[tuple[str, int, int | None]] = deque([(first, 0, None)])
            while pending:
                name, start, source = pending.popleft()
                root, number = self._filled(name, start), next(numbers)
                _trim(root)
                yield Sheet(number, root, start, source, place(root))
                onward = [
                    (child.x, child.name, child.position if child.form == "more" else 0)
                    for node in root.subtree()
                    for child in node.children
                    if child.form == "more" or self._can_open(node, child)
                ]
                pending.extend((name, start, number) for _, name, start in sorted(onward))

    def _filled(self, name: str, start: int) -> Node:
        if not start and self._whole_width(name, SHEET_LEVELS, _OVERLAP * SHEET_WIDTH) < math.inf:
            root = Node(name, self._boxes[name], "drawn")
            self._open_whole(root)
            if place(root) <= SHEET_WIDTH:
                return root
        root = Node(name, self._boxes[name], "drawn")
        root.children = self._first_row(root, start)
        self._grow(root)
        return root

    def _first_row(self, root: Node, start: int) -> list[Node]:
        """All inputs if they fit. Otherwise the next few, with room to develop the small ones beside them."""
        if not start and self._row_width(root.name) <= SHEET_WIDTH:
            return self._inputs(root)
        total, used = len(self._references[root.name]), 0.0
        row: list[Node] = []
        for position in range(start, total):
            child = self._input(root, position)
            whole = self._whole_width(child.name, SHEET_LEVELS - 1, SHEET_WIDTH / 3)
            used += whole if whole < math.inf and self._can_open(root, child) else child.slot
            if used + _MORE_SLOT * (position < total - 1) > SHEET_WIDTH:
                box = box_of([Line("more inputs", "label"), Line(f"{position + 1} to {total}", "label")])
                return [*row, Node(root.name, box, "more", 1, position)]
            row.append(child)
        return row

    def _grow(self, root: Node) -> None:
        """Develops gates while there is room, the smallest first. What can have a sheet to itself is never cut."""
        room = SHEET_WIDTH - sum(child.slot for child in root.children)
        waiting: list[tuple[float, bool, int, Node]] = []
        arrival = count()

        def offer(parent: Node) -> None:
            for child in parent.children:
                if child.level < SHEET_LEVELS - 1 and self._can_open(parent, child):
                    whole = self._whole_width(child.name, SHEET_LEVELS, SHEET_WIDTH)
                    heapq.heappush(waiting, (whole, child.name in self._modules, next(arrival), child))

        offer(root)
        while waiting:
            whole, is_module, _, node = heapq.heappop(waiting)
            if whole < math.inf:
                if self._whole_width(node.name, SHEET_LEVELS - node.level, room + node.slot) < math.inf:
                    room -= whole - node.slot
                    self._open_whole(node)
                continue
            # A large module starts a sheet of its own, unless that would leave this one nearly empty.
            extra = max(self._row_width(node.name) - node.slot, 0)
            if extra <= room - is_module * SHEET_WIDTH / 3:
                room -= extra
                node.form, node.children = "drawn", self._inputs(node)
                offer(node)

    def _open_whole(self, top: Node) -> None:
        nodes = [top]
        for node in nodes:
            node.form, node.children = "drawn", self._inputs(node)
            nodes.extend(child for child in node.children if self._can_open(node, child))

    def _can_open(self, parent: Node, child: Node) -> bool:
        return child.form == "transfer" and self._homes[child.name] == (parent.name, child.position)

    def _inputs(self, node: Node) -> list[Node]:
        return [self._input(node, position) for position in range(len(self._references[node.name]))]

    def _input(self, parent: Node, position: int) -> Node:
        name = self._references[parent.name][position]
        return Node(
            name, self._boxes[name], "transfer" if self._references[name] else "drawn", parent.level + 1, position
        )

    def _row_width(self, name: str) -> float:
        inputs = self._references[name]
        return math.inf if len(inputs) * GAP > SHEET_WIDTH else sum(self._boxes[each].width + GAP for each in inputs)

    def _whole_width(self, name: str, levels: int, room: float) -> float:
        """Of all that is at home under `name`, leaves side by side; infinite if it does not fit.

        The recursion is no deeper than a sheet.
        """
        used = 0.0
        for position, child in enumerate(self._references[name]):
            if levels <= 1 or used > room:
                return math.inf
            is_home = self._homes[child] == (name, position)
            used += self._whole_width(child, levels - 1, room - used) if is_home else self._boxes[child].width + GAP
        used = max(used, self._boxes[name].width + GAP)
        return used if used <= room else math.inf
