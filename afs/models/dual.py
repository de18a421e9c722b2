"""Numbers that carry their derivatives from a model's parameters to the solver.

A `Dual` is a `float`, so it passes through `demes` unchanged: the one graph that is validated,
drawn and simulated also tells the solver how each of its numbers depends on the parameters.
"""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray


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
    return Dual(value, number.gradient * value) if isinstance(number, Dual) else value


def log(number: float) -> float:
    value = math.log(number)
    return Dual(value, number.gradient / float(number)) if isinstance(number, Dual) else value
