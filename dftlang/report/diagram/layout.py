"""Places the nodes of one sheet. Graphviz chooses the columns; it is told sizes only, never a name."""

from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

from dftlang.diagram import shapes
from dftlang.diagram.boxes import Box

GAP = 14
BORDER = 1
MARGIN = 8
STEM = 6
_TO_BUS = 15
_FROM_BUS = 20
_TRANSFER_ROOM = 50
_POINTS_PER_INCH = 72
_MIDDLE_WEIGHT = 20


@dataclass(slots=True, eq=False)
class Node:
    """An element on a sheet, as input number `position` of the node above. `x` is its centre.

    A `transfer` is a gate whose inputs are drawn elsewhere. `more` stands for a gate's inputs from `position` on.
    """

    name: str
    box: Box
    form: Literal["drawn", "transfer", "more"]
    level: int = 0
    position: int = 0
    children: list["Node"] = field(default_factory=list)
    x: float = 0.0

    @property
    def slot(self) -> float:
        return self.box.width + GAP

    def subtree(self) -> list["Node"]:
        """Level by level, from left to right."""
        nodes = [self]
        for node in nodes:
            nodes.extend(node.children)
        return nodes


class Row(NamedTuple):
    """The boxes of one level reach from `top` to `bottom`."""

    top: float
    bottom: float

    @property
    def bus(self) -> float:
        return self.top - _FROM_BUS

    @property
    def symbol(self) -> float:
        return self.bottom + STEM

    @property
    def foot(self) -> float:
        return self.symbol + shapes.HEIGHT


def rows_of(root: Node) -> list[Row]:
    rows: list[Row] = []
    for _, level in groupby(root.subtree(), lambda node: node.level):
        top = rows[-1].foot + _TO_BUS + _FROM_BUS if rows else MARGIN
        rows.append(Row(top, top + max(node.box.height for node in level)))
    return rows


def height_of(root: Node) -> float:
    return rows_of(root)[-1].foot + MARGIN


def transfer_overhang(root: Node) -> float:
    """How far the triangle beside a placed root reaches past the left edge."""
    return max(_TRANSFER_ROOM - (root.x - root.box.width / 2), 0)


def place(root: Node) -> float:
    """Sets each `x`, from 0 at the left edge, and gives the width."""
    nodes = root.subtree()
    for node, x in zip(nodes, _columns(tuple((node.slot, len(node.children)) for node in nodes)), strict=True):
        node.x = x
    _centre_gates(nodes)
    left = min(node.x - node.slot / 2 for node in nodes)
    for node in nodes:
        node.x -= left
    return max(node.x + node.slot / 2 for node in nodes)


@lru_cache(maxsize=1024)
def _columns(shape: tuple[tuple[float, int], ...]) -> tuple[float, ...]:
    """`shape` has each node's width and number of children, level by level."""
    import pygraphviz  # type: ignore[import-untyped]

    graph = pygraphviz.AGraph(directed=True, ordering="out", nodesep=0.02)
    graph.node_attr.update(shape="box", fixedsize="true", label="")
    for index, (width, _) in enumerate(shape):
        graph.add_node(index, width=width / _POINTS_PER_INCH)
    edges = ((parent, rank, count) for parent, (_, count) in enumerate(shape) for rank in range(count))
    for child, (parent, rank, count) in enumerate(edges, start=1):
        # Heavy edges to the middle inputs keep a gate above them.
        graph.add_edge(parent, child, weight=_MIDDLE_WEIGHT if abs(2 * rank + 1 - count) <= 1 else 1)
    rows = [line.split() for line in graph.draw(format="plain", prog="dot").decode().splitlines()]
    graph.close()
    columns = {int(row[1]): round(float(row[2]) * _POINTS_PER_INCH) for row in rows if row[0] == "node"}
    return tuple(columns[index] for index in range(len(shape)))


def _centre_gates(nodes: list[Node]) -> None:
    """Graphviz may leave a gate anywhere between its two middle inputs."""
    for index in reversed(range(len(nodes))):
        node = nodes[index]
        if not node.children:
            continue
        count = len(node.children)
        x = (node.children[(count - 1) // 2].x + node.children[count // 2].x) / 2
        if index and (left := nodes[index - 1]).level == node.level:
            x = max(x, left.x + (left.slot + node.slot) / 2)
        if (right := nodes[index + 1]).level == node.level:
            x = min(x, right.x - (right.slot + node.slot) / 2)
        node.x = x
