"""Tries every order of a cut set's events on the whole tree."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from dftlang.backends.clusters.cluster import Leaf
from dftlang.backends.clusters.instant import Logic
from dftlang.backends.numerics.bits import from_masks, to_masks
from dftlang.backends.solver.plan import Plan

MOST_EVENTS = 6


class Orders:
    def __init__(self, plan: Plan) -> None:
        whole = plan.flat([plan.root])
        self._logic = Logic(whole.structure)
        self._leaves = {
            whole.nodes[cell]: (cell, leaf)
            for cell, leaf in zip(whole.structure.leaves, whole.leaves, strict=True)
            if isinstance(leaf, Leaf)
        }

    def failing(self, events: Sequence[int]) -> tuple[list[tuple[int, ...]], bool] | None:
        """The orders that can happen and fail the top, and whether that is all of them; None if too many.

        Events that can only be failed from the start come first, together.
        """
        logic = self._logic
        starting = [node for node in events if self._leaves[node][1].lifetime.rate == 0]
        timed = [node for node in events if node not in starting]
        if len(timed) > MOST_EVENTS:
            return None
        orders = list(permutations(timed))
        states = logic.fresh(len(orders))
        given = [cell for node, (cell, leaf) in self._leaves.items() if node in starting or leaf.lifetime.at_zero == 1]
        states, _ = logic.advance(states, [(cell, states.everywhere) for cell in given])
        impossible = 0
        for step in np.array(orders, np.intp).reshape(len(orders), -1).T:
            awake, failures = logic.awake(states), []
            for node, mask in zip(timed, to_masks(step == np.array(timed)[:, None]), strict=True):
                cell, leaf = self._leaves[node]
                failures.append((cell, mask))
                if leaf.dormancy == 0:
                    impossible |= mask & ~awake[cell]
            states, forbidden = logic.advance(states, failures)
            impossible |= forbidden
        logic.renew_negations(states)
        fails = from_masks([states.failed[logic.outputs[0]] & ~impossible], len(orders))[0]
        return [(*starting, *order) for order, does in zip(orders, fails, strict=True) if does], bool(fails.all())
