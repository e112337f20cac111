"""Adaptive quadrature of many positive integrals at once, and the polynomials behind it."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import NEGLIGIBLE, UPPER, VALUE, Floats, Ints, sums_by

NODES = 17
_NARROWEST = 1e-11
_MOST_ROUNDS = 60
_PIECES_AT_ONCE = 1_500
_MOST_PIECES_EACH = 400


class Rule(NamedTuple):
    """On [-1, 1]. `to_legendre` takes values at the `nodes` to coefficients, `to_powers` those to a power series."""

    nodes: Floats
    to_legendre: Floats
    to_powers: Floats


@cache
def rule() -> Rule:
    """Lobatto's points. With a node at each end, a steep side of a peak cannot hide between two pieces.

    The ends are drawn in a little, so that a function which jumps there is read on the inner side.
    """
    k = np.arange(1, NODES - 2)
    beside = np.sqrt(k * (k + 2) / ((2 * k + 1.0) * (2 * k + 3)))
    inner = np.linalg.eigvalsh(np.diag(beside, 1) + np.diag(beside, -1))
    nodes = np.concatenate([[-1 + 1e-7], inner, [1 - 1e-7]])
    powers = np.eye(NODES)
    for n in range(1, NODES - 1):
        powers[n + 1] = ((2 * n + 1) * np.roll(powers[n], 1) - n * powers[n - 1]) / (n + 1)
    return Rule(nodes, np.linalg.inv(powers @ nodes ** np.arange(NODES)[:, None]), powers)


def nodes_of(low: Floats, high: Floats) -> Floats:
    """(pieces, nodes)"""
    return (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * rule().nodes


def misfit_of(coefficients: Floats) -> Floats:
    """How far a Legendre series (..., nodes) may be from its function: the size of its last three terms."""
    misfit: Floats = np.abs(coefficients[..., -3:]).sum(axis=-1)
    return misfit


class Pieces(NamedTuple):
    """Each piece, from `low` to `high`, is a part of the integral number `owner`."""

    owner: Ints
    low: Floats
    high: Floats

    @staticmethod
    def between(edges: Floats) -> "Pieces":
        """Each row of `edges` (integrals, edges) rises, perhaps with repeats."""
        owner, first = np.nonzero(np.diff(edges) > 0)
        return Pieces(owner, edges[owner, first], edges[owner, first + 1])

    def cut(self, parts: int) -> "Pieces":
        edges = self.low[:, None] + (self.high - self.low)[:, None] * np.linspace(0, 1, parts + 1)
        edges[:, -1] = self.high
        return Pieces(np.repeat(self.owner, parts), edges[:, :-1].ravel(), edges[:, 1:].ravel())

    def taken(self, which: Ints | slice) -> "Pieces":
        return Pieces(self.owner[which], self.low[which], self.high[which])


Integrand = Callable[[Ints, Floats], Floats]
"""Takes each piece's owner, and points (pieces, nodes), to (functions, 2, pieces, nodes): value, and plus error."""


def integrate(
    integrand: Integrand, pieces: Pieces, start: Floats, tolerance: float, *, cumulative: bool = False
) -> Floats:
    """`start` (functions, 2, integrals) plus the integrals. If `cumulative`, each also has all before it added.

    A piece is halved while its error is large beside its integral, and beside the error of the integrand itself.
    """
    totals, count = start.copy(), start.shape[-1]

    def by_owner(owner: Ints, parts: Floats) -> Floats:
        sums = [sums_by(owner, row, count) for row in parts.reshape(-1, len(owner))]
        return np.array(sums).reshape(*parts.shape[:-1], count)

    most = len(pieces.owner) + _MOST_PIECES_EACH * count
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        if not len(pieces.owner):
            break
        starts = range(0, len(pieces.owner), _PIECES_AT_ONCE)
        batches = [sums_over(integrand, pieces.taken(slice(first, first + _PIECES_AT_ONCE))) for first in starts]
        value, inherited, misfit = np.concatenate(batches, axis=-1)
        scale = totals[:, VALUE] + by_owner(pieces.owner, value)
        scale = np.cumsum(scale, axis=-1) if cumulative else scale
        is_rough = (misfit > tolerance * scale[:, pieces.owner] + inherited + NEGLIGIBLE**1.25).any(axis=0)
        is_rough &= (pieces.high - pieces.low > _NARROWEST) & bool(rounds_left and len(pieces.owner) < most)
        totals += by_owner(pieces.owner, np.stack([value, value + inherited + misfit], axis=1) * ~is_rough)
        pieces = pieces.taken(np.flatnonzero(is_rough)).cut(2)
    return np.cumsum(totals, axis=-1) if cumulative else totals


def sums_over(integrand: Integrand, pieces: Pieces) -> Floats:
    """(3, functions, pieces): the integral, its error from the integrand's, and its error from the rule's."""
    values, to_legendre = integrand(pieces.owner, nodes_of(pieces.low, pieces.high)), rule().to_legendre
    means = values @ to_legendre[:, 0]
    misfit = misfit_of(values[:, VALUE] @ to_legendre[:, -3:])
    return np.array([means[:, VALUE], means[:, UPPER] - means[:, VALUE], misfit]) * (pieces.high - pieces.low)
