from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from afs.simulation.genealogies import Forest
from afs.solvers.plan import Plan

class NotConverged(Exception): ...

def carriers(forest: Forest, edges: np.ndarray, positions: np.ndarray) -> NDArray[np.int8]: ...
def solve_on_grid(
    plan: Plan,
    points: NDArray[np.float64],
    epochs: list[NDArray[np.float64]],
    check: Callable[[], None],
) -> NDArray[np.float64]: ...

class SpectralSchedule:
    seconds: float
    bytes: float
    complete: bool
    moment_steps: float
    def __init__(self, plan: Plan, level: int, max_seconds: float, max_bytes: float) -> None: ...
    def solve(self, check: Callable[[], None]) -> NDArray[np.float64]: ...
