"""Formats that hold several spectra in one file."""

from afs.files.text import PathLike
from afs.spectra.spectrum import Spectrum, as_spectrum
from afs.spectra.storage import Sizes, read_every_spectrum


def read_replicates(
    path: PathLike, *, sample_sizes: Sizes = None, folded: bool | None = None
) -> list[Spectrum]:
    """Every spectrum in a file, such as the bootstrap replicates of realSFS."""
    records = read_every_spectrum(path, sample_sizes=sample_sizes, folded=folded)
    return [as_spectrum(record) for record in records]
