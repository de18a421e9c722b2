"""Put a report together, for a study or a command: its parts by section, and then its methods."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.inference.phrases import listed
from afs.plots.figure import Panel, compose, render
from afs.plots.style import PlotSettings, house_style
from afs.report.gravity import with_gravest
from afs.report.methods import REFERENCES, Method
from afs.report.page import Block, Folded, Image, Section, write_page
from afs.report.table import Table

ANSWER = "The answer"
# Any other section follows these, in the order of the parts.
_FIRST = (ANSWER, "Beside the published results", "Overview", "Data", "Models compared")


class Part(NamedTuple):
    section: Sequence[str]  # a heading, and any heading below it
    blocks: Sequence[Block]


def write_report(
    path: PathLike,
    title: str,
    subtitle: str,
    parts: Iterable[Part],
    methods: Iterable[Method],
    seed: int | None,
    *,
    in_workflow: bool = False,
) -> None:
    by_heading: dict[str, dict[str, list[Block]]] = {heading: {} for heading in _FIRST}
    for (heading, *below), blocks in parts:
        by_heading.setdefault(heading, {}).setdefault("".join(below), []).extend(blocks)
    sections = [_section(heading, below) for heading, below in by_heading.items()]
    write_page(path, title, [*sections, _methods(methods, seed, in_workflow)], subtitle=subtitle)


def panel_image(panel: Panel, source: str) -> Image:
    """For a page that has no files of figures beside it."""
    with house_style():
        settings = PlotSettings()
        content = render(compose([panel], source, settings), "png", settings.dpi)
    return Image(content, panel.caption)


def _section(heading: str, below: dict[str, list[Block]]) -> Section:
    """What is folded away comes last under its heading."""
    below = {
        title: sorted(own, key=lambda b: isinstance(b, Folded)) for title, own in below.items()
    }
    if heading == ANSWER:
        below = {title: with_gravest(own) for title, own in below.items()}
    blocks = below.pop("", [])
    for place, (title, own) in enumerate(below.items()):
        # The page opens with one answer. Those of any other data sets are a click away.
        blocks.append(Folded(title, own) if heading == ANSWER and place else Section(title, own))
    return Section(heading, blocks)


def _methods(methods: Iterable[Method], seed: int | None, in_workflow: bool) -> Section:
    from importlib import metadata

    subjects: dict[tuple[str, str], dict[str, None]] = {}
    for method in methods:
        subjects.setdefault((method.before, method.after), {})[method.subject] = None
    sentences = [
        before + listed([subject and f"“{subject}”" for subject in own]) + after
        for (before, after), own in subjects.items()
    ]
    versions = provenance()["versions"]
    versions |= {name: metadata.version(name) for name in ("matplotlib", "pandas")}
    program = f"afs {versions['afs']}"
    if in_workflow:
        versions["snakemake"] = metadata.version("snakemake")
        program += f" under Snakemake {versions['snakemake']} (Mölder et al. 2021)"
    seeded = "" if seed is None else f", with the random seed {seed}"
    sentences.append(f"The analyses were run with {program}{seeded}.")
    text = " ".join(sentences).replace("msprime (", f"msprime {versions['msprime']} (")
    cited = [f"{work}, {where}" for work, where in REFERENCES.items() if work in text]
    software = Table.of("Software", "this run", ["Package", "Version"], versions.items())
    return Section(
        "Methods", [text, f"Works to cite: {'; '.join(cited)}.", Folded("Versions", [software])]
    )
