import numpy as np
from numpy.typing import NDArray

from afs.solvers.plan import Plan

def has_avx2() -> bool: ...
def solve_on_grid(
    plan: Plan, points: NDArray[np.float64], epochs: list[NDArray[np.float64]]
) -> NDArray[np.float64]: ...

class SpectralSchedule:
    seconds: float
    bytes: float
    moment_steps: float
    def __init__(self, plan: Plan, level: int, max_seconds: float) -> None: ...
    def solve(self) -> NDArray[np.float64]: ...
