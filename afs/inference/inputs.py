"""From what the user gives to a problem to fit: the data, its resamples, a model and options."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from afs.data.dataset import DataSet
from afs.data.marginals import MarginalCounter
from afs.errors import InputError, option
from afs.files.text import PathLike, is_archive
from afs.inference.ld_inputs import LdSource, as_ld, ld_alone, ld_beside
from afs.inference.options import FitOptions
from afs.likelihood.problem import Problem, match_data, panel_of, scaled_to_data, with_scale_held
from afs.likelihood.resamples import Bootstraps, as_spectra
from afs.models.model import Model
from afs.progress import logger
from afs.solvers.cost import CostLimits
from afs.solvers.samples import Sample
from afs.spectra import diagnostics
from afs.spectra.marginals import KINDS, Counts, Marginals, largest, marginals_of
from afs.spectra.pairwise_files import in_folder, read_pairs, set_of
from afs.spectra.record import SpectrumRecord, like
from afs.spectra.sequencing import has_depths
from afs.spectra.spectrum import Spectrum, as_spectrum
from afs.spectra.storage import read_every_spectrum
from afs.two_locus.observed import ObservedLd
from afs.two_locus.ratios import LdRatios

Data = Counts | DataSet | ObservedLd | PathLike | Sequence[PathLike]
BootstrapFiles = Bootstraps | Sequence[PathLike]
AnyCounts = TypeVar("AnyCounts", bound=Counts)
# From each number of populations up, a joint spectrum past so many entries gives way to pairs.
MOST_JOINT_ENTRIES: Mapping[int, float] = {4: 200_000}


class Observed(NamedTuple):
    spectrum: Counts | None  # None for LD alone
    bootstraps: Bootstraps | None = None
    files: Sequence[PathLike] = ()
    notes: tuple[str, ...] = ()
    whole: Spectrum | DataSet | None = None  # what any marginals were counted from
    ld: LdRatios | None = None

    @property
    def sampled(self) -> Counts | LdRatios:
        """Whichever has all the populations."""
        return either(self.spectrum, self.ld)


def either(spectrum: Counts | None, ld: LdRatios | None) -> Counts | LdRatios:
    found = ld if spectrum is None else spectrum
    assert found is not None
    return found


def read_data(data: Data) -> tuple[Counts | DataSet, list[PathLike]]:
    """With the files that it was read from."""
    assert not isinstance(data, ObservedLd)
    if isinstance(data, Counts | DataSet):
        return data, []
    files = list(data) if isinstance(data, Sequence) and not isinstance(data, str) else [data]
    if not (files and all(isinstance(each, str | os.PathLike) for each in files)):
        raise InputError(
            "the data must be a Spectrum, a DataSet or a file name: use afs.Spectrum(values)."
        )
    if len(files) == 1 and Path(files[0]).is_dir():
        files = [*in_folder(files[0])]
    if len(files) > 1:
        return read_pairs(files), files
    return DataSet.read(files[0]) if is_archive(files[0]) else Spectrum.read(files[0]), files


def with_its_set(data: Data, model: Model) -> Data:
    """For a template of over two populations, one pair's `.obs` file stands for all its set."""
    files = [data] if isinstance(data, str | os.PathLike) else data
    is_one = isinstance(files, Sequence) and len(files) == 1 and len(model.populations) > 2
    return set_of(files[0]) if is_one and model.mutation_rate else data  # type: ignore[index]


def counts_of(
    data: Counts | DataSet,
    order: int | None = None,
    most_entries: Mapping[int, float] = MOST_JOINT_ENTRIES,
) -> Counts:
    """The joint spectrum if `order` is 0, or else the marginals. None leaves it to their size."""
    if isinstance(data, Marginals):
        if order not in (None, data.order):
            raise InputError(f"the data are {KINDS[data.order]}. Leave out {option('marginals')}.")
        return data
    if order is None:
        sizes = data.sample_sizes
        entries = math.prod(size + 1 for size in sizes)
        is_large = any(len(sizes) >= n and entries > most for n, most in most_entries.items())
        order = 2 if is_large and not has_depths(data.sequencing) else 0
    if isinstance(data, DataSet):
        return MarginalCounter(data, order).marginals if order else data.spectrum()
    return marginals_of(data, order) if order else data


def read_observed(
    data: Data,
    bootstraps: BootstrapFiles | None,
    options: FitOptions,
    most_entries: Mapping[int, float] = MOST_JOINT_ENTRIES,
    ld: LdSource | None = None,
) -> Observed:
    """The data and its resamples, from their files if need be, named and masked by `options`."""
    if alone := as_ld(data):
        own = ld_alone(alone, options, {"bootstraps": bootstraps, "ld": ld})
        return Observed(None, files=[] if isinstance(alone, ObservedLd) else [alone], ld=own)
    data, files = read_data(data)
    counts = counts_of(data, options.marginals, most_entries)
    former = counts.populations
    source: Bootstraps | None = data if isinstance(data, DataSet) else None
    if isinstance(bootstraps, DataSet):
        source = bootstraps
    elif bootstraps is not None:
        is_one = isinstance(bootstraps, str) or not isinstance(bootstraps, Iterable)
        given = [bootstraps] if is_one else list(bootstraps)
        paths = [each for each in given if isinstance(each, str | os.PathLike)]
        others = as_spectra([each for each in given if not isinstance(each, str | os.PathLike)])
        if isinstance(data, Marginals):
            sets = [read_data(each) for each in paths]
            source = [*as_spectra([each for each, _ in sets]), *others]
            files += (path for _, own in sets for path in own)
        else:
            joint = data.spectrum() if isinstance(data, DataSet) else data
            source, files = [*read_bootstraps(paths, joint, None), *others], [*files, *paths]
    if (names := options.populations) is not None:
        if isinstance(source, list):
            source = [_renamed(each, counts.populations, names) for each in source]
        counts = counts.rename(names)
    warnings = [*counts.warnings, *diagnostics.polarization_warnings(largest(counts))]
    if not isinstance(source, DataSet):  # whose genotypes tell better
        warnings += diagnostics.paralog_warnings(largest(counts))
    counts = like(counts, counts.values, warnings=tuple(dict.fromkeys(warnings)))
    is_chosen = isinstance(counts, Marginals) and not (
        options.marginals or isinstance(data, Marginals)
    )
    whole = None if isinstance(data, Marginals) else data
    notes = (by_pairs("large"),) if is_chosen else ()
    counts = counts.mask_rare(options.min_minor_count)
    files += [] if ld is None or isinstance(ld, ObservedLd) else [ld]
    ratios = None if ld is None else ld_beside(ld, counts, former, source)
    return Observed(counts, source, files, notes, whole, ratios)


def by_pairs(reason: str) -> str:
    """Say that afs has chosen the pairs, and give that sentence."""
    logger.info("the joint spectrum is too %s, so all pairs of populations are fitted.", reason)
    return f"Pairs were chosen because the joint spectrum is too {reason}."


def pose(
    model: Model, data: Counts | None, options: FitOptions, ld: LdRatios | None = None
) -> Problem:
    """The problem of fitting `model`, so far without resamples."""
    demes, times = options.demes, options.sample_times
    model, named, samples, notes = match_data(model, either(data, ld), demes, times)
    model = options.extended(model, named.populations or (), isinstance(data, Marginals))
    counts = None if isinstance(named, LdRatios) else named
    problem = replace(plain_problem(model, counts, samples, options, ld), notes=notes)
    problem = scaled_to_data(problem).with_settings(
        start=options.start, fixed=options.fixed, bounds=options.bounds, release=options.release
    )
    return with_scale_held(problem)


def plain_problem(
    model: Model,
    data: Counts | None,
    samples: tuple[Sample, ...],
    options: FitOptions,
    ld: LdRatios | None = None,
) -> Problem:
    length = data.length if options.length is None and data is not None else options.length
    solver = options.solver, None if options.grids is None else tuple(options.grids)
    limits = CostLimits(options.max_seconds, options.max_memory)
    rate = options.mutation_rate
    rate = model.mutation_rate if rate is None and length else rate
    panel = panel_of(model, samples, options.panel)
    problem = Problem(
        model, data, samples, rate, length, *solver, cost_limits=limits, panel=panel, ld=ld
    )
    return problem.for_model(model)


def _renamed(bootstrap: AnyCounts, old: Sequence[str] | None, new: Sequence[str]) -> AnyCounts:
    """A bootstrap that has the data's old names takes the new ones as the data do."""
    if old and isinstance(bootstrap, Spectrum) and set(bootstrap.populations or ()) == set(old):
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
