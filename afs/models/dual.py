"""Numbers that carry their derivatives from a model's parameters to the solver.

A `Dual` is a `float`, so it passes through `demes` unchanged: the one graph that is validated,
drawn and simulated also tells the solver how each of its numbers depends on the parameters.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from afs.models.tape import Operation, Traced, recorded


class Dual(float):
    """A float with its gradient along each direction of a Jacobian."""

    __slots__ = ("gradient",)
    gradient: NDArray[np.float64]

    def __new__(cls, value: float, gradient: Any) -> Self:
        number = super().__new__(cls, value)
        number.gradient = gradient
        return number

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __neg__(self) -> "Dual":
        return Dual(-float(self), -self.gradient)

    def __add__(self, other: float) -> "Dual":
        return Dual(float(self) + float(other), self.gradient + gradient_of(other))

    def __sub__(self, other: float) -> "Dual":
        return Dual(float(self) - float(other), self.gradient - gradient_of(other))

    def __rsub__(self, other: float) -> "Dual":
        return -self + other

    def __mul__(self, other: float) -> "Dual":
        left, right = float(self), float(other)
        return Dual(left * right, self.gradient * right + left * gradient_of(other))

    def __truediv__(self, other: float) -> "Dual":
        quotient = float(self) / float(other)
        return Dual(quotient, (self.gradient - quotient * gradient_of(other)) / float(other))

    def __rtruediv__(self, other: float) -> "Dual":
        quotient = float(other) / float(self)
        return Dual(quotient, self.gradient * (-quotient / float(self)))

    __radd__ = __add__
    __rmul__ = __mul__


def gradient_of(number: float) -> Any:
    """The gradient of a `Dual`; zero for a constant."""
    return number.gradient if isinstance(number, Dual) else 0.0


def exp(number: float) -> float:
    value = math.exp(number)
    if isinstance(number, Dual):
        return Dual(value, number.gradient * value)
    return recorded(Operation.EXP, value, number)


def log(number: float) -> float:
    value = math.log(number)
    if isinstance(number, Dual):
        return Dual(value, number.gradient / float(number))
    return recorded(Operation.LOG, value, number)


def power(base: float, exponent: float) -> float:
    if isinstance(exponent, Dual):
        return exp(exponent * log(base))
    value = math.pow(base, exponent)
    if isinstance(base, Dual):
        return Dual(value, base.gradient * (exponent * math.pow(base, exponent - 1)))
    return recorded(Operation.POWER, value, base, exponent)


def maximum(left: float, right: float) -> float:
    """As `max`, but a tape goes on holding when the other becomes the larger."""
    return recorded(Operation.MAXIMUM, right if float(left) < float(right) else left, left, right)


def may_move(number: float) -> bool:
    """Whether a Jacobian may move `number`, so that it matters even where it is 0."""
    return isinstance(number, Traced) or (
        isinstance(number, Dual) and bool(np.any(number.gradient))
    )


def independent(values: Mapping[str, float]) -> dict[str, float]:
    """`values` as Duals, each with a direction of its own."""
    rows = np.eye(len(values))
    return {name: Dual(values[name], row) for name, row in zip(values, rows, strict=True)}


def gradients(numbers: Sequence[float], directions: int) -> NDArray[np.float64]:
    """The gradients of `numbers`, one a row."""
    rows = np.zeros((len(numbers), directions))
    for row, number in enumerate(numbers):
        rows[row] = gradient_of(number)
    return rows


def identity(number: float) -> tuple[float, bytes]:
    """The value and the gradient, which together tell one number of a graph from another."""
    return float(number), np.asarray(gradient_of(number)).tobytes()
