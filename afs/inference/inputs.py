"""From what the user gives to a problem to fit: the data, its resamples, a model and options."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.files.text import PathLike, is_archive
from afs.inference.options import FitOptions
from afs.likelihood.problem import Problem, match_data, scaled_to_data, with_scale_held
from afs.likelihood.resamples import Bootstraps, as_spectra
from afs.models.model import Model
from afs.solvers.cost import CostLimits
from afs.solvers.samples import Sample
from afs.spectra import diagnostics
from afs.spectra.record import SpectrumRecord, like
from afs.spectra.spectrum import Spectrum, as_spectrum
from afs.spectra.storage import read_every_spectrum

Data = Spectrum | DataSet | PathLike
BootstrapFiles = Bootstraps | Sequence[PathLike]


class Observed(NamedTuple):
    spectrum: Spectrum
    bootstraps: Bootstraps | None = None
    files: Sequence[PathLike] = ()


def read_observed(data: Data, bootstraps: BootstrapFiles | None, options: FitOptions) -> Observed:
    """The data and its resamples, from their files if need be, named and masked by `options`."""
    files: list[PathLike] = []
    if isinstance(data, str | os.PathLike):
        files.append(data)
        data = DataSet.read(data) if is_archive(data) else Spectrum.read(data)
    if not isinstance(data, Spectrum | DataSet):
        raise InputError(
            "the data must be a Spectrum, a DataSet or a file name: use afs.Spectrum(values)."
        )
    spectrum = data.spectrum() if isinstance(data, DataSet) else data
    source: Bootstraps | None = data if isinstance(data, DataSet) else None
    if isinstance(bootstraps, DataSet):
        source = bootstraps
    elif bootstraps is not None:
        is_one = isinstance(bootstraps, str) or not isinstance(bootstraps, Iterable)
        given = [bootstraps] if is_one else list(bootstraps)
        paths = [each for each in given if isinstance(each, str | os.PathLike)]
        others = as_spectra([each for each in given if not isinstance(each, str | os.PathLike)])
        source, files = [*read_bootstraps(paths, spectrum, None), *others], [*files, *paths]
    if (names := options.populations) is not None:
        if isinstance(source, list):
            source = [_renamed(each, spectrum.populations, names) for each in source]
        spectrum = spectrum.rename(names)
    warnings = [*spectrum.warnings, *diagnostics.polarization_warnings(spectrum)]
    if not isinstance(source, DataSet):  # whose genotypes tell better
        warnings += diagnostics.paralog_warnings(spectrum)
    spectrum = like(spectrum, spectrum.values, warnings=warnings)
    return Observed(spectrum.mask_rare(options.min_minor_count), source, files)


def pose(model: Model, data: Spectrum, options: FitOptions) -> Problem:
    """The problem of fitting `model`, so far without resamples."""
    model, data, samples, notes = match_data(model, data, options.demes, options.sample_times)
    model = options.extended(model, data.populations or ())
    problem = replace(plain_problem(model, data, samples, options), notes=notes)
    problem = scaled_to_data(problem).with_settings(
        start=options.start, fixed=options.fixed, bounds=options.bounds, release=options.release
    )
    return with_scale_held(problem)


def plain_problem(
    model: Model, data: Spectrum, samples: tuple[Sample, ...], options: FitOptions
) -> Problem:
    length = data.length if options.length is None else options.length
    solver = options.solver, None if options.grids is None else tuple(options.grids)
    limits = CostLimits(options.max_seconds, options.max_memory)
    return Problem(model, data, samples, options.mutation_rate, length, *solver, cost_limits=limits)


def _renamed(bootstrap: Spectrum, old: Sequence[str] | None, new: Sequence[str]) -> Spectrum:
    """A bootstrap that has the data's old names takes the new ones as the data do."""
    if old and set(bootstrap.populations or ()) == set(old):
        return bootstrap.reorder(old).rename(new)
    return bootstrap


@dataclass(frozen=True)
class Axes:
    """Those of a finished spectrum, before a projection chose among them."""

    names: list[str]
    sizes: list[int]
    renamed: bool
    former_names: list[str] | None = None  # the file's own


def read_bootstraps(paths: Sequence[PathLike], data: Spectrum, axes: Axes | None) -> list[Spectrum]:
    """Each may be of the data as fitted, or of the file that they came from, with its `axes`."""
    records = (each for path in paths for each in _spectra_in(path, data, axes))
    return [_like(as_spectrum(each), data, axes) for each in records]


def _spectra_in(path: PathLike, data: Spectrum, axes: Axes | None) -> list[SpectrumRecord]:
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
        spectrum = _renamed(spectrum, axes.former_names, axes.names)
        own = set(spectrum.populations or ())
        if not own or (axes.renamed and own != set(axes.names)):
            spectrum = spectrum.rename(axes.names)
    if not names or not set(names) <= set(spectrum.populations or ()):
        return spectrum
    spectrum = spectrum.marginalize(names)
    sizes = tuple(map(min, spectrum.sample_sizes, data.sample_sizes))
    return spectrum if sizes == spectrum.sample_sizes else spectrum.project(sizes)
