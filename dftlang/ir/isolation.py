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
    # The spare last place takes what belongs to the root's parent, -1.
    low, high = [count] * (count + 1), [-1] * (count + 1)
    low_edge, high_edge = [(0, 0)] * (count + 1), [(0, 0)] * (count + 1)
    number[root] = 0
    order.append(root)
    stack = [(root, iter(edges[root]))]
    while stack:
        node, targets = stack[-1]
        here = number[node]
        for target in targets:
            there = number[target]
            if there < 0:
                number[target], parent[target] = len(order), node
                order.append(target)
                if edges[target]:
                    stack.append((target, iter(edges[target])))
                    break
                continue
            # A search meets no edge that leads out of a subtree to a higher number.
            if there < low[node]:
                low[node], low_edge[node] = there, (node, target)
            above = parent[target]
            if here > high[above]:
                high[above], high_edge[above] = here, (node, target)
            if here < low[above]:
                low[above], low_edge[above] = here, (node, target)
        else:
            stack.pop()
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
