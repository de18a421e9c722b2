"""A config's data set, with its files found and its options divided among the jobs."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from afs.counting.making import split_options
from afs.counting.thinning import DRAW
from afs.errors import InputError
from afs.simulation.study_files import StudyFiles, study_files
from afs.sites.options import ReadingOptions
from afs.study.layout import Layout
from afs.study.sources import Finder

Entry = dict[str, Any]

ORIGINS = ("files", "spectrum", "simulate")
_OWN_KEYS = (*ORIGINS, "name", "title", "like", "stand_in", "mutation_rate", "bootstraps", "design")
_ONE_FILE = (
    *("populations", "ploidy", "sexes", "mask", "exclude"),
    *("misidentification_table", "rate_matrix", "triplet_frequencies"),
)
_SPECTRUM_KEYS = ("sample_sizes", "folded_input", "lines")
_FASTAS = ("ancestral_fasta", "outgroup_fasta", "reference_fasta")


@dataclass(frozen=True)
class Data:
    """Either `files` lists files of sites, or `spectrum` is a finished one."""

    name: str
    title: str  # says which data this is, under every table and figure
    stand_in: bool
    files: list[str]
    spectrum: str | None
    simulate: Entry | None
    reading: Entry
    gathering: Entry
    gathering_files: list[str]
    bootstraps: list[str]
    design: Entry
    design_files: list[str]
    mutation_rate: float | None

    @property
    def reading_files(self) -> list[str]:
        return [str(path) for path in ReadingOptions(**self.reading).files()]

    def sites_key(self, path: str) -> str:
        """Data sets that read one file in one way share the job."""
        digest = hashlib.sha256(json.dumps([path, self.reading], sort_keys=True).encode())
        return f"{re.sub(r'[^A-Za-z0-9]+', '_', Path(path).name)[:40]}-{digest.hexdigest()[:10]}"


def resolve_data(entry: Entry, settings: Entry, finder: Finder, layout: Layout) -> Data:
    if sum(bool(entry.get(origin)) for origin in ORIGINS) != 1:
        raise InputError("give exactly one of `files`, `spectrum` and `simulate`.")
    options = _found_options({k: v for k, v in entry.items() if k not in _OWN_KEYS}, finder)
    files, spectrum = finder.all(entry.get("files", [])), entry.get("spectrum")
    simulate, rate = (
        entry.get("simulate"),
        entry.get("mutation_rate", settings.get("mutation_rate")),
    )
    title = entry.get("title") or _describe(files or ([finder.one(spectrum)] if spectrum else []))
    if simulate:
        if not rate:
            raise InputError("a simulation needs a `mutation_rate`. Add one.")
        # Data sets that are `like` a simulated one are made from the same simulated files.
        first = next(each["name"] for each in settings["data"] if each.get("simulate") is simulate)
        model = finder.model(simulate["model"])
        simulate = simulate | {"name": first, "model": model, "mutation_rate": rate}
        made = study_files(layout.simulated(first), simulate["files"])
        files = list(map(str, made.vcfs))
        options = _simulated_options(made, simulate["divergence"]) | options
        title = f"Simulated, not real{title and ': '}{title}"
    elif entry.get("stand_in"):
        title = f"Stand-in data: {title}"

    reading_keys = {field.name for field in fields(ReadingOptions)} if files else set()
    reading = {key: value for key, value in options.items() if key in reading_keys}
    if files:
        if unused := [key for key in _SPECTRUM_KEYS if key in options]:
            raise InputError(f"`{unused[0]}` is for a finished `spectrum`. Remove it.")
        reading = {"keep": sorted(options.get("project", ())), "keep_genotypes": True} | reading
        if options.get("one_per_locus") == DRAW:
            options.setdefault("seed", settings["seed"])
    design, design_files = _found_design(entry.get("design", {}), finder)
    return Data(
        name=entry["name"],
        title=title,
        stand_in=entry.get("stand_in", False),
        files=files,
        spectrum=spectrum and finder.one(spectrum),
        simulate=simulate,
        reading=reading,
        gathering={key: value for key, value in options.items() if key not in reading_keys},
        gathering_files=[str(path) for path in split_options(options)[1].files()],
        bootstraps=finder.all(entry.get("bootstraps", [])),
        design=design,
        design_files=design_files,
        mutation_rate=rate,
    )


def _found_options(options: Entry, finder: Finder) -> Entry:
    options |= {key: finder.one(options[key]) for key in _ONE_FILE if key in options}
    options |= {key: finder.all(options[key]) for key in _FASTAS if key in options}
    if "loci" in options and split_options({"loci": options["loci"]})[1].files():
        options["loci"] = finder.one(options["loci"])
    if "project" in options:
        options["project"] = {k: None if n == "auto" else n for k, n in options["project"].items()}
    return options


def _simulated_options(made: StudyFiles, divergence: float) -> Entry:
    options = {"populations": str(made.populations), "loci": str(made.loci)}
    options["outgroup_fasta"] = str(made.outgroup)
    correction = {"reference_fasta": str(made.reference), "divergence": divergence}
    return options | (correction if divergence else {})


def _found_design(design: Mapping[str, Any], finder: Finder) -> tuple[Entry, list[str]]:
    found, files = dict(design), finder.all(design.get("genetic_map", []))
    if files:
        found["genetic_map"] = list(files)
    if isinstance(design.get("loci"), str):
        found["loci"] = finder.one(design["loci"])
        files.append(found["loci"])
    return found, files


def _describe(paths: list[str]) -> str:
    more = f" and {len(paths) - 1} more files" if len(paths) > 1 else ""
    return "".join(Path(path).name for path in paths[:1]) + more
