"""Orders for the variables of a BDD. None is good for every tree, but one of a few most often is."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from dftlang.backends.clusters.static_logic import StaticLogic
from dftlang.backends.engines.static.graph import Order
from dftlang.ir.graphs import Partition, postorder

_MOST_SUPPORT_BITS = 200_000_000
_MOST_SPLITTING_STEPS = 100_000


def orders_for(logic: StaticLogic, roots: Sequence[int]) -> list[Order]:
    """Each once, and none that would take long to find."""
    return list(dict.fromkeys(_Heuristics(logic, roots).orders()))


class _Heuristics:
    """Each lists terms, of which only the variables count."""

    def __init__(self, logic: StaticLogic, roots: Sequence[int]) -> None:
        self._logic, self._roots = logic, roots
        self._inputs, self._count = logic.inputs, sum(logic.widths)
        self._bottom_up = postorder(roots, self._inputs.__getitem__)

    def orders(self) -> Iterator[Order]:
        depth = max(self._height)
        if depth and self._count * depth * (1 + len(self._inputs) // 1_000) <= _MOST_SPLITTING_STEPS:
            yield self._of_blocks(self._by_split_weights())
        yield self._of_blocks(self._most_shared_first())
        if self._count * len(self._inputs) <= _MOST_SUPPORT_BITS:
            yield self._of_blocks(self._fewest_new_first())
            yield self._of_blocks(self._largest_first())
        yield self._of_blocks(self._deepest_first())

    def _of_blocks(self, terms: Iterable[int]) -> Order:
        """Each block stands where the first of its variables, or of its partners', does."""
        logic, block_of, partners = self._logic, self._logic.block_of, Partition()
        for pair in logic.pairs:
            partners.join(*pair)
        blocks = range(len(logic.widths))
        seen = [*(block_of[term] for term in terms if term < self._count), *blocks]
        place = {group: number for number, group in enumerate(dict.fromkeys(map(partners.find, seen)))}
        return tuple(sorted(blocks, key=lambda block: place[partners.find(block)]))

    def _depth_first(self, key: Callable[[int], float]) -> list[int]:
        return postorder(self._roots, lambda term: sorted(self._inputs[term], key=key))

    @cached_property
    def _support(self) -> list[int]:
        """For each term, a bit for each variable beneath it."""
        support = [1 << term if term < self._count else 0 for term in range(len(self._inputs))]
        for term in self._bottom_up:
            for child in self._inputs[term]:
                support[term] |= support[child]
        return support

    @cached_property
    def _height(self) -> list[int]:
        height = [0] * len(self._inputs)
        for term in self._bottom_up:
            height[term] = max([height[child] + 1 for child in self._inputs[term]], default=0)
        return height

    def _largest_first(self) -> list[int]:
        return self._depth_first(lambda term: -self._support[term].bit_count())

    def _deepest_first(self) -> list[int]:
        return self._depth_first(lambda term: -self._height[term])

    def _most_shared_first(self) -> list[int]:
        readers = Counter(child for term in self._bottom_up for child in self._inputs[term])
        return self._depth_first(lambda term: -readers[term])

    def _fewest_new_first(self) -> list[int]:
        """Depth first, taking next the input that brings the fewest variables which have no place yet."""
        support, unplaced = self._support, (1 << self._count) - 1

        def inputs(term: int) -> Iterator[int]:
            nonlocal unplaced
            if term < self._count:
                unplaced &= ~support[term]
            waiting = list(self._inputs[term])
            while waiting := [child for child in waiting if support[child] & unplaced]:
                waiting.sort(key=lambda child: (support[child] & unplaced).bit_count())
                # A wide gate is sorted again only a few times.
                taken = 1 + len(waiting) // 16
                yield from waiting[:taken]
                del waiting[:taken]

        return postorder(self._roots, inputs)

    def _by_split_weights(self) -> list[int]:
        """A weight of 1 at the root is split evenly among each gate's inputs. The heaviest variable comes next, and
        is then taken out of the tree."""
        height, size = np.array(self._height), len(self._inputs)
        edges = np.array([(term, child) for term in self._bottom_up for child in self._inputs[term]]).T
        edges = edges[:, height[edges[0]] > height[edges[1]]]
        layers = [edges[:, height[edges[0]] == level] for level in range(int(height.max()), 0, -1)]
        readers: list[list[int]] = [[] for _ in range(size)]
        for term, child in edges.T.tolist():
            readers[child].append(term)
        left, is_in = np.bincount(edges[0], minlength=size), np.ones(size)
        order: list[int] = []
        for _ in range(self._count):
            weight, share = np.zeros(size), 1 / np.maximum(left, 1)
            weight[list(self._roots)] = 1
            for gates, children in layers:
                weight += np.bincount(children, (weight * share)[gates], size)
            order.append(int((weight * is_in)[: self._count].argmax()))
            if not is_in[order[-1]]:
                break
            gone = order[-1:]
            for term in gone:
                is_in[term] = 0
                for reader in readers[term]:
                    left[reader] -= 1
                    if not left[reader]:
                        gone.append(reader)
        return order
