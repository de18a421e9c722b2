"""The joint allele frequency spectrum."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from afs.files.text import PathLike
from afs.spectra.record import SpectrumRecord, population_names
from afs.spectra.storage import read_spectrum, write_spectrum

if TYPE_CHECKING:
    from pandas import DataFrame


class Spectrum(SpectrumRecord):
    """Numbers of SNPs by their count of derived alleles in each population. Immutable.

    `values` has an axis of n + 1 entries for each population of n allele copies. `mask` is true
    for entries to ignore; it always covers the two monomorphic corners and, in a folded spectrum,
    the entries above half of the total sample. `length` is the effective length in bases.
    `sequencing` is that of another spectrum of the same samples, which has their depths.
    """

    __slots__ = ()

    @staticmethod
    def read(
        path: PathLike,
        *,
        sample_sizes: Sequence[int] | Mapping[str, int] | None = None,
        folded: bool | None = None,
        lines: str | int | None = None,
    ) -> "Spectrum":
        """Read a dadi or moments `.fs`, a fastsimcoal `.obs`, a blueprint of Stairway Plot, or the
        output of realSFS or winsfs.

        realSFS states no `sample_sizes`, so give them; a mapping names the populations too.
        `folded` overrides what the file's name and content suggest, where it does not say.
        If it holds several spectra, `lines` is "sum" to add them, or the number of one, from 1.
        """
        record = read_spectrum(path, sample_sizes=sample_sizes, folded=folded, lines=lines)
        return as_spectrum(record)

    def write(self, path: PathLike) -> None:
        """Write the format of fastsimcoal if the name ends in `.obs`, else that of dadi."""
        write_spectrum(self, path)

    def to_frame(self) -> "DataFrame":
        """A row for each entry, indexed by its copies in each population: `snps` and `masked`."""
        from pandas import DataFrame, MultiIndex, RangeIndex

        axes = zip(population_names(self), self.values.shape, strict=True)
        copies = [RangeIndex(entries, name=name) for name, entries in axes]
        index = MultiIndex.from_product(copies) if len(copies) > 1 else copies[0]
        return DataFrame({"snps": self.values.ravel(), "masked": self.mask.ravel()}, index)

    def _repr_html_(self) -> str:
        from afs.plots.notebook import picture
        from afs.plots.spectra import spectrum_sheet

        return picture(spectrum_sheet(self))


def as_spectrum(record: SpectrumRecord) -> Spectrum:
    return Spectrum(
        record.values,
        record.populations,
        mask=record.mask,
        folded=record.folded,
        length=record.length,
        sequencing=record.sequencing,
    )
