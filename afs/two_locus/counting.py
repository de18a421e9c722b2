"""From files of genotypes to their two-locus statistics, in one pass along each contig."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afs._genotypes import PairSums
from afs.data.counting import apply_filters, check_input
from afs.data.genetic_map import GeneticMap
from afs.data.layout import LocusLayout, Regions
from afs.data.making import as_paths, read_screened, split_options, unused_warnings
from afs.data.options import SpectrumOptions
from afs.data.screened import screen_warnings
from afs.errors import InputError, option
from afs.files.text import PathLike
from afs.parallel import ahead
from afs.sites.merging import MergedSites
from afs.sites.populations import few
from afs.sites.records import Fate, Records, SiteStream, pad_ploidy
from afs.solvers.plan import Array
from afs.two_locus.estimators import FEWEST_DIPLOIDS, LAGS, statistics
from afs.two_locus.names import MAX_DEMES, names
from afs.two_locus.observed import ARRAYS, BINS, WIDEST, ObservedLd, cell_widths

MAX_INDIVIDUALS = 300  # the work grows as their square
_RATES = 1e-12, 1e-5  # per base and generation: outside these, a rate is in other units
_MOST_BINS = 20
_OFF_THE_MAP = "are off the genetic map"
_FILTERED = (
    "The SNPs look filtered by allele frequency. That ruins Dz, so fits leave it out. It also "
    "raises DD by a tenth to a quarter, which makes sizes from LD alone as much too small. Use "
    "unfiltered calls if you can."
)


class MapPositions:
    """Where each SNP lies in Morgans: on a map, or where that lacks its contig, at one `rate`."""

    def __init__(self, maps: Sequence[PathLike], rate: float | None) -> None:
        if not maps and rate is None:
            raise InputError(
                f"LD needs distances on the genetic map. Give {option('genetic_map')} or "
                f"{option('recombination_rate')}."
            )
        if rate is not None and not _RATES[0] <= rate <= _RATES[1]:
            raise InputError(
                f"the recombination rate is {rate:g}. Give it per base and generation, such as "
                "1e-8 for 1 cM/Mb."
            )
        self.map, self._rate = GeneticMap(maps) if maps else None, rate

    def morgans(self, contig: str, positions: np.ndarray) -> Array:
        """NaN where that is unknown."""
        found = self.map.morgans(contig, positions) if self.map else None
        return positions * (self._rate or np.nan) if found is None else found


class Snps(NamedTuple):
    """Some of one contig, in order."""

    contig: str
    positions: np.ndarray
    morgans: Array
    genotypes: np.ndarray  # [snp, individual, allele]


class LdCounter:
    """Takes the SNPs in order, with so many `individuals` of each population in turn."""

    def __init__(self, individuals: Mapping[str, int], bins: int = BINS) -> None:
        check_individuals(individuals)
        self._individuals, self._width = dict(individuals), cell_widths(bins)[0]
        self._sums, self._bins = PairSums(np.array([*individuals.values()]), bins), bins
        self._open: tuple[str, int] | None = None  # the block's contig, and its number there
        self._bounds = [0, 0]
        self._blocks: list[tuple[Any, ...]] = []  # the contig, place, bounds, sums and lags

    def add(self, snps: Snps) -> None:
        cells = snps.morgans / self._width
        blocks = cells.astype(np.int64) // round(WIDEST / self._width)
        for start, end in _runs(blocks):
            if self._open != (block := (snps.contig, int(blocks[start]))):
                self._close(snps.contig)
                self._open, self._bounds = block, [int(snps.positions[start])] * 2
            self._bounds[1] = int(snps.positions[end - 1])
            self._sums.add(snps.genotypes[start:end], cells[start:end])

    def finish(
        self, *, has_map: bool, warnings: Sequence[str] = (), minor_counts: Sequence[int] = ()
    ) -> ObservedLd:
        """It may have no blocks."""
        self._close(None)
        contigs, places, bounds, sums, lags = ([e[n] for e in self._blocks] for n in range(5))
        arrays = (
            np.array(places, np.int64),
            np.array(bounds, np.int64).reshape(-1, 2),
            np.reshape(sums, (-1, self._bins, len(names(len(self._individuals))))),
            np.reshape(lags, (-1, self._bins, LAGS)),
        )
        return ObservedLd(
            self._individuals, contigs, *arrays, has_map, [*warnings], [*minor_counts]
        )

    def _close(self, following: str | None) -> None:
        if self._open:
            taken = self._sums.take(self._open[0] != following)
            sums, lags = (
                statistics(taken, len(self._individuals)) if taken.any() else (taken, taken)
            )
            if lags.any():
                self._blocks.append((*self._open, self._bounds, sums, lags))


def check_individuals(individuals: Mapping[str, int]) -> None:
    if small := [name for name, count in individuals.items() if count < FEWEST_DIPLOIDS]:
        raise InputError(
            f"LD needs {FEWEST_DIPLOIDS} diploids in each population, and there are fewer in "
            f"{few(small)}. Choose the others with {option('keep')}."
        )
    _check_size(len(individuals), sum(individuals.values()))


def count_ld(
    inputs: Sequence[PathLike],
    options: Mapping[str, Any],
    recombination: MapPositions,
    bins: int = BINS,
) -> ObservedLd:
    """`options` are those of `make_spectrum` that choose samples, sites and calls."""
    if not 1 <= bins <= _MOST_BINS:
        raise InputError(f"{option('bins')} is {bins}. Give 1 to {_MOST_BINS}.")
    paths = as_paths(inputs)
    reading, counting = split_options({**options, "keep_genotypes": True})
    counting.check_files()
    dropping = bool(options.get("drop_flagged"))
    with read_screened(
        paths, reading, counting, dropping=dropping, checksums=False, accept=_accept
    ) as (files, screened):
        _check_sites(sites := MergedSites(files), counting)  # before the screen, which takes longer
        if screened is None:
            layout = LocusLayout(sites, counting, Regions())
            screened = screen_warnings(sites, sites.members(*sites.copies), layout, counting)
        notes = [*screened, *unused_warnings(paths, options)]
        return gathered([measure_ld(sites, counting, recombination, bins)], notes)


def measure_ld(
    sites: MergedSites,
    options: SpectrumOptions,
    recombination: MapPositions,
    bins: int = BINS,
    files: Sequence[int] | None = None,
) -> ObservedLd:
    """Of the populations of any projection, in these `files` or in all."""
    _check_sites(sites, options)
    populations, layout = (
        [*(options.project or sites.copies)],
        LocusLayout(sites, options, Regions()),
    )
    counter = LdCounter({name: len(sites.members(name)) for name in populations}, bins)
    samples, unmapped = sites.members(*populations), Counter[str]()
    by_minor_count = np.zeros(len(samples) + 1, int)
    try:
        for window in ahead(sites.windows(populations, samples, files=files)):
            apply_filters(records := sites.resolve(window), sites, layout, options)
            rows = np.flatnonzero(records["fate"] == Fate.KEPT)
            count, called = (records[name].sum(axis=1)[rows] for name in ("count", "called"))
            by_minor_count += np.bincount(
                np.minimum(count, called - count), minlength=len(samples) + 1
            )
            for snps in _by_contig(records, rows, sites.contigs, recombination):
                if not (known := np.isfinite(snps.morgans)).all():
                    unmapped[snps.contig] += int((~known).sum())
                    snps = Snps(snps.contig, *(each[known] for each in snps[1:]))
                counter.add(snps)
        notes = [each for file in sites.files for each in file["warnings"]]
        notes += [*layout.regions.warnings, *_off_the_map(unmapped)]
        return counter.finish(
            has_map=bool(recombination.map), warnings=notes, minor_counts=by_minor_count.tolist()
        )
    except OverflowError as error:
        raise InputError(f"{error}. Check the map's units, or the recombination rate's.") from None


def gathered(parts: Sequence[ObservedLd], notes: Sequence[str]) -> ObservedLd:
    """The blocks of all the `parts`, whose warnings follow the `notes`. Some must have blocks."""
    warnings = [*dict.fromkeys([*notes, *(each for part in parts for each in part.warnings)])]
    if not (contigs := [contig for part in parts for contig in part.contigs]):
        shortest = 100 * cell_widths(parts[0].sums.shape[1])[0]
        raise InputError(
            next((f"there is no LD to measure: {e}" for e in warnings if _OFF_THE_MAP in e), None)
            or f"no two SNPs of one contig are {shortest:.1g} to {400 * WIDEST:g} cM apart with "
            f"{FEWEST_DIPLOIDS} diploids called in each population, so there is no LD to measure. "
            "Short, unplaced loci cannot give it: map them to a reference. Or check the "
            f"recombination rate's units, or take more {option('bins')}."
        )
    arrays = {n: np.concatenate([getattr(e, n) for e in parts]) for n in ARRAYS}
    counts = np.sum([each.minor_counts for each in parts], axis=0).tolist()
    whole = replace(parts[0], contigs=contigs, minor_counts=counts, **arrays)  # type: ignore[arg-type]
    return replace(whole, warnings=warnings + [_FILTERED] * whole.is_filtered)


def _by_contig(
    records: Records, rows: np.ndarray, labels: Sequence[str], recombination: MapPositions
) -> Iterator[Snps]:
    for start, end in _runs(contigs := records["contig"][rows]):
        contig, positions = labels[contigs[start]], records["position"][rows[start:end]]
        genotypes = pad_ploidy(records["genotypes"].take(rows[start:end], axis=0), 2)
        yield Snps(contig, positions, recombination.morgans(contig, positions), genotypes)


def _runs(values: np.ndarray) -> Iterator[tuple[int, int]]:
    """The start and end of each run of equal values."""
    return pairwise([*np.flatnonzero(np.diff(values, prepend=-1)).tolist(), len(values)])


def _off_the_map(unmapped: Mapping[str, int]) -> Iterator[str]:
    if unmapped:
        yield (
            f"{sum(unmapped.values()):,} SNPs of {few([*unmapped])} {_OFF_THE_MAP}, and were left "
            f"out. Give their map, or {option('recombination_rate')} for contigs that have none."
        )


def _accept(source: SiteStream, path: Path) -> None:
    if not source.samples:
        raise InputError(f"{path} has counts of alleles, and LD needs genotypes. Give those.")
    _check_size(len(source.populations), len(source.samples))


def _check_size(populations: int, individuals: int) -> None:
    if populations > MAX_DEMES or individuals > MAX_INDIVIDUALS:
        raise InputError(
            f"there are {individuals:,} individuals in {populations} population(s), and LD takes "
            f"{MAX_INDIVIDUALS} in {MAX_DEMES} at most. Choose fewer, with {option('keep')} or the "
            "population map."
        )


def _check_sites(sites: MergedSites, options: SpectrumOptions) -> None:
    if not sites.all("in_bases"):
        raise InputError("the SNPs have no positions in bases, which LD needs. Give mapped ones.")
    if not sites.all("has_genotypes") or max(file["ploidy"] for file in sites.files) not in (0, 2):
        raise InputError("LD needs diploid genotypes, and these are not. Give a VCF of diploids.")
    check_input(sites, options)
