import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

class Coordinates:
    def __init__(
        self, logs: NDArray[np.bool_], scales: Array, lowest: Array, highest: Array
    ) -> None: ...
    def encode(self, numbers: Array) -> Array: ...
    def decode(self, position: Array) -> Array:
        """The numbers at `position`; at or past a bound, exactly that bound."""

    def slopes(self, numbers: Array) -> Array:
        """The derivative of each number by its coordinate."""

def on_step(
    space: Coordinates, numbers: Array, rows: Array, offsets: Array
) -> tuple[Array, Array]: ...
def nearest(space: Coordinates, numbers: Array, rows: Array, offsets: Array) -> Array: ...
def maximize_quadratic(inverse: Array, gradient: Array, rows: Array, least: Array) -> Array:
    """The d that maximizes gradient·d − ½ dᵀ H d with rows·d ≥ least. `inverse` is H⁻¹."""

def linearized(
    gaps: Array, gradients: Array, margins: Array, numbers: Array
) -> tuple[Array, Array]: ...
def update_secant(secant: Array, step: Array, wanted: Array, change: Array) -> bool:
    """Changes `secant` in place, and says whether it had foreseen much of what is `wanted`."""

class Quadratic:
    """The local model of a likelihood, within the bounds and constraints."""

    position: Array
    def __init__(
        self,
        space: Coordinates,
        numbers: Array,
        score: Array,
        curvatures: Array,
        axes: Array,
        rows: Array,
        offsets: Array,
    ) -> None: ...
    def step(self, damping: float) -> Array: ...
    def corrected_step(self, damping: float, correction: Array) -> Array:
        """The step for the score less `correction`."""

    def gain(self, step: Array) -> float: ...
    def step_within(self, radius: float, least_damping: float) -> tuple[Array, float]:
        """The best step about as long as `radius` or shorter, and its damping."""
