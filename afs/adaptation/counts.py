"""Neutral and selected sites of one population: their SNPs by frequency, and their divergence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afs.data.dataset import DataSet
from afs.errors import InputError, option
from afs.files.text import PathLike
from afs.inference.inputs import read_data
from afs.likelihood.resamples import Resamples
from afs.models.parameters import as_positive
from afs.optimize.coordinates import Array
from afs.spectra.sequencing import has_depths
from afs.spectra.spectrum import Spectrum

Sites = Spectrum | DataSet | PathLike
KINDS = ("neutral", "selected")
_FEWEST_COPIES = 6  # for as many classes as a distribution has parameters
# Minor counts are pooled into at most so many classes, of which the first stay single.
_MOST_CLASSES, _SINGLE = 15, 8


class Divergence(NamedTuple):
    """Sites at which the whole sample differs from the outgroup, by kind."""

    counts: Array
    exposures: Array  # their μ·L, over that of the neutral SNPs


class Noise(NamedTuple):
    """The product of the `root` with itself is the covariance of the SNPs, then any divergence."""

    root: Array  # [source, entry]
    loci: float  # how many equal, independent ones it rests on


@dataclass(frozen=True, eq=False)
class SiteCounts:
    neutral: Spectrum
    selected: Spectrum
    theta_ratio: float  # the selected sites' μ·L over the neutral ones'
    divergence: Divergence | None
    noise: Noise | None
    files: Sequence[PathLike]

    def __post_init__(self) -> None:
        if self.copies < _FEWEST_COPIES:
            raise InputError(
                f"the sample has {self.copies} allele copies, and a distribution of effects needs "
                f"{_FEWEST_COPIES} or more. Give a larger sample."
            )
        for kind, snps in zip(KINDS, self.snps, strict=True):
            if not snps.any():
                raise InputError(f"there are no {kind} SNPs outside the mask. Give more sites.")
        if self.divergence and not self.divergence.counts.all():
            raise InputError("a count of divergence is 0. Give more sites, or no divergence.")

    @property
    def copies(self) -> int:
        return self.neutral.sample_sizes[0]

    @property
    def folded(self) -> bool:
        return self.neutral.folded

    @property
    def pooling(self) -> Array:
        """[derived copies, class]: 1 where that entry is in the class. Unless the data are folded,
        the classes in reverse are their mirror images, which misidentification exchanges."""
        derived = np.arange(self.copies + 1)
        minor = np.minimum(derived, derived[::-1])
        wide = np.geomspace(_SINGLE, self.copies // 2 + 1, _MOST_CLASSES - _SINGLE + 1)[1:-1]
        keys = minor if minor.max() <= _MOST_CLASSES else minor.clip(0, _SINGLE)
        keys = keys + (minor.max() > _MOST_CLASSES) * wide.searchsorted(minor)
        mask = self.neutral.mask | self.selected.mask
        if not self.folded:
            keys = np.sign(2 * derived - self.copies) * (keys.max() + 1 - keys)
        used = ~mask[minor] if self.folded else ~(mask | mask[::-1])
        return ((keys[:, None] == np.unique(keys[used])) & used[:, None]).astype(float)

    @property
    def snps(self) -> Array:
        """[kind, class]."""
        both = (self.neutral, self.selected)
        return np.array([np.where(each.mask, 0, each.values) for each in both]) @ self.pooling

    @property
    def observed(self) -> Array:
        """The neutral classes, the selected ones, and any divergence."""
        return np.append(self.snps, self.divergence.counts if self.divergence else [])

    @property
    def pooled_noise(self) -> Array | None:
        """The root of the covariance of what is `observed`."""
        if self.noise is None:
            return None
        neutral, selected, rest = np.hsplit(self.noise.root, np.array([1, 2]) * (self.copies + 1))
        return np.hstack([neutral @ self.pooling, selected @ self.pooling, rest])


def from_spectra(
    neutral: Sites, selected: Sites, theta_ratio: float | None, divergence: Sequence[float] | None
) -> SiteCounts:
    """Two data sets also give the noise, by resampling their loci."""
    (first, files), (second, more) = read_data(neutral), read_data(selected)
    given = dict(zip(KINDS, (first, second), strict=True))
    spectra = [_of_one_population(each, kind) for kind, each in given.items()]
    _check_alike(*spectra)
    lengths = [each.length or 0 for each in spectra]
    if theta_ratio is None and not all(lengths):
        raise InputError(
            f"the spectra do not both give their length. Give {option('theta_ratio')}: the "
            "selected sites' μ·L over the neutral ones', such as 2.31 for human coding sites."
        )
    ratio = (
        lengths[1] / lengths[0]
        if theta_ratio is None
        else as_positive(theta_ratio, option("theta_ratio"))
    )
    diverged = None
    if divergence is not None:
        if len(divergence) != len(KINDS):
            raise InputError(f"{option('divergence')} takes two counts: neutral, then selected.")
        counts = [as_positive(each, option("divergence")) for each in divergence]
        diverged = Divergence(np.array(counts), np.array([1, ratio]))
    noise = None
    if isinstance(first, DataSet) and isinstance(second, DataSet):
        noise = _among_loci([first, second], spectra, diverged)
    return SiteCounts(spectra[0], spectra[1], ratio, diverged, noise, [*files, *more])


def _of_one_population(data: object, kind: str) -> Spectrum:
    spectrum = data.spectrum() if isinstance(data, DataSet) else data
    if not isinstance(spectrum, Spectrum) or spectrum.values.ndim > 1:
        raise InputError(
            f"the {kind} sites are of several populations, and α belongs to one lineage. Project "
            "to one population. For the effects in a joint spectrum, use `afs.fit_dfe`."
        )
    if has_depths(spectrum.sequencing):
        raise InputError(f"the {kind} spectrum is of low depth, for which α has no correction.")
    return spectrum


def _check_alike(neutral: Spectrum, selected: Spectrum) -> None:
    if neutral.sample_sizes != selected.sample_sizes:
        raise InputError(
            f"the neutral spectrum has {neutral.sample_sizes[0]} allele copies, and the selected "
            f"one {selected.sample_sizes[0]}. Project both to one size."
        )
    if neutral.folded != selected.folded:
        raise InputError("one spectrum is folded and the other is not. Fold both, or neither.")
    if len({*(neutral.populations or ()), *(selected.populations or ())}) > 1:
        raise InputError(
            "the neutral and the selected spectrum name different populations. Make both from "
            "the same samples."
        )


def _among_loci(
    sets: Sequence[DataSet], spectra: Sequence[Spectrum], divergence: Divergence | None
) -> Noise:
    """The two kinds are drawn apart, which overstates the noise of their ratio."""
    from scipy.linalg import block_diag

    roots, loci = [], []
    for data, spectrum in zip(sets, spectra, strict=True):
        resamples = Resamples(data, spectrum).checked()
        rows = np.zeros((resamples.count, len(spectrum.mask)))
        rows[:, ~spectrum.mask] = np.vstack([*resamples.deviations()])
        roots.append((rows - rows.mean(axis=0)) / math.sqrt(len(rows) - 1))
        loci.append(resamples.effective_loci or 2)
    poisson = [np.diag(np.sqrt(divergence.counts))] if divergence else []
    return Noise(block_diag(*roots, *poisson), min(loci))
