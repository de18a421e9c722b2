"""The user's own bootstrap spectra, named and projected as the data were."""

from collections.abc import Sequence
from dataclasses import dataclass

from afs.errors import InputError
from afs.spectra.record import SpectrumRecord
from afs.spectra.spectrum import Spectrum, as_spectrum
from afs.spectra.storage import read_every_spectrum


@dataclass(frozen=True)
class Axes:
    """Those of a finished spectrum, before a projection chose among them."""

    names: list[str]
    sizes: list[int]
    renamed: bool


def read_bootstraps(paths: Sequence[str], data: Spectrum, axes: Axes | None) -> list[Spectrum]:
    """Each may be of the data as fitted, or of the file that they came from, with its `axes`."""
    records = (each for path in paths for each in _spectra_in(path, data, axes))
    return [_like(as_spectrum(each), data, axes) for each in records]


def _spectra_in(path: str, data: Spectrum, axes: Axes | None) -> list[SpectrumRecord]:
    # realSFS output has no header, and takes its sizes from the data.
    for sizes in (None, *([axes.sizes] if axes else [])):
        try:
            return read_every_spectrum(path, sample_sizes=sizes)
        except InputError:
            continue
    return read_every_spectrum(path, sample_sizes=data.sample_sizes, folded=data.folded)


def _like(spectrum: Spectrum, data: Spectrum, axes: Axes | None) -> Spectrum:
    names = data.populations or ()
    if axes and axes.names and list(spectrum.sample_sizes) == axes.sizes:
        own = set(spectrum.populations or ())
        if not own or (axes.renamed and own != set(axes.names)):
            spectrum = spectrum.rename(axes.names)
    if not names or not set(names) <= set(spectrum.populations or ()):
        return spectrum
    spectrum = spectrum.marginalize(names)
    sizes = tuple(map(min, spectrum.sample_sizes, data.sample_sizes))
    return spectrum if sizes == spectrum.sample_sizes else spectrum.project(sizes)
