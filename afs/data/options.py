"""The choices that turn stored sites into a spectrum."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any, cast

from afs.data.length import METHODS
from afs.errors import InputError, option
from afs.files.text import PathLike, check_readable
from afs.spectra.record import check_minor_count, check_sample_sizes

DEFAULT_BLOCK = 1_000_000
_NAMED_LOCI = ("contigs", "genes", "files", "ids")
_NAMED_LENGTHS = ("span", "contigs")
FASTAS = ("ancestral_fasta", "outgroup_fasta", "reference_fasta")
CONTIG_MARK = "contig:"  # before a contig's name, where a file may have that name too
_FILE_NAME = re.compile(r"/|\.(bed|bedgraph|txt|tsv|csv|list|b?gz|zst|xz|bz2)$", re.IGNORECASE)
_FILES = ("misidentification_table", "rate_matrix", "triplet_frequencies")
_MAX_TS_TV = 100  # well above that of any mitochondrion
_UNITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


@dataclass(frozen=True, kw_only=True)
class SpectrumOptions:
    """How sites are filtered and counted. `make_spectrum` describes each option."""

    project: Mapping[str, int | None] | None = None
    fold: bool = False
    mask: PathLike | Sequence[PathLike] = ()
    exclude: PathLike | Sequence[PathLike] = ()
    loci: PathLike | int | None = DEFAULT_BLOCK  # None keeps the BED loci of a stored data set
    rate_column: int | None = None
    length: float | str | None = None
    ancestral_fasta: PathLike | Sequence[PathLike] = ()
    outgroup_fasta: PathLike | Sequence[PathLike] = ()
    reference_is_ancestral: bool = False
    misidentification_table: PathLike | None = None
    divergence: float | None = None
    rate_matrix: PathLike | None = None
    triplet_frequencies: PathLike | None = None
    reference_fasta: PathLike | Sequence[PathLike] = ()
    one_per_locus: str | None = None
    seed: int = 1
    min_minor_count: int = 1
    max_heterozygosity: float | None = None
    by_individuals: bool = False
    low_depth: bool = False
    transversions: bool = False
    ts_tv: float | None = None

    def __post_init__(self) -> None:
        def set_field(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        for name in (*FASTAS, "mask", "exclude"):
            given = getattr(self, name)
            several = isinstance(given, Iterable) and not isinstance(given, str)
            set_field(name, tuple(given) if several else () if given is None else (given,))
        if (size := as_bases(self.loci)) is not None:
            if size < 1 or not size.is_integer():
                raise InputError(f"A block size must be a whole number of bases, not {self.loci}.")
            set_field("loci", int(size))
        if self.length is not None and self.length not in _NAMED_LENGTHS:
            if not (length := as_bases(self.length)):
                raise InputError(
                    f"The length must be a positive number of bases, span or contigs, not "
                    f"{self.length!r}."
                )
            set_field("length", length)
        if self.project is not None and not (isinstance(self.project, Mapping) and self.project):
            raise InputError("The projection maps populations to copies, as in {'A': 20, 'B': 20}.")
        for copies in self.given_sizes:
            check_sample_sizes([copies], "Projection")
        if self.rate_column is not None and (self.rate_column < 4 or not self.has_loci_file):
            raise InputError(
                "A column of recombination rates is the 4th or later in a BED of loci."
            )
        self._check_polarization()
        self._check_filters()
        for name, size in (self.project or {}).items() if self.keeps_individuals else ():
            if size and size % 2:
                raise InputError(
                    f"{name} is projected to {size} copies, but a projection by whole diploids, "
                    f"as low depth needs too, takes an even number. Use {size - 1 or 2}."
                )

    @property
    def keeps_individuals(self) -> bool:
        return self.by_individuals or self.low_depth

    @property
    def given_sizes(self) -> list[int]:
        """The projection, without the sizes that are to be proposed."""
        return [size for size in (self.project or {}).values() if size is not None]

    @property
    def correction(self) -> str | None:
        """How misidentified ancestral alleles are corrected, if they are."""
        if self.divergence is not None:
            return "rate matrix" if self.rate_matrix else "context model"
        return None if self.misidentification_table is None else "table"

    @property
    def replaces_ancestral(self) -> bool:
        return bool(self.ancestral_fasta or self.outgroup_fasta or self.reference_is_ancestral)

    @property
    def masks(self) -> list[PathLike]:
        return list(cast(Sequence[PathLike], self.mask))

    @property
    def excluded_files(self) -> list[PathLike]:
        return [each for each in cast(Sequence[PathLike], self.exclude) if _is_file(each)]

    @property
    def excluded_contigs(self) -> list[str]:
        given = cast(Sequence[PathLike], self.exclude)
        return [str(each).removeprefix(CONTIG_MARK) for each in given if not _is_file(each)]

    def files(self) -> list[PathLike]:
        """Every file that these options name."""
        paths = [path for name in FASTAS for path in getattr(self, name)]
        paths += [*self.masks, *self.excluded_files]
        paths += [getattr(self, name) for name in _FILES if getattr(self, name) is not None]
        return [*paths, str(self.loci)] if self.has_loci_file else paths

    def check_files(self) -> None:
        """Refuse a missing file before any long work."""
        for path in self.files():
            check_readable(path)

    @property
    def has_loci_file(self) -> bool:
        return not isinstance(self.loci, int | None) and self.loci not in _NAMED_LOCI

    def _check_filters(self) -> None:
        if self.one_per_locus not in (None, *METHODS):
            raise InputError(
                f"{option('one_per_locus')} is expected or draw, not {self.one_per_locus!r}."
            )
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"The seed must be a whole number, 0 or more, not {self.seed!r}.")
        check_minor_count(self.min_minor_count)
        if self.ts_tv is not None and not self.transversions:
            raise InputError(f"{option('ts_tv')} is for {option('transversions', True)}. Add that.")
        if self.ts_tv is not None and not 0 < self.ts_tv <= _MAX_TS_TV:
            raise InputError(
                f"{option('ts_tv')} is the number of transitions for each transversion, above 0 "
                f"and up to {_MAX_TS_TV}, not {self.ts_tv}."
            )
        if self.max_heterozygosity is not None and not 0 < self.max_heterozygosity <= 1:
            raise InputError(
                "The highest heterozygosity is a share of the individuals, above 0 and up to 1, "
                f"not {self.max_heterozygosity}. For 75%, give 0.75."
            )

    def _check_polarization(self) -> None:
        sources = (self.ancestral_fasta, self.outgroup_fasta, self.reference_is_ancestral)
        if sum(map(bool, sources)) > 1:
            raise InputError(
                "Choose one source of ancestral alleles: an ancestral FASTA, an outgroup FASTA, "
                "or the reference allele."
            )
        if self.misidentification_table is not None and self.divergence is not None:
            raise InputError("Give a misidentification table or a divergence, not both.")
        if (self.rate_matrix or self.triplet_frequencies) and self.divergence is None:
            raise InputError("A rate matrix or triplet frequencies need a divergence. Give one.")
        if self.divergence is not None and not 0 < self.divergence < 0.5:
            raise InputError(
                f"The divergence is in substitutions per site, above 0 and below 0.5, not "
                f"{self.divergence}. For 1.13%, give 0.0113."
            )
        if self.correction and (self.ancestral_fasta or self.reference_is_ancestral):
            raise InputError(
                "The correction is for alleles taken from one outgroup, not from a reconstructed "
                "ancestor or the reference. Give an outgroup FASTA or outgroup samples."
            )


def names_file(exclusion: str) -> bool:
    """Whether this can only be a file's name, and not a contig's."""
    return not exclusion.startswith(CONTIG_MARK) and bool(_FILE_NAME.search(exclusion))


def _is_file(exclusion: object) -> bool:
    if not isinstance(exclusion, str):
        return isinstance(exclusion, os.PathLike)
    exists = os.path.exists(exclusion) and not Path(exclusion).is_dir()  # noqa: PTH110 (any length)
    return names_file(exclusion) or (exists and not exclusion.startswith(CONTIG_MARK))


def as_bases(value: Any) -> float | None:
    """A number of bases, also as text such as 1e6 or 100kb; None if it is not a number."""
    match = re.fullmatch(r"([-+]?[0-9.]+(?:e[-+]?[0-9]+)?)\s*([kmg]?)(?:bp?)?", str(value).lower())
    try:
        bases = round(float(match[1]) * _UNITS[match[2]], 6) if match else None
    except ValueError:
        return None
    return bases if bases is None or 0 < bases < math.inf else 0.0
