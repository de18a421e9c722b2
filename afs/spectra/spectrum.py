"""The joint allele frequency spectrum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from afs.files.text import PathLike
from afs.spectra.record import SpectrumRecord, population_names
from afs.spectra.storage import read_spectrum, write_spectrum

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Spectrum(SpectrumRecord):
    """The joint allele frequency spectrum: SNPs by their derived copies in each population.

    With two populations, `values[i, j]` is the number of SNPs whose derived allele has i copies in
    the first and j in the second. A spectrum is immutable: its methods return new ones. Each
    argument is also an attribute.

    Args:
        values: The numbers of SNPs, with an axis of n + 1 entries for each population of n allele
            copies. They need not be whole. A masked array brings its mask.
        populations: The name of each axis, if known.
        mask: True for the entries to ignore, in the shape of `values`. The two monomorphic corners
            are always masked, and so, if folded, is all above half of the total sample.
        folded: Whether `values` counts minor alleles instead of derived ones. To fold counts of
            derived alleles, call `fold`.
        length: The number of bases in which these SNPs could have been found, if known.
        sequencing: The `sequencing` of another spectrum of the same samples, which records their
            read depths or their projection.
        warnings: What the genotypes gave reason to doubt, as sentences. Every fit repeats them.
    """

    @staticmethod
    def read(
        path: PathLike,
        *,
        sample_sizes: Sequence[int] | Mapping[str, int] | None = None,
        folded: bool | None = None,
        lines: str | int | None = None,
    ) -> "Spectrum":
        """Read a spectrum from a file, whose content tells its format.

        The formats are the `.fs` of dadi and moments, the `.obs` of fastsimcoal, the blueprint of
        Stairway Plot, and the output of realSFS and winsfs.

        Args:
            path: The file, which may be compressed.
            sample_sizes: The allele copies in each population, which realSFS does not write. A
                mapping also names the populations.
            folded: Whether the counts are of minor alleles, for a file that does not say. By
                default this is inferred from its name and content.
            lines: For a file of several spectra, "sum" to add them, or the number of one, from 1.

        Returns:
            The spectrum, with its length if the file gives one.
        """
        record = read_spectrum(path, sample_sizes=sample_sizes, folded=folded, lines=lines)
        return as_spectrum(record)

    def write(self, path: PathLike) -> None:
        """Write the spectrum to a file, which appears whole or not at all.

        Args:
            path: The file. A name that ends in `.obs` gets fastsimcoal's format, and any other that
                of dadi and moments. A further `.gz` compresses it.

        Returns:
            None.
        """
        write_spectrum(self, path)

    def to_frame(self) -> "DataFrame":
        """List the entries as a pandas table.

        Returns:
            A row for each entry, indexed by its copies in each population, with the columns `snps`
            and `masked`.
        """
        from pandas import DataFrame, MultiIndex, RangeIndex

        axes = zip(population_names(self), self.values.shape, strict=True)
        copies = [RangeIndex(entries, name=name) for name, entries in axes]
        index = MultiIndex.from_product(copies) if len(copies) > 1 else copies[0]
        return DataFrame({"snps": self.values.ravel(), "masked": self.mask.ravel()}, index)

    def _repr_html_(self) -> str:
        from afs.plots.notebook import picture
        from afs.plots.spectra import spectrum_figure

        return picture(spectrum_figure(self))


def as_spectrum(record: SpectrumRecord) -> Spectrum:
    return Spectrum(**vars(record))
