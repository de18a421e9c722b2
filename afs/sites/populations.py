"""Population maps: which samples of an input are used, and their populations."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afs import _vcf
from afs.errors import InputError, option
from afs.files.provenance import file_sha256
from afs.files.tables import Row, split_rows
from afs.files.text import PathLike, read_lines
from afs.sites.options import ReadingOptions
from afs.sites.records import NO_BASE, NO_CALL, Fate, Records, SiteStream, drop, totals

_HEADER_WORD = re.compile(r"sample|pop|ind|name|group|\bi?id\b", re.IGNORECASE)
_SAMPLE_HEADING = re.compile(r"(sample|indiv|individual|ind)s?[ _.]?(id|name)?|iid", re.IGNORECASE)
_POPULATION_HEADING = re.compile(r"pop(ulation)?s?[ _.]?(id|name|code)?", re.IGNORECASE)
# PLINK's columns. A .fam file has these six and no header; a .psam has some, after a #.
_FAM_HEADER = ("FID", "IID", "PAT", "MAT", "SEX", "PHENO")
_PEDIGREE_HEADING = re.compile(r"[FIS]ID|[PM]AT|[PM]ID|SEX")
_SEX_CODES = {"0", "1", "2", "-9"}
_PHENOTYPE = re.compile(r"[-+.0-9eE]*|NA|nan")


class SamplePanel:
    """The samples of an input that are used: each population's, then the outgroup's."""

    def __init__(
        self, path: PathLike, samples: Sequence[str], own: Sequence[str], options: ReadingOptions
    ) -> None:
        """`own` is each sample's population according to the input itself."""
        column = {sample: index for index, sample in enumerate(samples)}
        if len(column) < len(samples):
            repeated = [sample for index, sample in enumerate(samples) if column[sample] != index]
            raise InputError(f"{path} has two samples named {repeated[0]!r}. Rename one.")
        warnings: list[str] = []
        if options.populations is None:
            new = dict(zip(dict.fromkeys(own), rename(path, own, options), strict=True))
            assigned = {sample: new[name] for sample, name in zip(samples, own, strict=True)}
        else:
            assigned = read_population_map(options.populations, samples, path, warnings)
        outgroup = _outgroup_samples(path, samples, assigned, options.outgroup)
        assigned = {sample: name for sample, name in assigned.items() if sample not in outgroup}
        populations = select(path, list(dict.fromkeys(assigned.values())), options)
        members = [sample for sample, name in assigned.items() if name in populations]

        self.columns = np.array([column[sample] for sample in [*members, *outgroup]])
        self.source = SiteStream(
            populations,
            samples=members,
            sample_populations=[assigned[sample] for sample in members],
            warnings=warnings,
            ancestral="outgroup samples" if outgroup else "AA",
        )
        groups = [populations.index(assigned[sample]) for sample in members]
        groups += [len(populations)] * len(outgroup)
        self._groups = [np.flatnonzero(np.equal(groups, n)) for n in range(len(populations) + 1)]
        self._has_outgroup = bool(outgroup)
        self._keep_genotypes, self._diploids_only = options.keep_genotypes, options.diploids_only

    def add_calls(
        self,
        records: Records,
        calls: np.ndarray,
        phased: np.ndarray | bool,
        *,
        with_heterozygous: bool = False,
    ) -> Records:
        """Complete `records` from `calls[record, sample in self.columns, copy]`."""
        if self._diploids_only:
            own = calls[:, : len(self.source.samples)]
            copies = np.count_nonzero(own != NO_CALL, axis=2)
            odd = (copies > 0) & ((copies != 2) | (own[..., 2:] != NO_CALL).any(axis=2))
            own[odd] = NO_CALL
            self.source.not_diploid += int(odd.sum())
        called, count, heterozygous = _vcf.count_groups(calls, self._groups)
        records["called"], records["count"] = called[:, :-1], count[:, :-1]
        if self._has_outgroup:
            records["ancestral"] = np.select(
                [called[:, -1] == 0, count[:, -1] == 0, count[:, -1] == called[:, -1]],
                [np.uint8(NO_BASE), records["reference"], records["alternate"]],
                np.uint8(NO_BASE),
            )
            drop_fixed(records)
        if with_heterozygous or self._diploids_only:
            records["heterozygous"] = heterozygous[:, :-1] * (records["fate"] == Fate.KEPT)[:, None]
        if self._keep_genotypes:
            records["genotypes"] = calls[:, : len(self.source.samples)]
            records["phased"] = np.full(len(calls), phased)
        return records


def drop_fixed(records: Records) -> None:
    """Drop the SNPs that vary only in or against an outgroup.

    They are found only where the outgroup is called, so they would overstate the share of the
    sequence that can be polarized.
    """
    copies, alternate = totals(records["called"]), totals(records["count"])
    drop(records, (copies > 0) & ((alternate == 0) | (alternate == copies)), Fate.OUTGROUP_ONLY)


def read_population_map(
    path: PathLike, samples: Sequence[str], data: PathLike, warnings: list[str]
) -> dict[str, str]:
    """The population of each of `samples` (those in the file `data`) that the map lists."""
    # A pipe can be read only once.
    lines = _lines(Path(path), file_sha256(path)) if Path(path).is_file() else (*read_lines(path),)
    present = set(samples)
    assigned: dict[str, str] = {}
    absent = []
    columns = find_columns(lines, present, path, warnings)
    for number, fields in columns.rows:
        sample, population = columns.sample(fields), columns.population(fields)
        if sample not in present:
            if sample and population and (assigned or not _HEADER_WORD.search(" ".join(fields))):
                absent.append(sample)
        elif not population:
            raise InputError(
                f"{path}, line {number}: {sample!r} has no population in column "
                f"{columns.population_index + 1}. Give it one, close up a doubled tab or comma "
                "before it, or remove the line."
            )
        elif assigned.setdefault(sample, population) != population:
            raise InputError(
                f"{path}, line {number}: {sample!r} is in both {assigned[sample]!r} and "
                f"{population!r}. List each sample once."
            )
    if not assigned:
        raise InputError(_no_sample_in_common(path, columns.rows, samples, data))
    if absent:
        warnings.append(
            f"{len(absent):,} of the population map's samples are not in the data: {few(absent)}."
        )
    following = {tuple(row.fields[2:3]) for row in columns.rows if row.fields[0] in assigned}
    if len(set(assigned.values())) == 1 and len(following) > 1 and columns.by_default:
        warnings.append(
            f"The map puts every sample in {few(set(assigned.values()))}. If the populations' "
            "names hold spaces, separate its columns with tabs."
        )
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(assigned.values()):
        if (other := spellings.setdefault(name.casefold(), name)) != name:
            warnings.append(f"The map has both {other!r} and {name!r}: they are two populations.")
    return assigned


def names_samples(options: ReadingOptions, samples: Iterable[str]) -> bool:
    """Whether the options call samples by name: in a map, or one of these as the outgroup."""
    return options.populations is not None or not set(options.outgroup).isdisjoint(samples)


def pooled_times_warning(path: Path) -> str:
    return (
        f"{path.name} has samples from several times, which are pooled by population. "
        "To keep them apart, give a population map."
    )


def rename(path: PathLike, own: Iterable[str], options: ReadingOptions) -> list[str]:
    """The names of an input's own populations, in order."""
    names = list(dict.fromkeys(own))
    if options.names and len(options.names) != len(names):
        raise InputError(
            f"{len(options.names)} names were given, but {path} has {len(names)} population(s): "
            f"{few(names)}. Give a name for each, or a population map ({option('populations')})."
        )
    return list(options.names or names)


def select(path: PathLike, populations: list[str], options: ReadingOptions) -> list[str]:
    """Those of an input's populations that are to be kept."""
    kept = [name for name in populations if not options.keep or name in options.keep]
    if not populations:
        raise InputError(f"{path} has no samples but the outgroup. Name fewer as the outgroup.")
    if missing := [name for name in options.keep if name not in populations]:
        remedy = "Check the spelling, and the population map"
        if options.populations is None:
            remedy = f"Give a population map ({option('populations')}), or {option('names')}"
        raise InputError(
            f"{path} has no samples of the population {missing[0]!r}, only of "
            f"{few(populations, 30)}. {remedy}."
        )
    return kept


def few(names: Iterable[str], most: int = 4) -> str:
    """The first few names, for a message."""
    listed = list(names)
    shown = ", ".join(repr(name[:60]) for name in listed[:most])
    return f"{shown}, …" if len(listed) > most else shown


@lru_cache(maxsize=1)
def _lines(path: Path, _checksum: str) -> tuple[str, ...]:
    """One map serves many input files; the checksum tells when it has changed."""
    return tuple(read_lines(path))


def _outgroup_samples(
    path: PathLike, samples: Sequence[str], assigned: dict[str, str], names: Sequence[str]
) -> list[str]:
    found = []
    for name in names:
        members = [sample for sample in samples if name in (sample, assigned.get(sample))]
        if not members:
            raise InputError(
                f"The outgroup {name!r} is neither a sample in {path} nor a population of its "
                "samples. Check the spelling."
            )
        found += members
    return list(dict.fromkeys(found))


def _no_sample_in_common(
    path: PathLike, rows: Sequence[Row], samples: Sequence[str], data: PathLike
) -> str:
    if not rows:
        return f"{path} is empty. A population map has a sample and its population on each line."
    present = set(samples)
    remedy = "Put each sample's name, as the data spells it, in the first column"
    for _, fields in rows:
        if later := [index for index, field in enumerate(fields, 1) if field in present]:
            remedy = f"The samples are in column {later[0]}: put them first, then the populations"
            break
    return (
        f"The population map {path} has no sample in common with {data}: the map lists "
        f"{few(row.fields[0] for row in rows)} and the data {few(samples)}. {remedy}."
    )


class MapColumns(NamedTuple):
    """The rows below any header, and how to read them."""

    rows: Sequence[Row]
    # PLINK names the samples of a VCF after two columns, as FID_IID.
    sample_indices: tuple[int, ...] = (0,)
    population_index: int = 1
    # Nothing in the file told the columns.
    by_default: bool = False

    def sample(self, fields: list[str]) -> str:
        return "_".join(_field(fields, index) for index in self.sample_indices)

    def population(self, fields: list[str]) -> str:
        return _field(fields, self.population_index)

    def found(self, samples: set[str]) -> int:
        """How many of these samples the rows name."""
        return len(samples.intersection(self.sample(row.fields) for row in self.rows))


def find_columns(
    lines: Sequence[str], samples: set[str], path: PathLike, warnings: list[str]
) -> MapColumns:
    """The reading of a map's `lines` that fits the `samples` of the data."""
    columns = _columns(_rows(lines, path, at_spaces=False), samples, path, warnings)
    if not columns.found(samples):
        # What was taken for the delimiter may be part of a name, or of a later column.
        spaced = _columns(_rows(lines, path, at_spaces=True), samples, path, warnings)
        return spaced if spaced.found(samples) else columns
    return columns


def _rows(lines: Sequence[str], path: PathLike, *, at_spaces: bool) -> list[Row]:
    rows = []
    for number, (first, *rest) in split_rows(lines, path, comments=True, at_spaces=at_spaces):
        if first in ("#FID", "#IID") or not first.startswith("#"):
            rows.append(Row(number, [first.removeprefix("#"), *rest]))
    return rows


def _columns(rows: list[Row], samples: set[str], path: PathLike, warnings: list[str]) -> MapColumns:
    header, body = _split_header(rows, samples)
    filled = [Row(number, [field for field in fields if field]) for number, fields in body]
    widths = {len(row.fields) for row in filled if _names_sample(row.fields, samples)}
    if len(widths) == 1 and (not header or {sum(map(bool, header))} == widths):
        # No cell is missing, so empty ones come from tabs that line up the columns.
        header, body = [field for field in header if field], filled
    headings = [field.upper() for field in header]
    if sample_and_population := _headed_columns(header):
        sample, population = sample_and_population
        return _best_naming(MapColumns(body, (sample,), population), headings, samples)
    if not header:
        plain = MapColumns(body, by_default=True)
        plink = _best_naming(MapColumns(body, (1,), 2), _FAM_HEADER, samples)
        if max(widths, default=0) < 3 or plink.found(samples) < max(plain.found(samples), 1):
            return plain
        listed = [row.fields for row in body if plink.sample(row.fields) in samples]
        if not all(len(fields) in (6, 7) and fields[4] in _SEX_CODES for fields in listed):
            _check_clusters(listed, path, warnings)
            return plink
        headings = [*_FAM_HEADER, "POP"][: max(widths)]
    individuals = MapColumns(body, (headings.index("IID"),))
    individuals = _best_naming(individuals, headings, samples)
    listed = [row.fields for row in body if individuals.sample(row.fields) in samples]
    return individuals._replace(population_index=_pedigree_population(headings, listed, path))


def _split_header(rows: list[Row], samples: set[str]) -> tuple[list[str], list[Row]]:
    """A row above the samples that names the columns, if there is one, and the rows below it."""
    for index, (_, fields) in enumerate(rows):
        if _names_sample(fields, samples):
            break
        headings = [field.upper() for field in fields[:2]]
        if _headed_columns(fields) or headings[0] == "IID" or headings == ["FID", "IID"]:
            return fields, rows[index + 1 :]
    return [], rows


def _names_sample(fields: list[str], samples: set[str]) -> bool:
    return not samples.isdisjoint([*fields, "_".join(fields[:2])])


def _headed_columns(header: list[str]) -> tuple[int, int] | None:
    sample, population = (
        [column for column, field in enumerate(header) if heading.fullmatch(field)]
        for heading in (_SAMPLE_HEADING, _POPULATION_HEADING)
    )
    return ([*sample, 0][0], population[0]) if population and (sample or population[0]) else None


def _best_naming(columns: MapColumns, headings: Sequence[str], samples: set[str]) -> MapColumns:
    """These columns, or the same with FID_IID for the sample if that names more."""
    if tuple(headings[:2]) != _FAM_HEADER[:2]:
        return columns
    return max(columns, columns._replace(sample_indices=(0, 1)), key=lambda c: c.found(samples))


def _check_clusters(rows: list[list[str]], path: PathLike, warnings: list[str]) -> None:
    """A family lies in one population. Groups that do not may be the populations themselves."""
    families = {fields[0] for fields in rows}
    if 1 < len(families) < len({(fields[0], _field(fields, 2)) for fields in rows}):
        warnings.append(
            f"{path} is read as PLINK's family, sample and population. If the populations are "
            "in column 1, add a header: population, sample."
        )


def _pedigree_population(headings: list[str], rows: list[list[str]], path: PathLike) -> int:
    """The first column that is not a parent, a sex or a measured trait; or else the family."""
    for index, heading in enumerate(headings):
        values = (_field(fields, index) for fields in rows)
        trait = heading.startswith("PHENO") and "SEX" in headings
        trait = trait and all(map(_PHENOTYPE.fullmatch, values))
        if not trait and not _PEDIGREE_HEADING.fullmatch(heading):
            return index
    if headings[0] != "FID" or all(fields[0] in ("0", _field(fields, 1)) for fields in rows):
        raise InputError(
            f"{path} lists PLINK's samples, but no populations, even as families. "
            "Give a family, a sample and its population on each line."
        )
    return 0


def _field(fields: list[str], index: int) -> str:
    return fields[index] if index < len(fields) else ""
