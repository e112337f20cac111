"""Arithmetic on figures that carry an error."""

from typing import NamedTuple

import numpy as np

from dftlang.backends.numerics.arrays import UPPER, VALUE, Floats, Ints


class Measured(NamedTuple):
    value: Floats
    error: Floats

    @staticmethod
    def of(pairs: Floats, rounding: float) -> "Measured":
        """From (..., 2): value, and value plus error."""
        value = pairs[..., VALUE]
        finite = np.where(np.isinf(value), 0.0, value)
        return Measured(value, pairs[..., UPPER] - finite + np.abs(finite) * rounding)

    def taken(self, rows: Ints) -> "Measured":
        return Measured(self.value[rows], self.error[rows])

    def minus(self, other: "Measured") -> "Measured":
        return Measured(self.value - other.value, self.error + other.error)

    def times(self, other: "Measured") -> "Measured":
        error = self.error * np.abs(other.value) + (np.abs(self.value) + self.error) * other.error
        return Measured(self.value * other.value, error)

    def over(self, other: "Measured") -> "Measured":
        """NaN for 0 over 0. The error is infinite if the divisor cannot be told from 0."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            value = self.value / other.value
            error = (self.error + np.abs(value) * other.error) / np.maximum(other.value - other.error, 0)
        return Measured(value, np.where((other.value == 0) & (other.error == 0), 0.0, error))
