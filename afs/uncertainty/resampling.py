"""The spectra that replicates are fitted to. Each depends only on a seed and its number."""

from collections.abc import Sequence

import numpy as np

from afs.errors import InputError
from afs.fitting.result import FitResult
from afs.models.model import MISIDENTIFICATION
from afs.seeds import derive_seed
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.simulation.simulate import Simulation, simulate
from afs.spectra.dataset import DataSet
from afs.spectra.spectrum import Spectrum

MIN_LOCI = 5

Resamples = DataSet | Sequence[Spectrum]


def check_resamples(source: Resamples, count: int) -> None:
    """Refuse a source that cannot give the first `count` bootstrap spectra."""
    if not isinstance(source, DataSet):
        if count > len(source):
            raise InputError(
                f"{count} replicates are asked for, and there are {len(source)} bootstrap "
                "spectra. Ask for fewer replicates."
            )
    elif (loci := int(np.count_nonzero(source.snps))) < MIN_LOCI:
        raise InputError(
            f"the data has SNPs in {loci} {'locus' if loci == 1 else 'loci'}, and resampling "
            f"needs at least {MIN_LOCI} loci. "
            "Cut it into smaller blocks with the option `loci`."
        )


def resampled(source: Resamples, seed: int, number: int) -> Spectrum:
    """Loci drawn with replacement, or the user's own bootstrap spectrum of that number."""
    if isinstance(source, DataSet):
        return source.resample(np.random.default_rng(derive_seed(seed, "resample", number)))
    return source[number]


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
