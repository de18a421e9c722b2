"""From the user's data set, fit and options to the regions."""

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from afs.data.dataset import DataSet
from afs.errors import AfsWarning, InputError, option
from afs.files.atomic import check_outputs
from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.inference.inputs import read_data
from afs.inference.phrases import listed
from afs.inference.result import FitResult
from afs.progress import shown
from afs.scanning.blocks import SWEEPS_NEED
from afs.scanning.matching import map_factor, with_mutation_rate
from afs.scanning.null import NullModel
from afs.scanning.options import ScanOptions
from afs.scanning.record import ScanRecord, ScanSetting
from afs.scanning.refitting import check_refit, refit_without
from afs.scanning.report import files_of, format_scan, write_scan
from afs.scanning.scanner import NeutralScores, Scanner, usual_simulations
from afs.scanning.windows import lay_windows, window_size
from afs.simulation.simulate import NEUTRAL_ONLY
from afs.two_locus.counting import MapPositions

if TYPE_CHECKING:
    from pandas import DataFrame

_GUESSED_RATE = 1e-8  # per base, for want of a map, until the data give its factor
_FEWEST_SNPS = 500
# The simulations have this share of the recombination, which raises the thresholds a little. That
# allows for the errors of the map and of the fitted history, which they take as known.
_RECOMBINATION = 0.8


@dataclass(frozen=True, eq=False, repr=False)
class GenomeScan:
    """What `scan` found. Positions are in bases, as in a BED file.

    Attributes:
        regions: A DataFrame with a row for each sweep or barrier, as in `regions.tsv`.
        windows: A DataFrame with a row for each window, as in `windows.tsv`.
        thresholds: The score above which a sweep is called, by population.
        refit: The history fitted without the sweeps, if that was asked for.
        warnings: Reasons to read the regions with care, as sentences.
    """

    regions: "DataFrame"
    windows: "DataFrame"
    thresholds: dict[str, float]
    refit: FitResult | None
    warnings: Sequence[str]
    _record: ScanRecord

    def __str__(self) -> str:
        return format_scan(self._record)


def scan(
    data: DataSet | PathLike,
    fit: FitResult | PathLike,
    *,
    genetic_map: PathLike | Sequence[PathLike] | None = None,
    recombination_rate: float | None = None,
    window: int | str | None = None,
    error_rate: float = 0.05,
    simulations: int | None = None,
    refit: bool = False,
    seed: int = 1,
    cores: int = 1,
    output: PathLike | None = None,
    progress: bool = False,
) -> GenomeScan:
    """Find sweeps, and barriers to gene flow, with thresholds from simulations of a fitted history.

    The options are those of `afs scan`. The warnings are also issued as AfsWarning.

    Args:
        data: A data set of SNPs with their positions, or its file.
        fit: A history fitted to its populations or some of them, or its file. Barriers are sought
            if it has classes of loci that differ in gene flow.
        genetic_map: A file of a genetic map, or several.
        recombination_rate: That per base and generation, for contigs off the map. With neither, one
            rate is estimated from the SNPs.
        window: The windows' span in bases, also as text such as "20kb". By default they hold about
            25 SNPs.
        error_rate: The chance of any false sweep in the whole genome and all the populations; and
            the share of the barriers' windows that may be false.
        simulations: The number of neutral genomes. By default 99, or for large data as few as 19.
        refit: Also fit the history again, without the windows that the sweeps reach.
        seed: Sets the simulations. A seed always gives one result.
        cores: How many processes simulate. The result is the same on any number.
        output: A folder to write the tables and the report to.
        progress: Show the progress on standard error.

    Returns:
        The regions, and the scores of all the windows.
    """
    options = ScanOptions.among(locals())
    with shown(progress):
        found = run_scan(data, fit, options, output)
    for message in found.warnings:
        warnings.warn(message, AfsWarning, stacklevel=2)
    thresholds = {name: track.threshold for name, track in found.calls.tracks.items()}
    return GenomeScan(found.regions, found.windows, thresholds, found.refit, found.warnings, found)


def run_scan(
    data: DataSet | PathLike,
    fit: FitResult | PathLike,
    options: ScanOptions,
    output: PathLike | None,
    respell: Callable[[str], str] = str,
) -> ScanRecord:
    if output is not None:
        paths = [Path(output, name) for name in files_of(options)]
        check_outputs(paths, _inputs(data, fit, options))
    prepared = prepare_scan(data, fit, options)
    found = prepared.finish(prepared.scanner.replicates(prepared.simulations, options.cores))
    if output is not None:
        write_scan(found, output, respell)
    return found


class PreparedScan(NamedTuple):
    """One that lacks only the simulations for its thresholds."""

    setting: ScanSetting
    data: DataSet
    scanner: Scanner

    @property
    def simulations(self) -> int:
        options, snps = self.setting.options, len(self.setting.snps.window)
        usual = usual_simulations(snps * len(self.scanner.null.shares), options.error_rate)
        return options.simulations or usual

    def finish(self, replicates: Sequence[NeutralScores]) -> ScanRecord:
        given, again = self.setting, None
        calls = self.scanner.call(given.snps, replicates, given.options.error_rate)
        if given.options.refit:
            with _quietly():
                swept = given.layout.take(calls.swept)
                again = refit_without(given.fit, self.data, given.window, swept, given.options.seed)
        return ScanRecord(**vars(given), calls=calls, refit=again)


def prepare_scan(
    source: DataSet | PathLike, fit: FitResult | PathLike, options: ScanOptions
) -> PreparedScan:
    data, made_from = _data_set(source), provenance(_inputs(source, fit, options))
    fit = fit if isinstance(fit, FitResult) else FitResult.read(fit)
    sizes = _sizes(data, fit)
    if options.refit:
        check_refit(fit)
    rate = options.recombination_rate if options.has_distances else _GUESSED_RATE
    window, seed = options.window or window_size(data), options.seed
    with _quietly():
        positions = MapPositions(options.genetic_map, rate)
        view = (data if [*sizes] == [*data.populations] else data.project(sizes)).windows(window)
    layout, rows, left_out = lay_windows(view, positions)
    null = NullModel.of(fit, view, layout)
    snps = null.observe(view, rows[view.locus], seed)
    if len(snps.window) < _FEWEST_SNPS:
        raise InputError(
            f"the data have {len(snps.window)} SNPs to scan, and that takes {_FEWEST_SNPS}. "
            "Give more sequence."
        )
    is_scaled = options.has_distances and not fit.problem.held
    factor = None if is_scaled else map_factor(null, snps, seed)
    null = replace(null, windows=null.windows.scaled(_RECOMBINATION * (factor or 1)))
    null = with_mutation_rate(null, snps, seed)
    cautions = [*data.warnings, *(positions.map.warnings if positions.map else ())]
    setting = ScanSetting(
        options, fit, null, layout, window, left_out, factor, snps, cautions, made_from
    )
    scanner = Scanner(null, snps, seed)
    if not (scanner.sweeps or scanner.classes):
        raise InputError(
            f"there is nothing to scan for. The fit has no classes of loci, and {SWEEPS_NEED} Map "
            f"the reads to a longer assembly, or give a larger {option('project')}."
        )
    return PreparedScan(setting, data, scanner)


def _quietly() -> AbstractContextManager[None]:
    """The data's and the map's own warnings are given once, with the scan's."""
    return warnings.catch_warnings(action="ignore", category=AfsWarning)


def _inputs(data: object, fit: object, options: ScanOptions) -> list[PathLike]:
    return [e for e in (data, fit, *options.genetic_map) if isinstance(e, str | os.PathLike)]


def _data_set(source: DataSet | PathLike) -> DataSet:
    data, _ = read_data(source)
    if not (isinstance(data, DataSet) and data.has_positions):
        name = source if isinstance(source, str | os.PathLike) else "the data"
        raise InputError(
            f"{name}: there are no positions in bases, and a scan needs them. Make a data set from "
            f"genotypes that are mapped to a genome, with {option('dataset')}."
        )
    if data.one_per_locus:
        raise InputError(
            f"a scan needs all the SNPs. Make the data set without {option('one_per_locus')}."
        )
    return data


def _sizes(data: DataSet, fit: FitResult) -> dict[str, int]:
    """The data's copies of each of the fit's populations."""
    names = [sample.name for sample in fit.samples]
    own = dict(zip(data.populations, data.sample_sizes, strict=True))
    if not own.keys() >= set(names):
        raise InputError(
            f"the history was fitted to {listed(names)}, and the data set has "
            f"{listed(data.populations)}. Give a fit of its populations, under the same names."
        )
    if fit.model.selection:
        raise InputError(f"a scan simulates the fit, but {NEUTRAL_ONLY}")
    if fit.problem.panel:
        raise InputError(
            "SNPs that were ascertained in a panel cannot be simulated, so there would be no "
            "thresholds. Scan sequence data."
        )
    return {name: own[name] for name in names}
