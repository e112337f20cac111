"""Exact inference on a network, bottom-up.

A variable that is read once is never more than a distribution. One that is read again is conditioned on: it
becomes an axis of all that depends on it, and is summed out as soon as only one array still has that axis.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from dftlang import limits
from dftlang.backends.clusters.budget import Declined
from dftlang.backends.clusters.cluster import Leaf
from dftlang.backends.engines.dtbn import gates
from dftlang.backends.engines.dtbn.network import Network, Step
from dftlang.backends.numerics.arrays import Floats
from dftlang.kinds import VOTE

Axes = tuple[int, ...]
_ALWAYS = np.array(0)


class _Table(NamedTuple):
    """Given the conditioned variables `axes`: a distribution, along one more axis, or else an interval."""

    axes: Axes
    data: Any
    is_random: bool


class Inference:
    """`width` is the most axes that any array had, so the cost is about (n + 2) ** width.

    It declines as soon as that is more than `widest`.
    """

    def __init__(
        self,
        network: Network,
        leaves: Sequence[Leaf],
        grid: Floats,
        rounding: gates.Rounding,
        tick: Callable[[], None],
        widest: float = math.inf,
    ) -> None:
        self._rounding, self._widest = rounding, widest
        self._leaves, self._grid, self._size = leaves, grid, len(grid) + 1
        self._uses = Counter(argument for step in network.steps for argument in step.arguments)
        self._uses.update(network.outputs)
        self._values: dict[int, _Table] = {}
        self._weights: dict[int, _Table] = {}
        self._axes_made = 0
        self._outputs = network.outputs
        self.width = 1
        for number, step in enumerate(network.steps):
            tick()
            self._values[number] = self._evaluate(step)
            for argument in step.arguments:
                self._uses[argument] -= 1
                if not self._uses[argument]:
                    del self._values[argument]
            if self._weights:
                self._sum_out()

    def joint(self, alternatives: Callable[[Floats], Floats]) -> Floats:
        """(A ** outputs, columns), the first output varying slowest.

        `alternatives` takes a distribution (..., n + 2) to the chances (..., A, columns) of A exclusive cases.
        """
        tables = [self._take(output) for output in self._outputs]
        axes = self._union([*tables, *self._weights.values()], self._weights)
        product = np.ones((1,) * (len(axes) + 2))
        for axis, weight in self._weights.items():
            product = product * self._aligned(self._over_own_axis(axis, weight), axes)[..., None, None]
        for table in tables:
            cases = alternatives(self._aligned(table, axes) if table.is_random else np.eye(self._size))
            if not table.is_random:
                cases = cases[self._aligned(table, axes)]
            self._check(self._size ** len(axes) * product.shape[-2] * cases.shape[-2] * cases.shape[-1])
            product = product[..., :, None, :] * cases[..., None, :, :]
            product = product.reshape(*product.shape[:-3], -1, product.shape[-1])
        total: Floats = product.sum(axis=tuple(range(len(axes))))
        return total

    def _evaluate(self, step: Step) -> _Table:
        operation, arguments, option, may_tie = step
        tie_rule: gates.Rounding = "plain" if may_tie else self._rounding
        if operation == "start":
            return _Table((), _ALWAYS, False)
        is_draw = operation.startswith("draw")
        needs_intervals = is_draw or operation in ("first", "outlast")
        tables = [self._take(argument, needs_intervals) for argument in arguments]
        axes = self._union(tables)
        if is_draw:
            return _Table(axes, self._draw(operation, self._leaves[option], tables, axes), True)
        if operation != "take_over" and not any(table.is_random for table in tables):
            self._reserve(len(axes), len(tables) if operation == VOTE else 1)
            intervals = [self._aligned(table, axes) for table in tables]
            return _Table(axes, gates.of_intervals(operation, option, intervals, self._size - 1, tie_rule), False)
        self._reserve(len(axes) + 1, len(tables) if operation == VOTE else 1)
        masses = [self._aligned(self._as_random(table), axes) for table in tables]
        if operation == "take_over":
            return _Table(axes, gates.take_over(masses[0], self._leaves[option], self._grid, self._rounding), True)
        return _Table(axes, gates.of_distributions(operation, option, masses, tie_rule), True)

    def _draw(self, operation: str, leaf: Leaf, tables: list[_Table], axes: Axes) -> Floats:
        self._reserve(len(axes) + 1, 3 if len(axes) < 2 or len(tables) > 1 else 1)
        given = [self._aligned(table, axes) for table in tables]
        if self._rounding == "down":
            given = [np.maximum(intervals - 1, 0) for intervals in given]
        if len(given) != 1:
            return gates.draw(leaf, self._grid, *(given or (_ALWAYS, _ALWAYS)))
        every = np.arange(self._size) if axes else given[0][None]
        table = gates.draw(leaf, self._grid, *((every, _ALWAYS) if operation == "draw_woken" else (_ALWAYS, every)))
        drawn: Floats = table[given[0]] if axes else table[0]
        return drawn

    def _take(self, number: int, as_interval: bool = False) -> _Table:
        table = self._values[number]
        if table.is_random and (as_interval or self._uses[number] > 1):
            axis, self._axes_made = self._axes_made, self._axes_made + 1
            self._weights[axis] = table
            table = self._values[number] = _Table((axis,), np.arange(self._size), False)
        return table

    def _sum_out(self) -> None:
        # A weight depends on older axes only, so going from the newest frees them in turn.
        for axis in sorted(self._weights, reverse=True):
            holders = self._holders(axis)
            if len(holders) > 1:
                continue
            if holders:
                store, key = holders[0]
                if not store[key].is_random and self._uses[key] > 1 and self._private_axes(key) < 2:
                    continue
                store[key] = self._summed(store[key], axis)
            del self._weights[axis]

    def _holders(self, axis: int) -> list[tuple[dict[int, _Table], int]]:
        stores = (self._values, self._weights)
        return [(store, key) for store in stores for key, table in store.items() if axis in table.axes]

    def _private_axes(self, key: int) -> int:
        """How many axes summing out could take from this value. Conditioning on it again adds one back."""
        private: set[int] = set()
        for axis in sorted(self._weights, reverse=True):
            holders = self._holders(axis)
            if holders and all(k == key if store is self._values else k in private for store, k in holders):
                private.add(axis)
        return len(private)

    def _summed(self, table: _Table, axis: int) -> _Table:
        weight = self._over_own_axis(axis, self._weights[axis])
        axes = self._union([table, weight])
        kept = tuple(other for other in axes if other != axis)
        self._reserve(len(axes))
        if table.is_random:
            label = {other: position for position, other in enumerate(axes)}
            operands = (
                weight.data,
                [label[a] for a in weight.axes],
                table.data,
                [*(label[a] for a in table.axes), len(axes)],
            )
            return _Table(kept, np.einsum(*operands, [*(label[a] for a in kept), len(axes)]), True)
        rows = self._aligned(
            _Table(kept, np.arange(self._size ** len(kept)).reshape((self._size,) * len(kept)), False), axes
        )
        cells, weights = np.broadcast_arrays(
            rows * self._size + self._aligned(table, axes), self._aligned(weight, axes)
        )
        mass = np.bincount(cells.ravel(), weights.ravel(), self._size ** len(axes))
        return _Table(kept, mass.reshape((self._size,) * len(axes)), True)

    @staticmethod
    def _over_own_axis(axis: int, weight: _Table) -> _Table:
        return _Table((*weight.axes, axis), weight.data, False)

    @staticmethod
    def _union(tables: Iterable[_Table], more: Iterable[int] = ()) -> Axes:
        return tuple(sorted({*more, *(axis for table in tables for axis in table.axes)}))

    def _aligned(self, table: _Table, axes: Axes) -> Any:
        shape = [self._size if axis in table.axes else 1 for axis in axes]
        return table.data.reshape([*shape, self._size] if table.is_random else shape)

    def _as_random(self, table: _Table) -> _Table:
        if table.is_random:
            return table
        return _Table(table.axes, (table.data[..., None] == np.arange(self._size)).astype(np.float64), True)

    def _reserve(self, axes: int, arrays: int = 1) -> None:
        self.width = max(self.width, axes)
        if axes > self._widest:
            raise Declined(f"it is too entangled: a table would have more than {self._widest} axes")
        self._check(self._size**axes * arrays)

    def _check(self, cells: int) -> None:
        held = (
            sum(table.data.size for store in (self._values, self._weights) for table in store.values())
            if cells > 1e5
            else 0
        )
        if cells > limits.DTBN_CELLS or held > 4 * limits.DTBN_CELLS:
            raise Declined(f"it is too entangled: with {self._size - 2} intervals a table would have {cells:.1e} cells")
