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


def isolate(root: int, edges: Sequence[Sequence[int]]) -> Isolation:
    count = len(edges)
    number, parent, size = [-1] * count, [-1] * count, [1] * count
    order: list[int] = []
    # For each node, the lowest and highest number at the far end of an edge that is not in the tree. An edge
    # out of a node counts from there up, and one into a node from its parent up.
    low, high = [count] * count, [-1] * count
    low_edge, high_edge = [(0, 0)] * count, [(0, 0)] * count
    stack = [(-1, root)]
    while stack:
        source, node = edge = stack.pop()
        if number[node] < 0:
            number[node], parent[node] = len(order), source
            order.append(node)
            if edges[node]:
                stack += [(node, target) for target in reversed(edges[node])]
            continue
        for near, far in ((source, number[node]), (parent[node], number[source])):
            if near >= 0:
                if far < low[near]:
                    low[near], low_edge[near] = far, edge
                if far > high[near]:
                    high[near], high_edge[near] = far, edge
    crossing = {}
    for node in reversed(order[1:]):
        above = parent[node]
        size[above] += size[node]
        if low[node] < number[node]:
            crossing[node] = low_edge[node]
        elif high[node] >= number[node] + size[node]:
            crossing[node] = high_edge[node]
        else:
            continue
        if low[node] < low[above]:
            low[above], low_edge[above] = low[node], low_edge[node]
        if high[node] > high[above]:
            high[above], high_edge[above] = high[node], high_edge[node]
    return Isolation(order, parent, number, size, crossing)
