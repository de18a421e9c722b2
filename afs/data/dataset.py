"""The SNPs behind a spectrum, by locus: what resampling, simulation, LD and ancestry need."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import groupby, islice, starmap
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from afs._genotypes import sum_by_pattern
from afs.data.length import BY_BASE, EXPECTED, Retention, kept_share
from afs.data.projection import finish_spectrum, project_oriented
from afs.errors import AfsWarning, InputError, option
from afs.files.archive import read_chunks, read_description
from afs.files.damage import check_types, damage_in
from afs.files.text import PathLike
from afs.memory import keep_freed_memory
from afs.sites.locus import Locus
from afs.sites.records import GENOTYPE_COLUMNS, NO_CALL, Records
from afs.spectra.diagnostics import with_warnings
from afs.spectra.projection import distinct_rows
from afs.spectra.record import check_sample_sizes
from afs.spectra.sequencing import Sequencing, check_sequencing, drawn_from, parse_sequencing
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    from afs.data.variants import Recipe

FORMAT, FORMAT_VERSION = "afs data set", 3
MISSING = NO_CALL

# Each locus's own spectrum is kept if all fit in 200 MB, and the loci are fewer than the resamples.
_MAX_KEPT_ENTRIES, _MOST_KEPT_LOCI = 25_000_000, 200
_BATCH_ENTRIES = 2_000_000  # in a working array while resamples are made: 16 MB


@dataclass(frozen=True, eq=False)
class LocusGenotypes:
    """The genotypes at one locus's SNPs.

    Attributes:
        locus: The locus.
        positions: Each SNP's position on the contig, in bases from 1, ascending.
        genotypes: [snp, sample, copy]: 1 for the derived allele (the alternate one, in a folded
            data set), 0 for the other, and -1 for no call or a copy beyond the sample's ploidy.
        phased: For each SNP, whether every heterozygous call there is phased.
    """

    locus: Locus
    positions: np.ndarray
    genotypes: np.ndarray
    phased: np.ndarray


class _Storage(NamedTuple):
    """How a data set relates to its file.

    Attributes:
        size: The file's bytes, which tell if it has been replaced.
        populations: The names that the file has for the data set's populations.
        samples: The samples' columns in the file's genotypes.
        rows: For each chunk, the SNPs' rows in its genotypes, and whether ALT is ancestral there.
        recipe: How a view was counted. None stands for the file's own.
    """

    size: int
    populations: tuple[str, ...]
    samples: list[int]
    rows: list[tuple[Any, np.ndarray]]
    recipe: "Recipe | None"


@dataclass(frozen=True, eq=False)
class DataSet:
    """The SNPs that one projection keeps, sorted by locus and position, before they are projected.

    Its file also holds the SNPs that this projection dropped, so `project` and `windows` give
    other views of the same variants.

    Attributes:
        populations: Their names, in the order of the spectrum's axes.
        sample_sizes: The projection, in allele copies.
        folded: Whether the ancestral alleles are unknown or unused.
        loci: The loci, with their callable lengths.
        length_known: If false, each locus's length is only the span of its records, and spectra
            have no length.
        candidates: For each locus, its SNPs kept, plus those dropped for their calls, ancestry or
            context. Thinning comes after this count.
        locus: For each SNP, an index into `loci`, which also gives its contig.
        called: [snp, population]: the copies called, which are at least `sample_sizes`.
        derived: [snp, population]: the copies of the derived allele, or if folded, the alternate.
        orientation: The correction for misidentified ancestral alleles counts each SNP this many
            times as it stands, and 1 minus this many times mirrored.
        samples: The samples whose genotypes were kept, if any were.
        sample_populations: The population of each of `samples`.
        path: The file, in which the variants and genotypes stay. None if simulated.
        steps: What each filter kept at each locus, which shortens the length. If empty, the only
            loss is that from `candidates` to the SNPs.
        one_per_locus: How the SNPs were thinned: None, "draw", or "expected", by which each of a
            locus's k SNPs weighs 1/k.
        min_minor_count: Spectra mask the entries whose minor allele has fewer copies.
        individuals: [snp, population, kind], if the projection takes whole diploids: the
            heterozygotes, and at low depth also the calls with a single read of an allele.
        sequencing: What spectra say of their depths and projection. If None, it follows from
            `called`.
        positions: Each SNP's position on its contig, in bases from 1. None if simulated.
        warnings: The caveats about these data, from when they were counted.
    """

    populations: tuple[str, ...]
    sample_sizes: tuple[int, ...]
    folded: bool
    loci: tuple[Locus, ...]
    length_known: bool
    candidates: np.ndarray
    locus: np.ndarray
    called: np.ndarray
    derived: np.ndarray
    orientation: np.ndarray
    samples: tuple[str, ...] = ()
    sample_populations: tuple[str, ...] = ()
    path: Path | None = None
    steps: tuple[Retention, ...] = ()
    one_per_locus: str | None = None
    min_minor_count: int = 1
    individuals: np.ndarray | None = None
    sequencing: tuple[Sequencing, ...] | None = None
    positions: np.ndarray | None = None
    warnings: tuple[str, ...] = ()
    _storage: _Storage | None = None

    @staticmethod
    def read(path: PathLike) -> "DataSet":
        """Open a stored data set.

        Args:
            path: The file that `make_spectrum` wrote as its `dataset`.

        Returns:
            The data set, with the projection and the loci that it was made with.
        """
        keep_freed_memory()
        stored = read_description(path, FORMAT, FORMAT_VERSION)
        with damage_in(path):
            names = ["locus", "called", "derived", "orientation", "position"]
            names += ["individuals"] if stored.get("by_individuals") else []
            names += ["row", "flipped"] if stored["samples"] and "variants" in stored else []
            count = stored.get("windows", stored["chunks"])
            chunks = list(read_chunks(path, range(count), names))
            _check(data := _assemble(Path(path).resolve(), stored, stored, chunks))
        return data

    def project(self, sample_sizes: Mapping[str, int | None]) -> "DataSet":
        """The same variants in some of the populations, at another projection.

        Args:
            sample_sizes: Populations, in order, and their allele copies, as {"A": 10, "B": 8}.
                A size may be above the present one. One of None is proposed.

        Returns:
            The data set that the input files give with this projection, with its own SNPs and
            effective length. New caveats are issued as AfsWarning.
        """
        if not (isinstance(sample_sizes, Mapping) and sample_sizes):
            raise InputError("The projection maps populations to copies, as in {'A': 20, 'B': 20}.")
        return self._view(sample_sizes, None)

    def windows(self, loci: int | PathLike) -> "DataSet":
        """The same variants, cut into other loci.

        Args:
            loci: A block size in bases (also as text, such as "100kb"), "contigs", "files", or a
                BED file, whose overlapping regions are joined and outside which SNPs are dropped.

        Returns:
            The data set that the input files give with these loci, each with its callable length.
            Bases that this one leaves out stay out. New caveats are issued as AfsWarning.
        """
        return self._view(dict(zip(self.populations, self.sample_sizes, strict=True)), loci)

    def rename(self, names: Sequence[str] | Mapping[str, str]) -> "DataSet":
        """Give the populations other names.

        Args:
            names: One for each population in order, or a mapping from old names to new.

        Returns:
            The same SNPs under the new names.
        """
        if isinstance(names, Mapping):
            self._axes(names)
            names = [names.get(name, name) for name in self.populations]
        names = [names] if isinstance(names, str) else list(names)
        if not len(names) == len(set(filter(None, names))) == len(self.populations):
            raise InputError(f"Give a different name to each of {self.populations}, not {names}.")
        homes = tuple(names[axis] for axis in self._axes(self.sample_populations))
        return replace(self, populations=tuple(names), sample_populations=homes)

    def regrouped(self, groups: np.ndarray) -> "DataSet":
        """With one locus for each run of loci in the same group, and without those in group -1."""
        kept = np.flatnonzero(groups >= 0)
        _, firsts, number = np.unique(groups[kept], return_index=True, return_inverse=True)
        rows = groups[self.locus] >= 0

        def summed(by_locus: np.ndarray) -> np.ndarray:
            return np.add.reduceat(by_locus[kept], firsts)

        ends = (self.loci[n].end for n in np.maximum.reduceat(kept, firsts))
        loci = zip((self.loci[n] for n in kept[firsts]), ends, summed(self._lengths), strict=True)
        by_snp = ("called", "derived", "orientation", "individuals", "positions")
        columns = {n: each[rows] for n in by_snp if (each := getattr(self, n)) is not None}
        return replace(
            self,
            loci=tuple(replace(first, end=end, length=float(n)) for first, end, n in loci),
            candidates=summed(self.candidates),
            steps=tuple(Retention(*map(summed, step)) for step in self.steps),
            locus=number[kept.searchsorted(self.locus[rows])].astype(np.int32),
            samples=(),
            sample_populations=(),
            _storage=None,
            **columns,
        )

    @property
    def has_positions(self) -> bool:
        """Whether its `positions` are in bases, and do not only give the SNPs' order."""
        files = self._description().get("variants", {}).get("files", ())
        return self._storage is not None and all(file["in_bases"] for file in files)

    @property
    def is_masked(self) -> bool:
        """Whether it was made with a record of which bases were callable."""
        return self._description().get("length_source") in BY_BASE

    def _description(self) -> dict[str, Any]:
        return read_description(self._file()[0], FORMAT, FORMAT_VERSION) if self._storage else {}

    @cached_property
    def snps(self) -> np.ndarray:
        """The number of SNPs kept at each locus."""
        return np.diff(self._row_starts)

    @property
    def kept_share(self) -> float:
        """The effective length as a share of the callable length."""
        return kept_share(self._steps)

    def effective_length(self, times: np.ndarray) -> float | None:
        """In bases, if known, when each locus counts so many `times`."""
        if not self.length_known:
            return None
        return float(kept_share(self._steps, times) * (times @ self._lengths)) or None

    @cached_property
    def with_every_snp(self) -> "DataSet":
        """With the SNPs that have too few calls in some populations too, for marginal spectra."""
        if self._storage is None or (self.snps == self.candidates).all():
            return self
        if "variants" not in self._description():
            return self
        sizes = dict(zip(self.populations, self.sample_sizes, strict=True))
        return self._view(sizes, None, every_snp=True)

    def rows(self, locus: int) -> slice:
        """Find one locus's SNPs.

        Args:
            locus: An index into `loci`.

        Returns:
            Their rows in `called`, `derived`, `orientation` and `positions`.
        """
        return slice(*self._row_starts[locus : locus + 2])

    def spectrum(self, weights: ArrayLike | None = None) -> Spectrum:
        """The joint spectrum of all the populations.

        Args:
            weights: How many times each locus counts. By default, once.

        Returns:
            The spectrum, with its effective length if that is known.
        """
        check_sample_sizes(self.sample_sizes, "The data set")
        if weights is None:
            return self._whole
        times = np.asarray(weights, dtype=float)
        if times.shape != (len(self.loci),) or not (times >= 0).all():
            raise InputError(f"Give a weight of 0 or more for each of the {len(self.loci)} loci.")
        return self._spectra(times[None])[0]

    def resample(self, rng: "np.random.Generator") -> Spectrum:
        """One replicate of the bootstrap over loci.

        Args:
            rng: The source of the draw.

        Returns:
            The spectrum of as many loci as there are, drawn with replacement.
        """
        return next(self.resamples([rng]))

    def resamples(self, sources: "Iterable[np.random.Generator]") -> Iterator[Spectrum]:
        """Many replicates of the bootstrap over loci, in far less time than one by one.

        Args:
            sources: The source of each draw.

        Returns:
            What `resample` gives for each.
        """
        return self.weighted(times_drawn(len(self.loci), each) for each in sources)

    def weighted(self, draws: Iterator[np.ndarray]) -> Iterator[Spectrum]:
        """A spectrum for each draw, which says how often each locus counts."""
        check_sample_sizes(self.sample_sizes, "The data set")
        count, entries = len(self.loci), math.prod(size + 1 for size in self.sample_sizes)
        at_once = max(1, _BATCH_ENTRIES // max(count, entries, len(self._patterns[0])))
        while batch := list(islice(draws, at_once)):
            yield from self._spectra(np.array(batch))

    def genotypes(self) -> Iterator[LocusGenotypes]:
        """Read the genotypes, with one locus in memory at a time.

        Returns:
            Those of each locus that has SNPs, in order.
        """
        if not self.samples:
            raise InputError(
                "The data set holds no genotypes. Make it from a VCF, ms output or a tree "
                "sequence, or from a PLINK or EIGENSTRAT fileset, "
                f"with {option('keep_genotypes', True)}."
            )
        with damage_in(self.path, with_options=True):
            for index, group in groupby(self._genotype_pieces(), key=lambda piece: piece[0]):
                _, *columns = zip(*group, strict=True)
                yield LocusGenotypes(self.loci[index], *map(np.concatenate, columns))

    def project_rows(self, rows: Any, weights: np.ndarray | None = None) -> np.ndarray:
        """The summed projections of the SNPs in `rows`; or such a sum for each row of `weights`."""
        individuals = None if self.individuals is None else self.individuals[rows]
        counts = self.called[rows], self.derived[rows], individuals
        own = 1.0 if weights is None else weights
        return project_oriented(*counts, self.sample_sizes, self.orientation[rows], own)

    def as_spectrum(self, values: np.ndarray, length: float | None) -> Spectrum:
        """The spectrum of summed projections, without the mask of rare alleles."""
        return finish_spectrum(values, self.populations, self._sequencing, self.folded, length)

    def _spectra(self, times: np.ndarray) -> list[Spectrum]:
        """One for each row of `times`, which says how often each locus counts."""
        each = times / self.snps.clip(1) if self.one_per_locus == EXPECTED else times
        if self._locus_spectra is not None:
            sums = np.tensordot(each, self._locus_spectra, 1)
        else:
            examples, pattern = self._patterns
            weights = sum_by_pattern(pattern, len(examples), self._row_starts, each.T)
            sums = self.project_rows(examples, weights.T)
        spectra = []
        for row, values in zip(times, sums, strict=True):
            spectrum = self.as_spectrum(values, self.effective_length(row))
            spectra.append(spectrum.mask_rare(self.min_minor_count))
        return spectra

    @cached_property
    def _patterns(self) -> tuple[np.ndarray, np.ndarray]:
        """One SNP of each pattern of counts, and the pattern of each SNP."""
        columns = [*self.called.T, *self.derived.T]
        if self.individuals is not None:
            columns += [*self.individuals.reshape(len(self.locus), -1).T]
        if (self.orientation != 1).any():
            columns.append(np.unique(self.orientation, return_inverse=True)[1])
        return distinct_rows(columns)

    @cached_property
    def _whole(self) -> Spectrum:
        return with_warnings(self._spectra(np.ones((1, len(self.loci))))[0], self.warnings)

    @cached_property
    def _steps(self) -> tuple[Retention, ...]:
        steps = self.steps or (Retention(self.snps, self.candidates),)
        return tuple(Retention(*np.array(step, float)) for step in steps)

    @cached_property
    def _sequencing(self) -> tuple[Sequencing, ...]:
        if self.sequencing or self.individuals is not None:
            return self.sequencing or (Sequencing(),) * len(self.populations)
        return tuple(map(drawn_from, map(np.bincount, self.called.T), self.sample_sizes))

    @cached_property
    def _row_starts(self) -> np.ndarray:
        return self.locus.searchsorted(np.arange(len(self.loci) + 1, dtype=self.locus.dtype))

    @cached_property
    def _lengths(self) -> np.ndarray:
        return np.array([locus.length for locus in self.loci])

    @cached_property
    def _locus_spectra(self) -> np.ndarray | None:
        shape = (len(self.loci), *(size + 1 for size in self.sample_sizes))
        if math.prod(shape) > _MAX_KEPT_ENTRIES or len(self.loci) > _MOST_KEPT_LOCI:
            return None
        spectra = np.empty(shape)
        for index in range(len(self.loci)):
            spectra[index] = self.project_rows(self.rows(index))
        return spectra

    def _axes(self, names: Iterable[str]) -> list[int]:
        if unknown := [name for name in names if name not in self.populations]:
            raise InputError(
                f"The data set has no population {unknown[0]!r}, only "
                f"{', '.join(self.populations)}. Check the spelling."
            )
        return [self.populations.index(name) for name in names]

    def _file(self) -> tuple[Path, _Storage]:
        if self.path is None or self._storage is None:
            raise InputError(
                "This data set has no file of variants, as a simulated one has not. Simulate a "
                "design with the populations, projection and loci that you want."
            )
        if not self.path.exists() or self.path.stat().st_size != self._storage.size:
            raise InputError(f"{self.path} has changed since it was opened. Read it again.")
        return self.path, self._storage

    def _view(
        self, sizes: Mapping[str, int | None], loci: int | PathLike | None, every_snp: bool = False
    ) -> "DataSet":
        from afs.data.counting import count_variants  # with the readers, which fits do not need

        path, storage = self._file()
        stored = read_description(path, FORMAT, FORMAT_VERSION)
        if "variants" not in stored:
            raise InputError(
                f"{path} was made by an earlier release, and holds only the SNPs of one "
                "projection. Make it again from the input files."
            )
        names = [storage.populations[axis] for axis in self._axes(sizes)]
        project = dict(zip(names, sizes.values(), strict=True))
        with damage_in(path, with_options=True):
            counted = count_variants(path, stored, storage.recipe, project, loci, every_snp)
            view = _assemble(path, stored, *counted)
        for message in view.warnings:
            if message not in self.warnings and not every_snp:
                warnings.warn(message, AfsWarning, stacklevel=3)
        return view.rename(list(sizes))

    def _genotype_pieces(self) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
        """For each run of SNPs in one chunk and locus: the locus, positions, calls and phasing."""
        (path, storage), end = self._file(), 0
        assert self.positions is not None
        chunks = read_chunks(path, range(len(storage.rows)), GENOTYPE_COLUMNS)
        for chunk, (rows, flipped) in zip(chunks, storage.rows, strict=True):
            calls = chunk["genotypes"][rows].take(storage.samples, axis=1)
            calls ^= flipped[:, None, None] & (calls >= 0)
            own = slice(end, end := end + len(calls))
            loci, starts = np.unique(self.locus[own], return_index=True)
            columns = self.positions[own], calls, chunk["phased"][rows]
            yield from zip(loci.tolist(), *(np.split(c, starts[1:]) for c in columns), strict=False)


def times_drawn(loci: int, source: "np.random.Generator") -> np.ndarray:
    """How often each locus is drawn for one resample."""
    return np.bincount(source.integers(loci, size=loci), minlength=loci).astype(float)


def _assemble(
    path: Path,
    whole: dict[str, Any],
    stored: dict[str, Any],
    chunks: list[Records],
    recipe: "Recipe | None" = None,
) -> DataSet:
    """The data set of the description `stored` and these SNPs. `whole` describes its file."""

    def column(name: str, kind: type = np.int32) -> np.ndarray:
        return np.ascontiguousarray(np.concatenate([c[name] for c in chunks], dtype=kind))

    # Before version 3, genotypes were stored for these SNPs alone, and already polarized.
    rows = [(c.get("row", slice(None)), c.get("flipped", np.zeros(1, bool))) for c in chunks]
    columns = [whole["samples"].index(name) for name in stored["samples"]]
    populations, loci = (
        tuple(stored["populations"]),
        [stored["loci"][f.name] for f in fields(Locus)],
    )
    for field, values in zip(fields(Locus), loci, strict=True):
        check_types(values, list[field.type], f"a locus's {field.name}")  # type: ignore[name-defined]
    return DataSet(
        populations=populations,
        sample_sizes=tuple(stored["sample_sizes"]),
        folded=stored["folded"],
        loci=tuple(starmap(Locus, zip(*loci, strict=True))),
        length_known=stored["length_known"],
        candidates=np.array(stored["candidates"]),
        # SNPs are stored before it is known which loci are empty and left out.
        locus=_renumbered(column("locus"), stored["locus_numbers"]),
        called=column("called"),
        derived=column("derived"),
        orientation=column("orientation", float),
        samples=tuple(stored["samples"]),
        sample_populations=tuple(stored["sample_populations"]),
        path=path,
        steps=tuple(Retention(*np.array(step)) for step in stored.get("steps", ())),
        one_per_locus=stored.get("one_per_locus"),
        min_minor_count=stored.get("min_minor_count", 1),
        individuals=column("individuals") if stored.get("by_individuals") else None,
        sequencing=parse_sequencing(stored.get("sequencing")),
        positions=column("position", np.int64),
        warnings=tuple(stored.get("warnings", ())),
        _storage=_Storage(path.stat().st_size, populations, columns, rows, recipe),
    )


def _renumbered(locus: np.ndarray, numbers: Sequence[int]) -> np.ndarray:
    """Each SNP's place among the loci that have these `numbers`."""
    if (locus[1:] < locus[:-1]).any():
        raise ValueError("its SNPs are out of order")
    ends = locus.searchsorted(np.array(numbers, locus.dtype), "right")
    counts = np.diff(ends, prepend=0, append=len(locus))
    return np.arange(len(counts), dtype=np.int32).repeat(counts)


def _check(data: DataSet) -> None:
    """Raise a TypeError or ValueError unless the parts of a stored data set agree."""
    kinds = {"populations": list[str], "sample_sizes": list[int], "warnings": list[str]}
    others = {"folded": bool, "length_known": bool, "min_minor_count": int}
    for name, kind in (kinds | others).items():
        check_types(getattr(data, name), kind, name)
    snps, axes, loci = len(data.locus), len(data.populations), len(data.loci)
    shapes: dict[tuple[int, ...], list[Any]] = {
        (snps,): [data.locus, data.orientation, data.positions],
        (snps, axes): [data.called, data.derived],
    }
    by_locus = [data.candidates, *(counts for step in data.steps for counts in step)]
    agree = (
        all(np.shape(column) == shape for shape, columns in shapes.items() for column in columns)
        and all(each.shape == (loci,) and np.isfinite(each).all() for each in by_locus)
        and len(data.sample_sizes) == axes
        and len(data.samples) == len(data.sample_populations)
        and {*data.sample_populations} <= {*data.populations}
        and (data.individuals is None or data.individuals.shape[:-1] == (snps, axes))
    )
    if not agree:
        raise ValueError("its parts differ in size")
    if data.sequencing:
        check_sequencing(data.sequencing, data.sample_sizes)
    if snps and not (
        data.locus.max() < loci
        and data.derived.min() >= 0
        and (data.derived <= data.called).all()
        and all(c.min() >= n for c, n in zip(data.called.T, data.sample_sizes, strict=True))
        and min(data.sample_sizes) > 0
        and np.isfinite(data.orientation).all()
    ):
        raise ValueError("it has impossible counts")
