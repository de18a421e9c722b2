from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from afs.simulation.genealogies import Forest
from afs.simulation.smc import EpochRates
from afs.solvers import plan as plans

class NotConverged(Exception): ...

def carriers(forest: Forest, edges: np.ndarray, positions: np.ndarray) -> NDArray[np.int8]: ...
def solve_on_grid(
    plan: plans.Plan,
    points: NDArray[np.float64],
    epochs: list[NDArray[np.float64]],
    check: Callable[[], None],
) -> NDArray[np.float64]: ...

class Smc:
    """`leaves` have a time and a deme. `stretches` are rows of Morgans, mutations per generation,
    and whether each is linked to the one before."""

    has_ended: bool
    def __init__(
        self, rates: EpochRates, leaves: list[tuple[float, int]], stretches: np.ndarray, seed: int
    ) -> None: ...
    def advance(self, most: int, events: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...

class PoissonCounts:
    """Its methods take a spectrum and then its derivatives, along the first axis."""

    def __init__(
        self, entries: NDArray[np.intp], observed: NDArray[np.float64], floor: float
    ) -> None: ...
    def score(
        self, spectra: NDArray[np.float64], scale: float
    ) -> tuple[float, np.ndarray, np.ndarray, np.ndarray, float, int, float]:
        """The log-likelihood; the logs of the expected counts, the residuals and those counts; the
        scale; and the entries with SNPs at the floor, and those SNPs."""

    def log_derivatives(self, spectra: NDArray[np.float64]) -> NDArray[np.float64]: ...

class Replay:
    directions: int
    is_differentiable: bool
    def number(self, node: int) -> tuple[float, NDArray[np.float64] | None]:
        """The value, and the gradient unless that is 0."""

    def numbers(self, nodes: NDArray[np.intp]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The values, and the gradients in rows."""

class Tape:
    def __init__(
        self, instructions: list[tuple[int, int, int, float]], guards: list[tuple[int, int, int]]
    ) -> None: ...
    def holds_for(self, inputs: list[float]) -> bool: ...
    def replay(self, inputs: list[float], directions: int) -> Replay: ...

class Plan:
    def __init__(self, plan: plans.Plan) -> None: ...

class SpectralSchedule:
    cost: tuple[float, float, bool]
    moment_steps: float
    implicit: list[bool]  # for each step of the plan
    def __init__(
        self, plan: Plan, replay: Replay | None, level: int, max_seconds: float, max_bytes: float
    ) -> None: ...
    def solve(self, check: Callable[[], None]) -> NDArray[np.float64]: ...

class GraphFitter:
    def __init__(self, leaves: int, precision: NDArray[np.float64]) -> None: ...
    def fit(
        self,
        parents: Sequence[Sequence[int]],
        shares: Sequence[float],
        statistics: NDArray[np.float64],
        needed: float,
    ) -> tuple[float, list[float], list[float], NDArray[np.float64]]: ...

def replayed(plan: Plan, replay: Replay) -> Plan: ...

class TwoLocusSolver:
    def work(self, plan: Plan, level: int) -> float: ...
    def solve(
        self, plan: Plan, rates: NDArray[np.float64], level: int, check: Callable[[], None]
    ) -> NDArray[np.float64]: ...
