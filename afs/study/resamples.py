"""The user's own bootstrap spectra, named and projected as the data were."""

from collections.abc import Sequence

from afs.counting.making import convert_spectrum
from afs.errors import InputError
from afs.spectra.formats import read_replicates
from afs.spectra.spectrum import Spectrum
from afs.study.data import Entry


def original_axes(path: str, options: Entry) -> Entry:
    """The names and sizes of a finished spectrum's axes, before `project` chose among them."""
    whole = convert_spectrum(path, options | {"project": None, "min_minor_count": 1}).spectrum
    names = whole.populations or tuple(options.get("project", ()))
    return {"names": list(names), "sizes": list(whole.sample_sizes), "renamed": "names" in options}


def read_bootstraps(paths: Sequence[str], data: Spectrum, axes: Entry | None) -> list[Spectrum]:
    """Each may be of the data as fitted, or of the file that they came from, with its `axes`."""
    return [_like(each, data, axes) for path in paths for each in _spectra_in(path, data, axes)]


def _spectra_in(path: str, data: Spectrum, axes: Entry | None) -> list[Spectrum]:
    # realSFS output has no header, and takes its sizes from the data.
    for sizes in (None, *([axes["sizes"]] if axes else [])):
        try:
            return read_replicates(path, sample_sizes=sizes)
        except InputError:
            continue
    return read_replicates(path, sample_sizes=data.sample_sizes, folded=data.folded)


def _like(spectrum: Spectrum, data: Spectrum, axes: Entry | None) -> Spectrum:
    names = data.populations or ()
    if axes and axes["names"] and list(spectrum.sample_sizes) == axes["sizes"]:
        own = set(spectrum.populations or ())
        if not own or (axes["renamed"] and own != set(axes["names"])):
            spectrum = spectrum.rename(axes["names"])
    if not names or not set(names) <= set(spectrum.populations or ()):
        return spectrum
    spectrum = spectrum.marginalize(names)
    sizes = tuple(map(min, spectrum.sample_sizes, data.sample_sizes))
    return spectrum if sizes == spectrum.sample_sizes else spectrum.project(sizes)
