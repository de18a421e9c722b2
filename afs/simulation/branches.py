"""The expected spectrum by Monte Carlo, from the branch lengths of coalescent genealogies."""

from __future__ import annotations

import math
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.models.quantities import root_size
from afs.seeds import derive_seed
from afs.simulation.genealogies import Coalescent, Forest
from afs.simulation.history import make_history
from afs.solvers.mixture import mixture_of
from afs.solvers.samples import Samples, as_samples
from afs.spectra.record import check_sample_sizes
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    import demes

_BATCH_COPIES = 20_000


def coalescent_spectrum(
    graph: demes.Graph,
    samples: Samples,
    genealogies: int,
    seed: int,
    *,
    mutations: float | None = None,
) -> Spectrum:
    """The mean over independent genealogies. An entry that no branch reaches is 0.

    `mutations` is the mutation rate times the length; without it, the result is per θ = 1.
    """
    samples = as_samples(samples)
    sizes = [sample.size for sample in samples]
    check_sample_sizes(sizes, "Samples")
    if genealogies < 1:
        raise InputError(f"Ask for at least 1 genealogy, not {genealogies}.")
    if any(mixture_of(graph, samples).inbreeding):
        raise InputError(
            "Branch lengths give the spectrum of independent copies. Remove the selfing."
        )
    coalescent = Coalescent(make_history(graph, samples))
    shape = [size + 1 for size in sizes]
    # A branch's flat index in the spectrum is the sum of these over the copies below it.
    strides = np.repeat([math.prod(shape[axis + 1 :]) for axis in range(len(shape))], sizes)
    lengths = np.zeros(math.prod(shape))
    trees = coalescent.draw(genealogies, 0.0, derive_seed(seed, "genealogies"))
    while batch := list(islice(trees, 1 + _BATCH_COPIES // coalescent.copies)):
        forest = Forest.of(batch)
        lengths += np.bincount(forest.sums_below(strides), forest.generations, len(lengths))
    if mutations is None:
        mutations = 1 / (4 * root_size(graph))
    return Spectrum(lengths.reshape(shape) * mutations / genealogies, [s.name for s in samples])
