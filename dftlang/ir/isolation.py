"""Finds the nodes of a graph whose subgraph touches nothing outside it, in O(V + E).

These are Dutuit and Rauzy's visit intervals, in a form that allows cycles: a depth-first search gives each
subtree a range of numbers, and a node is isolated if no edge crosses the border of its range, except into
the node itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Isolation:
    """`order` has the nodes that the root reaches, in preorder; `parent` is that search's tree.

    `crossing` has, for each of them that is not isolated, an edge (from, to) over its border.
    """

    order: list[int]
    parent: list[int]
    number: list[int]
    size: list[int]
    crossing: dict[int, tuple[int, int]]

    def holds(self, ancestor: int, node: int) -> bool:
        return 0 <= self.number[node] - self.number[ancestor] < self.size[ancestor]

    def enclosing(self) -> dict[int, int]:
        """For each node but the root, the nearest isolated node above it."""
        nearest: dict[int, int] = {}
        for node in self.order[1:]:
            above = self.parent[node]
            nearest[node] = nearest[above] if above in self.crossing else above
        return nearest


def isolate(root: int, edges: Sequence[Sequence[int]]) -> Isolation:
    count = len(edges)
    number, parent = [-1] * count, [-1] * count
    order: list[int] = []
    stack = [(root, -1)]
    others: list[tuple[int, int]] = []
    while stack:
        node, above = stack.pop()
        if number[node] >= 0:
            others.append((above, node))
            continue
        number[node], parent[node] = len(order), above
        order.append(node)
        if edges[node]:
            stack.extend([(target, node) for target in reversed(edges[node])])

    # Each bound is (the number of the far end, the edge). An edge into a node counts from its parent up.
    lowest: dict[int, tuple[int, tuple[int, int]]] = {}
    highest: dict[int, tuple[int, tuple[int, int]]] = {}

    def widen(node: int, bound: tuple[int, tuple[int, int]]) -> None:
        if node not in lowest:
            lowest[node] = highest[node] = bound
        elif bound[0] < lowest[node][0]:
            lowest[node] = bound
        elif bound[0] > highest[node][0]:
            highest[node] = bound

    for edge in others:
        widen(edge[0], (number[edge[1]], edge))
        widen(parent[edge[1]], (number[edge[0]], edge))
    size = [1] * count
    crossing = {}
    for node in reversed(order[1:]):
        size[parent[node]] += size[node]
        if node in lowest:
            low, high = lowest[node], highest[node]
            if low[0] < number[node]:
                crossing[node] = low[1]
            elif high[0] >= number[node] + size[node]:
                crossing[node] = high[1]
            else:
                continue
            widen(parent[node], low)
            widen(parent[node], high)
    return Isolation(order, parent, number, size, crossing)
