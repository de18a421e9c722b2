"""One population at equilibrium under selection, from Wright's closed form.

With S(x) = 4 N s (2 h x + (1 - 2 h) x²), the density of sites per unit mu L is

    4 N exp(S(x)) / (x (1 - x)) · ∫ₓ¹ exp(-S) / ∫₀¹ exp(-S).

Every term is positive and is kept as a logarithm, so that even the smallest entries are exact.
"""

import math

import numpy as np

from afs.errors import SolverError
from afs.solvers.accuracy import Prepared, Solver
from afs.solvers.cost import Cost
from afs.solvers.differences import with_derivatives, written_out
from afs.solvers.plan import AnyPlan, Array, Plan, Population

NODES_PER_PANEL = 12
NODES_PER_BLOCK = 256  # whose binomial chances are in memory at once
SECONDS_PER_TERM = 1e-8
MAX_SITES = 1e200
SMALLEST_SHARE = 1e-150  # an entry's square must not underflow in a likelihood


def is_equilibrium(plan: Plan) -> bool:
    """Whether the plan is one sample of its root, with no history in between."""
    return len(plan.samples) == 1 and len(plan.steps) == 1


def refuse_overflow(*spectra: Array) -> None:
    """Refuse spectra that overflow. Under strong balancing selection alleles are almost never lost,
    so the number of SNPs at equilibrium has no practical limit.
    """
    if not all(np.all(np.abs(spectrum) < MAX_SITES) for spectrum in spectra):
        raise SolverError(
            "the expected number of SNPs overflows, because heterozygotes or the derived allele "
            "are too strongly favoured. Use a weaker gamma, and a dominance from 0 to 1."
        )


class EquilibriumSolver(Solver):
    def prepare(self, given: AnyPlan, level: int, max_seconds: float = math.inf) -> Prepared:
        plan = written_out(given)
        panels, copies = _panels(plan, level), plan.samples[0].size
        terms = panels * NODES_PER_PANEL * (copies + 1 + 4 * NODES_PER_PANEL)
        memory = 8.0 * (20 * NODES_PER_PANEL**2 * panels + 4 * NODES_PER_BLOCK * copies)
        return Prepared(
            Cost((1 + plan.directions) * terms * SECONDS_PER_TERM, memory),
            lambda: with_derivatives(lambda moved: _spectrum(moved.root, copies, panels), plan),
        )

    def estimate_error(self, coarse: Array, fine: Array) -> tuple[float, float]:
        """The relative error of the worst entry, however small it is."""
        floor = max(SMALLEST_SHARE * float(fine.sum()), np.finfo(float).tiny)
        return float((np.abs(fine - coarse) / np.maximum(fine, floor)).max()), floor


def _exponent(root: Population) -> tuple[float, float]:
    """The coefficients of x and x² in S."""
    strength = 4 * float(root.end_size) * float(root.selection)
    return strength * 2 * root.dominance, strength * (1 - 2 * root.dominance)


def _panels(plan: Plan, level: int) -> int:
    linear, square = _exponent(plan.root)
    sharpness = plan.shape[0] + abs(linear) + 2 * abs(square)
    return math.ceil((4 + 2 * math.sqrt(sharpness)) * 1.5**level)


def _spectrum(root: Population, copies: int, panels: int) -> Array:
    # The variable is the angle a, with x = sin² a. In it the binomial peaks and the boundary layers
    # are equally wide everywhere, so equal panels resolve them all.
    nodes, weights = _gauss_legendre()
    width = math.pi / 2 / panels
    angles = width * (np.arange(panels)[:, None] + nodes).ravel()
    x, rest = np.sin(angles) ** 2, np.cos(angles) ** 2
    log_sites = _log_shape(root, x) + np.log(
        2 * width * np.tile(weights, panels) / np.sqrt(x * rest)
    )

    counts = np.arange(1, copies)
    log_choose = np.cumsum(np.log((copies - counts + 1) / counts))
    spectrum = np.zeros(copies + 1)
    with np.errstate(over="ignore"):
        for first in range(0, len(x), NODES_PER_BLOCK):
            block = slice(first, first + NODES_PER_BLOCK), None
            chances = log_choose + counts * np.log(x[block]) + counts[::-1] * np.log(rest[block])
            spectrum[1:-1] += 4 * root.end_size * np.exp(chances + log_sites[block]).sum(axis=0)
    refuse_overflow(spectrum)
    return spectrum


def _log_shape(root: Population, x: Array) -> Array:
    """The log of exp(S(x)) ∫ₓ¹ exp(-S) / ∫₀¹ exp(-S), at rising frequencies."""
    linear, square = _exponent(root)
    bounds = np.concatenate([[0.0], x, [1.0]])
    gaps = np.diff(bounds)
    # Over each gap the exponent is nearly linear. A change of variable integrates that linear part
    # exactly, and leaves only its small quadratic remainder to the quadrature.
    exponent = -(linear + square * bounds) * bounds
    fall = np.maximum(np.abs(np.diff(exponent)), 1e-100)[:, None]
    nodes, weights = _gauss_legendre()
    along = -np.log1p(nodes * np.expm1(-fall)) / fall
    curvature = np.exp(square * gaps[:, None] ** 2 * along * (1 - along)) @ weights
    flat = gaps * (-np.expm1(-fall) / fall).ravel()
    pieces = np.maximum(exponent[:-1], exponent[1:]) + np.log(flat * curvature)
    tails = np.logaddexp.accumulate(pieces[::-1])[::-1]
    return tails[1:] - tails[0] - exponent[1:-1]


def _gauss_legendre() -> tuple[Array, Array]:
    """Nodes and weights on the interval from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(NODES_PER_PANEL)
    return (nodes + 1) / 2, weights / 2
