import numpy as np
from numpy.typing import NDArray

from afs.solvers.plan import Plan

def has_avx2() -> bool: ...

class SpectralSchedule:
    seconds: float
    bytes: float
    def __init__(self, plan: Plan, level: int, max_seconds: float) -> None: ...
    def solve(self) -> NDArray[np.float64]: ...
