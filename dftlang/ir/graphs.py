"""Graph algorithms, none of them recursive: a model may be 100,000 gates deep."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def reachable(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """`starts`, and all that they lead to."""
    seen = set(starts)
    stack = list(seen)
    while stack:
        for node in successors(stack.pop()):
            if node not in seen:
                seen.add(node)
                stack.append(node)
    return seen


def postorder(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """The nodes reachable from `starts`, each after its successors unless it is on a cycle with them."""
    order: list[Node] = []
    seen: set[Node] = set()
    for start in starts:
        if start in seen:
            continue
        seen.add(start)
        stack = [(start, iter(successors(start)))]
        while stack:
            node, pending = stack[-1]
            for successor in pending:
                if successor not in seen:
                    seen.add(successor)
                    if further := successors(successor):
                        stack.append((successor, iter(further)))
                        break
                    order.append(successor)
            else:
                order.append(node)
                stack.pop()
    return order


def components(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """The strongly connected components reachable from `starts`, successors first (Tarjan)."""
    found: list[list[Node]] = []
    low: dict[Node, float] = {}
    waiting: list[Node] = []
    for start in starts:
        if start in low:
            continue
        stack: list[tuple[Node, Iterator[Node], int, int]] = [(start, iter(successors(start)), len(low), 0)]
        low[start] = len(low)
        while stack:
            node, pending, number, height = stack[-1]
            for successor in pending:
                if successor not in low:
                    stack.append((successor, iter(successors(successor)), len(low), len(waiting)))
                    low[successor] = len(low)
                    break
                if low[successor] < low[node]:
                    low[node] = low[successor]
            else:
                stack.pop()
                waiting.append(node)
                if low[node] == number:
                    found.append(waiting[height:])
                    del waiting[height:]
                    for member in found[-1]:
                        low[member] = float("inf")
                elif low[node] < low[stack[-1][0]]:
                    low[stack[-1][0]] = low[node]
    return found


def is_cyclic(component: Sequence[Node], successors: Callable[[Node], Iterable[Node]]) -> bool:
    return len(component) > 1 or component[0] in successors(component[0])


def shortest_cycle(start: Node, successors: Callable[[Node], Iterable[Node]], within: set[Node]) -> list[Node]:
    """A shortest path from `start` back to it inside its component `within`; `start` is at both ends."""
    came_from: dict[Node, Node] = {}
    queue = [start]
    for node in queue:
        for successor in successors(node):
            if successor in within and successor not in came_from:
                came_from[successor] = node
                queue.append(successor)
    path = [start, came_from[start]]
    while path[-1] != start:
        path.append(came_from[path[-1]])
    return path[::-1]


class Partition:
    """Disjoint sets of integers."""

    def __init__(self) -> None:
        self._parent: dict[int, int] = {}

    def find(self, item: int) -> int:
        parent = self._parent
        while (above := parent.get(item, item)) != item:
            parent[item] = item = parent.get(above, above)
        return item

    def join(self, first: int, second: int) -> None:
        first, second = self.find(first), self.find(second)
        if first != second:
            self._parent[second] = first
