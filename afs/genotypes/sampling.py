"""How a data set's individuals were called."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afs.data.dataset import MISSING, DataSet
from afs.errors import InputError

# A few unphased SNPs in a phased panel are left out of LD; more make the whole count as unphased.
_PHASED_SHARE = 0.95


class Sampling(NamedTuple):
    ploidy: tuple[int, ...]  # the highest in each population
    phased: bool


def describe_sampling(data: DataSet) -> Sampling:
    """The ploidy and phasing of a data set that holds genotypes."""
    ploidy, phased = np.ones(len(data.samples), int), 0
    for locus in data.genotypes():
        ploidy = np.maximum(ploidy, (locus.genotypes != MISSING).any(axis=0).sum(axis=1))
        phased += int(locus.phased.sum())
    highest = (ploidy[members(data.sample_populations, name)].max() for name in data.populations)
    return Sampling(tuple(map(int, highest)), phased >= _PHASED_SHARE * len(data.locus))


def members(sample_populations: Sequence[str], population: str) -> np.ndarray:
    """The indices of a population's individuals."""
    indices = [index for index, name in enumerate(sample_populations) if name == population]
    if not indices:
        raise InputError(
            f"The genotypes have no population {population!r}. "
            f"They have {', '.join(dict.fromkeys(sample_populations))}."
        )
    return np.array(indices)
