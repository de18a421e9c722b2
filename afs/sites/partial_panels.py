"""A file that holds only some of the samples wanted, whose others may be in other inputs.

Each file is read alone, so what it lacks is noted, and is judged when the files are merged.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from afs.errors import InputError
from afs.sites.map_columns import parse_map
from afs.sites.options import ReadingOptions
from afs.sites.populations import SamplePanel, few

_ABSENT = "of the population map's samples are not in the data"


class NoSamplesError(InputError):
    """A file has none of the populations wanted, though the map has them."""


def open_panel(
    path: Path, samples: Sequence[str], own: Sequence[str], options: ReadingOptions
) -> SamplePanel:
    """As `SamplePanel`, but among other inputs, the file may lack some of the map's populations."""
    table = options.populations
    if not (options.among_others and table is not None and Path(table).is_file()):
        return SamplePanel(path, samples, own, options)
    present = set(samples)
    columns, entries, _ = parse_map(table, samples, options.population_column)
    listed = {sample: home for sample, home in entries if home not in columns.unassigned}
    absent = [sample for sample, home in listed.items() if home and sample not in present]
    held = {home for sample, home in listed.items() if sample in present}
    if held and (elsewhere := set(options.outgroup) - held - present) & {*listed, *listed.values()}:
        raise InputError(
            f"The outgroup {min(elsewhere)!r} is neither a sample in {path} nor a population of "
            "its samples, and each file needs it. If the files divide the samples, and have the "
            "same sites or list all, join them with `bcftools merge`."
        )
    lacking = [name for name in options.keep if name not in held and name in listed.values()]
    refusal = None
    if held and lacking:
        refusal = (
            f"{path.name} has no samples of the population {lacking[0]!r}, only of "
            f"{few(sorted(held), 30)}, and no other file has them for its sites. Check the inputs, "
            "and the population map."
        )
        if len(lacking) == len(options.keep):
            raise NoSamplesError(refusal)
        options = replace(options, keep=[name for name in options.keep if name not in lacking])
    panel = SamplePanel(path, samples, own, options)
    panel.source.lacks = {"samples": absent, "populations": lacking, "refusal": refusal}
    return panel


def judge_lacks(files: list[dict[str, Any]], has_partner: Sequence[bool]) -> None:
    """Refuse a file that lacks a population for good. Warn only of samples that are in no file."""
    held = {name for file in files for name in file["populations"]}
    for file, joined in zip(files, has_partner, strict=True):
        lacks = file["lacks"]
        if lacks and lacks["refusal"] and not (joined and held.issuperset(lacks["populations"])):
            raise InputError(lacks["refusal"])
    divided = [f for f, joined in zip(files, has_partner, strict=True) if joined and f["lacks"]]
    nowhere = set.intersection(*(set(f["lacks"]["samples"]) for f in divided)) if divided else set()
    for file in divided:
        absent = [name for name in file["lacks"]["samples"] if name in nowhere]
        file["warnings"] = [message for message in file["warnings"] if _ABSENT not in message]
        file["warnings"] += [f"{len(absent):,} {_ABSENT}: {few(absent)}."] if absent else []
