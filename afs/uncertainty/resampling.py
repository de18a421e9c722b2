"""Data sets simulated from a fit."""

from afs.fitting.result import FitResult
from afs.models.model import MISIDENTIFICATION
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.simulation.simulate import Simulation, simulate


def simulate_fit(
    fit: FitResult,
    design: Design,
    seed: int = 1,
    *,
    ancestry: IndividualAncestry | None = None,
    genotypes: bool = False,
) -> Simulation:
    """A linked data set of this design from the fitted model, with as many SNPs as it expects."""
    return simulate(
        fit.graph,
        fit.samples,
        design,
        fit.mutations,
        seed,
        misidentification=fit.parameters.get(MISIDENTIFICATION, 0.0),
        ancestry=ancestry,
        genotypes=genotypes,
    )
