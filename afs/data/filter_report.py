"""The filter report of a spectrum: what became of every record, as plain data and in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from afs.data.length import DRAW, EXPECTED, SHORTENING
from afs.errors import option
from afs.files.documents import read_json, write_json
from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.sites.records import Fate
from afs.spectra.sequencing import Sequencing

FORMAT, FORMAT_VERSION = "afs account", 1

FilterReport = dict[str, Any]

# In the order in which they are tried.
_REASONS = {
    Fate.DUPLICATE: "repeats a site already read",
    Fate.MASKED: "masked",
    Fate.OUTSIDE_LOCI: "outside the loci",
    Fate.MULTIALLELIC: "more than two alleles",
    Fate.SPARE_ALLELE: "a spare allele of a site that another record stands for",
    Fate.NOT_SNP: "not a SNP",
    Fate.FILTERED: "FILTER is not PASS",
    Fate.UNKNOWN_ALLELE: "a genotype names an allele that ALT lacks",
    Fate.INVARIANT: "invariant",
    Fate.OUTGROUP_ONLY: "varies only in or against the outgroup",
    Fate.TRANSITION: "a transition",
    Fate.TOO_HETEROZYGOUS: "heterozygous in too many individuals",
    Fate.NO_ANCESTRAL: "no ancestral allele",
    Fate.ANCESTRAL_MISMATCH: "the ancestral base is neither allele",
    Fate.NO_CONTEXT: "flanking bases unknown, or not shared with the outgroup",
    Fate.TOO_FEW_CALLS: "fewer calls than the projection",
    Fate.THINNED: "another SNP of its locus was drawn",
}
_THINNING = {EXPECTED: "each of a locus's k SNPs weighs 1/k", DRAW: "drawn at random"}
_MOST_SAMPLES_SHOWN = 10


def new_report(
    populations: Sequence[str] | None, sizes: Sequence[int], sequencing: Sequence[Sequencing] | None
) -> FilterReport:
    """Every key of a report, in order. The caller fills in what else it knows."""
    names = populations or [f"population {axis + 1}" for axis in range(len(sizes))]
    pairs = zip(names, sequencing or (), strict=False)
    return {
        "populations": populations and list(populations),
        "sample_sizes": list(sizes),
        "folded": False,
        "segregating_sites": None,
        **dict.fromkeys(["effective_length", "callable_length", "length_source"]),
        **dict.fromkeys(["polarization", "correction", "loci", "records"]),
        "samples": {},
        "origins": {},
        "transversions": None,
        "one_per_locus": None,
        "min_minor_count": 1,
        "by_individuals": False,
        "inbreeding": {},
        "depths": {name: each.mean_depth for name, each in pairs if each.depths},
        "projection_proposed": False,
        "projection_trade": [],
        "warnings": [],
    }


def describe_records(fates: np.ndarray, fixed: int = 0) -> dict[str, Any]:
    """`fates` counts the records of each Fate. `fixed` of those kept vary in no chosen sample."""
    fates = fates.copy()
    fates[[Fate.KEPT, Fate.INVARIANT]] += [-fixed, fixed]
    dropped = [
        {
            "reason": fate.name.lower(),
            "description": description,
            "records": int(fates[fate]),
            "shortens_length": fate in SHORTENING,
        }
        for fate, description in _REASONS.items()
        if fates[fate]
    ]
    return {"read": int(fates.sum()), "kept": int(fates[Fate.KEPT]), "dropped": dropped}


def write_filter_report(path: PathLike, report: FilterReport) -> None:
    """The libraries' versions are added only here, since they are slow to look up."""
    origin = provenance() | report["provenance"]
    write_json(path, FORMAT, FORMAT_VERSION, report | {"provenance": origin})


def read_filter_report(path: PathLike) -> FilterReport:
    """With defaults for the keys that an earlier release did not write."""
    return new_report(None, (), None) | read_json(path, FORMAT, FORMAT_VERSION)


def format_filter_report(report: FilterReport) -> str:
    """A summary for the terminal. It leaves out the warnings."""
    lines = []
    if records := report["records"]:
        lines.append(f"{records['read']:>12,}  records read")
        lines += [f"{r['records']:>12,}  dropped: {r['description']}" for r in records["dropped"]]
        lines += [f"{records['kept']:>12,}  kept, in {report['loci']:,} loci", ""]
    names = report["populations"] or [f"pop{n + 1}" for n in range(len(report["sample_sizes"]))]
    if members := _format_members(names, report):
        lines += [*members, ""]
    project = dict(zip(names, report["sample_sizes"], strict=True))
    sizes = ",".join(f"{name}={size}" for name, size in project.items())
    if report["projection_proposed"]:
        lines += [*_format_preview(report["projection_trade"]), ""]
        lines += [f"Proposed and used (*): {option('project', project)}", ""]
    state = "folded" if report["folded"] else "unfolded"
    if report["polarization"]:
        state += f" (ancestral alleles: {report['polarization']})"
    if report["correction"]:
        state += f", corrected by the {report['correction']}"
    snps = report["segregating_sites"]
    held = "too large to make as a whole" if snps is None else f"{snps:,.1f} SNPs"
    lines.append(f"Spectrum: {sizes}, {state}, {held}")
    if report["by_individuals"]:
        lines.append("Projected by whole individuals")
    if depths := report["depths"]:
        lines.append(f"Low depth, for fits to correct. Mean reads of a call: {_by_name(depths)}")
    if inbreeding := report["inbreeding"]:
        beyond = ", beyond what low depth explains" if depths else ""
        lines.append(f"Inbreeding (F) in the genotypes{beyond}: {_by_name(inbreeding)}")
    if kept := report["transversions"]:
        lines.append(
            f"Transversions only: {kept['share']:.1%} of mutations and of the length, at Ts/Tv = "
            f"{kept['ratio']:.3g} ({kept['source']}). Fit with the rate of all mutations"
        )
    if method := report["one_per_locus"]:
        lines.append(f"One SNP for each locus: {_THINNING[method]}")
    if (count := report["min_minor_count"]) > 1:
        lines.append(f"Masked: minor alleles with fewer than {count} copies in all")
    length = f"unknown; give {option('length')} or {option('mask')} to fit in physical units"
    if report["effective_length"] is not None:
        length = f"{report['effective_length']:,.0f} bases"
    if report["callable_length"]:
        length += f" of {report['callable_length']:,.0f} callable"
    if report["length_source"]:
        length += f" ({report['length_source']})"
    return "\n".join([*lines, f"Effective length: {length}"])


def _by_name(numbers: dict[str, float]) -> str:
    return ", ".join(f"{name} {round(number, 2) + 0:.2f}" for name, number in numbers.items())


def _format_members(names: list[str], report: FilterReport) -> list[str]:
    """A line for each population, with its samples, or else where it is in the input."""
    lines = []
    for name in names:
        parts = list(report["origins"].get(name, []))
        if samples := report["samples"].get(name):
            shown = samples
            if len(samples) > _MOST_SAMPLES_SHOWN:
                shown = [*samples[:3], "…", *samples[-2:]]
            noun = "samples" if len(samples) > 1 else "sample"
            parts.append(f"{len(samples):,} {noun}: {', '.join(shown)}")
        if parts:
            lines.append(f"{name:<{max(map(len, names))}}  {'; '.join(parts)}")
    return lines


def _format_preview(rows: list[dict[str, Any]]) -> list[str]:
    width = max(len("population"), *(len(row["population"]) for row in rows))
    return [
        f"{'population':<{width}}  copies  sites kept  segregating SNPs",
        *(
            f"{row['population']:<{width}}  {row['copies']:>6}  {row['sites']:>10,}  "
            f"{row['segregating']:>16,.1f}{' *' if row['chosen'] else ''}"
            for row in rows
        ),
    ]
