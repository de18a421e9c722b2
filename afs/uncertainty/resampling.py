"""Data sets simulated from a fit."""

from afs.errors import InputError
from afs.inference.result import FitResult
from afs.models.model import MISIDENTIFICATION
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.simulation.simulate import Simulation, simulate
from afs.spectra.sequencing import has_depths


def simulate_fit(
    fit: FitResult,
    design: Design,
    seed: int = 1,
    *,
    ancestry: IndividualAncestry | None = None,
    genotypes: bool = False,
) -> Simulation:
    """A linked data set of this design from the fitted model, with as many SNPs as it expects."""
    if has_depths(fit.data.sequencing) and not has_depths(design.sequencing):
        raise InputError(
            "the fit is corrected for low depth, and this design has no depths to simulate. "
            "Make the design from the fit's own spectrum or data set."
        )
    return simulate(
        fit.model.at(fit.parameters),
        fit.samples,
        design,
        fit.mutations,
        seed,
        misidentification=fit.parameters.get(MISIDENTIFICATION, 0.0),
        ancestry=ancestry,
        genotypes=genotypes,
    )
