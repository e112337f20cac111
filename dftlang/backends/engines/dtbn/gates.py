"""Gates as functions. A variable is an interval: 0 for time 0, 1..n, and n + 1 for never.

Distributions lie along the last axis, and the other axes broadcast. With independent inputs a gate costs O(n).
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from dftlang.backends.clusters.cluster import Leaf
from dftlang.backends.engines.static.formulas import count_at_least
from dftlang.backends.numerics.arrays import Bools, Floats, Ints
from dftlang.kinds import AND, OR, PAND, VOTE

Rounding = Literal["plain", "down", "up"]
"""What happens within one interval. Rounded down, a spare takes over at its start, and two failures in it are in
order. Rounded up, it takes over at the end, and they are not. The plain method has the end, and the gate's own rule."""


def in_order(inclusive: int, rounding: Rounding, size: int) -> Bools:
    """For each interval, whether two failures in it count as in order. At time 0 they truly tie."""
    rule = np.full(size, bool(inclusive) if rounding == "plain" else rounding == "down")
    rule[0] = inclusive
    return rule


def up_to(mass: Floats, *, inclusive: bool = True) -> Floats:
    """P(X <= i), or P(X < i)."""
    if inclusive:
        return np.cumsum(mass, axis=-1)
    result = np.zeros_like(mass)
    np.cumsum(mass[..., :-1], axis=-1, out=result[..., 1:])
    return result


def beyond(mass: Floats, *, inclusive: bool = False) -> Floats:
    """P(X > i), or P(X >= i)."""
    return up_to(mass[..., ::-1], inclusive=inclusive)[..., ::-1]


def of_distributions(operation: str, option: int, inputs: Sequence[Floats], rounding: Rounding) -> Floats:
    """Equations 2 to 4 of Fang et al., and POR and voting, for independent inputs."""
    if operation == VOTE:
        failed, working = count_at_least(option, [(up_to(mass), beyond(mass)) for mass in inputs])
        steps = np.where(failed < 0.5, np.diff(failed, prepend=0.0), -np.diff(working, prepend=1.0))
        return np.maximum(steps, 0)
    first, second = inputs
    if operation == AND:
        return first * up_to(second) + second * up_to(first, inclusive=False)
    if operation == OR:
        return first * beyond(second, inclusive=True) + second * beyond(first)
    tie = in_order(option, rounding, first.shape[-1])
    if operation == PAND:
        result, missed = second * (up_to(first, inclusive=False) + tie * first), second * (beyond(first) + ~tie * first)
    else:
        result, missed = (
            first * (beyond(second) + tie * second),
            first * (up_to(second, inclusive=False) + ~tie * second),
        )
    result[..., -1] += missed.sum(axis=-1)
    return result


def of_intervals(operation: str, option: int, inputs: Sequence[Ints], never: int, rounding: Rounding) -> Ints:
    """The same gates, and the two steps of claiming a shared spare, for inputs whose intervals are known."""
    if operation == VOTE:
        ordered: Ints = np.sort(np.broadcast_arrays(*inputs), axis=0)
        return np.asarray(ordered[option - 1])
    if operation == "first":
        needed, *rivals = inputs
        for number, rival in enumerate(rivals):
            needed = np.where(needed < rival if number < option else needed <= rival, needed, never)
        return needed
    if operation == "outlast":
        needed, got, spare = inputs
        return np.where(got == never, needed, np.maximum(needed, spare))
    first, second = inputs
    if operation in (AND, OR):
        return np.asarray((np.maximum if operation == AND else np.minimum)(first, second))
    is_in_order = first < second + in_order(option, rounding, never + 1)[second]
    return np.where(is_in_order, second if operation == PAND else first, never)


def draw(leaf: Leaf, grid: Floats, woken: Ints, freed: Ints) -> Floats:
    """The distribution of an event that is woken and freed at the ends of these intervals (equations 9 and 10)."""
    lifetime, last = leaf.lifetime, len(grid) - 1
    now = np.arange(len(grid))
    free = np.minimum(now, np.minimum(freed, last)[..., None])
    awake = np.maximum(free, np.minimum(now, np.minimum(woken, last)[..., None]))
    if leaf.slows:
        exposure = lifetime.hazard(leaf.dormancy * (grid[awake] - grid[free]) + (grid - grid[awake]))
    else:
        if leaf.waits:
            before, asleep, whole = (lifetime.hazard(grid[until] - grid[free]) for until in (free, awake, now))
        else:
            whole = lifetime.hazard(grid)
            before, asleep = whole[free], whole[awake]
        exposure = leaf.dormancy * (asleep - before) + (whole - asleep)
    working = (1 - lifetime.at_zero) * np.exp(-exposure)
    mass = np.empty((*exposure.shape[:-1], last + 2))
    mass[..., 0] = lifetime.at_zero
    mass[..., 1:-1] = working[..., :-1] * -np.expm1(np.minimum(-np.diff(exposure), 0))
    mass[..., -1] = working[..., -1]
    return mass


def take_over(needed: Floats, leaf: Leaf, grid: Floats, rounding: Rounding) -> Floats:
    """When a spare that is `needed` has failed too: `draw` and AND in one, in O(n).

    With s_j the chance that it has survived dormancy, the mass in use at the end of interval i is
    the sum over j <= i of needed_j s_j exp(H_j - H_i).
    """
    lifetime = leaf.lifetime
    hazard = lifetime.hazard(grid)
    intact = (1 - lifetime.at_zero) * np.exp(-leaf.dormancy * hazard)
    spent = lifetime.at_zero - (1 - lifetime.at_zero) * np.expm1(-leaf.dormancy * hazard)
    gains = np.clip(np.diff(hazard), 0, 700)
    total = np.append(0.0, np.cumsum(gains))
    woken = needed[..., :-1]
    if rounding == "down":
        woken = np.concatenate([needed[..., 1:-1], np.zeros_like(needed[..., :1])], axis=-1)
        woken[..., 0] += needed[..., 0]
        spent = np.append(spent[0], spent[:-1])
    with np.errstate(divide="ignore"):
        in_use = np.exp(np.logaddexp.accumulate(np.log(woken * intact) + total, axis=-1) - total)
    result: Floats = needed * np.append(spent, 1.0)
    result[..., 1:-1] -= in_use[..., :-1] * np.expm1(-gains)
    result[..., -1] += in_use[..., -1]
    return result
