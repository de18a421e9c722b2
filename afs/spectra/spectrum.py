"""The joint allele frequency spectrum."""

from collections.abc import Mapping, Sequence

from afs.files.text import PathLike
from afs.spectra.record import SpectrumRecord
from afs.spectra.storage import read_spectrum, write_spectrum


class Spectrum(SpectrumRecord):
    """Numbers of SNPs by their count of derived alleles in each population. Immutable.

    `values` has an axis of n + 1 entries for each population of n allele copies. `mask` is true
    for entries to ignore; it always covers the two monomorphic corners and, in a folded spectrum,
    the entries above half of the total sample. `length` is the effective length in bases.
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
        """Read a dadi or moments `.fs`, a fastsimcoal `.obs`, or the output of realSFS or winsfs.

        realSFS states no `sample_sizes`, so give them; a mapping names the populations too.
        `folded` overrides what the file's name and content suggest, where it does not say.
        If it holds several spectra, `lines` is "sum" to add them, or the number of one, from 1.
        """
        record = read_spectrum(path, sample_sizes=sample_sizes, folded=folded, lines=lines)
        return as_spectrum(record)

    def write(self, path: PathLike) -> None:
        """Write the format of fastsimcoal if the name ends in `.obs`, else that of dadi."""
        write_spectrum(self, path)


def as_spectrum(record: SpectrumRecord) -> Spectrum:
    return Spectrum(
        record.values,
        record.populations,
        mask=record.mask,
        folded=record.folded,
        length=record.length,
    )
