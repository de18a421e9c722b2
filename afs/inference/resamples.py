"""Spectra of resampled loci. Each depends only on a seed and its number."""

from collections.abc import Iterator, Sequence

import numpy as np

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.seeds import derive_seed
from afs.spectra.spectrum import Spectrum

MIN_LOCI = 5
# These need no refit, so they are cheap; a covariance from fewer is noisy.
RESAMPLES_WITHOUT_REFIT = 200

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


def bootstrap_spectra(source: Resamples, seed: int) -> Iterator[Spectrum]:
    """As many as a covariance needs, or all that the user gave."""
    count = RESAMPLES_WITHOUT_REFIT if isinstance(source, DataSet) else len(source)
    check_resamples(source, count)
    return (resampled(source, seed, number) for number in range(count))
