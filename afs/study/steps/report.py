"""The study's one HTML page."""

from collections.abc import Sequence
from importlib import metadata

import demes

from afs.counting.account import read_account
from afs.errors import AfsError
from afs.files.provenance import provenance
from afs.fitting.result import FitResult
from afs.report.page import Block, Caution, Image, Preformatted, Section, write_page
from afs.report.table import Table
from afs.simulation.ms_command import ms_command
from afs.study.data import Entry
from afs.study.findings import read_findings
from afs.study.wording import in_config_terms

_SECTIONS = (
    *("Beside the published results", "Overview", "Data", "Models compared", "Fits"),
    *("Tests of nested models", "Selection", "The method"),
)


def report(title: str, description: str, seed: int, items: Sequence[Entry], page: str) -> None:
    parts: dict[str, dict[str | None, list[Block]]] = {heading: {} for heading in _SECTIONS}
    for item in items:
        heading, *below = item["section"]
        parts[heading].setdefault(below[0] if below else None, []).extend(_blocks(item))
    sections = [
        Section(
            heading, [*own.pop(None, []), *(Section(str(t), blocks) for t, blocks in own.items())]
        )
        for heading, own in parts.items()
    ]
    write_page(page, title, [*sections, _provenance(seed, items)], subtitle=description)


def _blocks(item: Entry) -> list[Block]:
    path = item["path"]
    match item["form"]:
        case "table":
            return [Table.read(path)]
        case "figure":
            return [Image(item["png"], read_findings(path)["caption"])]
        case "fit":
            return _about_fit(FitResult.read(path))
    read = read_account if item["form"] == "account" else read_findings
    prefix = f"{item['about']}: " if "about" in item else ""
    return [Caution(prefix + in_config_terms(sentence)) for sentence in read(path)["warnings"]]


def _about_fit(fit: FitResult) -> list[Block]:
    searches = (
        f"The log-likelihood is {fit.log_likelihood:.2f}, reached by {fit.starts_at_best} of "
        f"{len(fit.starts)} starts."
    )
    try:
        command = ms_command(fit.graph, fit.samples, mutations=fit.mutations)
    except AfsError as error:
        command = f"There is none: {error}"
    return [
        " ".join([fit.model.description, searches, *fit.notes]).strip(),
        Preformatted(demes.dumps(fit.graph), "The fitted Demes file"),
        Preformatted(command, "The ms command"),
    ]


def _provenance(seed: int, items: Sequence[Entry]) -> Section:
    versions = provenance()["versions"]
    versions |= {name: metadata.version(name) for name in ("matplotlib", "snakemake")}
    accounts = (read_account(item["path"]) for item in items if item["form"] == "account")
    inputs = {
        (each["name"], each["sha256"]) for a in accounts for each in a["provenance"]["inputs"]
    }
    return Section(
        "Versions and seeds",
        [
            f"The study's seed is {seed}. The seed of every start and replicate is derived from "
            "it, the analysis's name and the replicate's number.",
            Table("Software", "this run", ["Package", "Version"], list(versions.items())),
            Preformatted(
                "\n".join(f"{sha}  {name}" for name, sha in sorted(inputs)),
                "Input checksums (sha256)",
            ),
        ],
    )
