"""Population maps: which samples of an input are used, and their populations."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from afs import _vcf
from afs.errors import InputError, option
from afs.files.tables import Row
from afs.files.text import PathLike
from afs.sites.map_columns import parse_map
from afs.sites.options import ReadingOptions
from afs.sites.records import NO_BASE, NO_CALL, Fate, Records, SiteStream, drop, totals

_HEADER_WORD = re.compile(r"sample|pop|ind|name|group|\bi?id\b", re.IGNORECASE)
# What tables write for a value that is not known.
_UNKNOWN = re.compile(r"#?n/?a|<na>|nan|null|none|unknown|unassigned|-9|[-.?]", re.IGNORECASE)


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
            assigned = read_population_map(
                options.populations, samples, path, warnings, options.population_column
            )
        outgroup = _outgroup_samples(path, samples, assigned, options.outgroup)
        left_out = {*outgroup, *options.without}
        assigned = {sample: name for sample, name in assigned.items() if sample not in left_out}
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
        self.source.on_calls(records, calls)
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
    path: PathLike,
    samples: Sequence[str],
    data: PathLike,
    warnings: list[str],
    column: str | int | None = None,
) -> dict[str, str]:
    """The population of each of `samples` (those in the file `data`) that the map lists."""
    present = set(samples)
    assigned: dict[str, str] = {}
    absent, unassigned = [], []
    columns, entries, cautions = parse_map(path, samples, column)
    warnings += cautions
    for (number, fields), (sample, population) in zip(columns.rows, entries, strict=True):
        if sample not in present:
            if sample and population and (assigned or not _HEADER_WORD.search(" ".join(fields))):
                absent.append(sample)
        elif population in columns.unassigned:
            unassigned.append(sample)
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
    if unassigned and not assigned:
        raise InputError(
            f"{path} gives none of the samples of {data} a population. Check its columns."
        )
    if not assigned:
        raise InputError(_no_sample_in_common(path, columns.rows, samples, data))
    if absent:
        warnings.append(
            f"{len(absent):,} of the population map's samples are not in the data: {few(absent)}."
        )
    if unassigned:
        warnings.append(
            f"{len(unassigned):,} samples have no population in the map, and are left out: "
            f"{few(unassigned)}."
        )
    for name in filter(_UNKNOWN.fullmatch, dict.fromkeys(assigned.values())):
        warnings.append(
            f"The map's {name!r} is taken for a population. If it means that the population is "
            f"unknown, remove those lines, or name the others ({option('keep')})."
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
