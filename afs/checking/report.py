"""The tables and pictures of a check, for its own page and for a study's."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from afs.checking.result import CheckRecord
from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.inference.phrases import counted, listed
from afs.plots.figure import Panel
from afs.plots.screen import PlottedSamples, fst_panel, kinship_panel, measures_panel, pca_panel
from afs.report.assembly import Part, panel_image, write_report
from afs.report.formats import format_rows, format_tsv
from afs.report.methods import Method
from afs.report.page import Block, Caution, Folded
from afs.report.table import Table
from afs.screening import kinship
from afs.screening.structure import LEAST_FST

TABLES = ("samples", "pairs", "pca", "fst")
FILES = (*(f"{name}.tsv" for name in (*TABLES, "populations", "proposed")), "report.html")
_DRAWN_PAIRS = 20_000
_MANY_POPULATIONS = 10  # more than a joint spectrum can hold
_LIMITS = {
    "duplicate": kinship.DUPLICATE,
    "first degree": kinship.FIRST_DEGREE,
    "second degree": kinship.SECOND_DEGREE,
}


def write_check(check: CheckRecord, folder: PathLike, respell: Callable[[str], str] = str) -> None:
    """`respell` gives the options that a warning names as the reader would write them."""
    write_files(check, [Path(folder, name) for name in FILES], respell)


def write_files(check: CheckRecord, paths: Sequence[Path], respell: Callable[[str], str]) -> None:
    """`paths` are in the order of FILES."""
    *tables, cleaned, proposed, page = paths
    parts = list(_parts(check, respell))
    for name, path in zip(TABLES, tables, strict=True):
        write_text(path, format_tsv(Table(name, check.source, getattr(check, name))))
    write_map(cleaned, check, "population")
    write_map(proposed, check, "proposed")
    write_report(page, "The samples", f"From {check.source}.", parts, [method("The samples")], None)


def write_map(path: PathLike, check: CheckRecord, column: str) -> None:
    """Two columns alone, so that other programs take it too."""
    frame = check.cleaned(column)
    write_text(path, format_rows([list(frame.columns), *frame.to_numpy().tolist()]))


def summary(check: CheckRecord) -> list[str]:
    """What was looked at, and what the maps hold."""
    screen, genotypes = check.screen, check.screen.genotypes
    flagged = f"{len(screen.flags):,} of them flagged" if screen.flags else "and none is flagged"
    sentences = [
        f"{counted(len(genotypes.samples), 'sample')} in "
        f"{counted(len(screen.populations), 'population')} were checked on "
        f"{genotypes.snps:,} SNPs, {flagged}."
    ]
    if (lowest := kinship.lowest_kinship(genotypes)) > 1.25 * kinship.SECOND_DEGREE:
        sentences.append(
            "The SNPs lie in so little of the genome that unrelated samples can share much of it. "
            f"So only a kinship above {lowest:.2f} is flagged, and hybrids may be missed."
        )
    groups = check.samples.groupby("proposed", sort=False)["population"]
    if not check.labelled:
        sizes = listed([f"{name} ({len(own):,})" for name, own in groups])
        sentences.append(f"There was no map. The genotypes give these populations: {sizes}.")
    elif screen.splits or (len(screen.populations) > max(_MANY_POPULATIONS, len(groups))):
        sentences.append(
            f"The genotypes alone give {counted(len(groups), 'population')}, which differ by an "
            f"F_ST of {LEAST_FST} or more. proposed.tsv is a map of those."
        )
    return sentences


def format_check(check: CheckRecord) -> str:
    """For the terminal. It leaves out the warnings."""
    names, (first, *rest) = check.screen.genotypes.samples, summary(check)
    flags = [f"  {names[sample]}: {reason}" for sample, reason in check.screen.flags.items()]
    return "\n".join([first, *flags, *rest])


def method(subject: str, dropped: int = 0) -> Method:
    return Method(
        f"{subject} were screened for relatives, by KING-robust kinship (Manichaikul et al. 2010), "
        "and for mislabelled individuals and hybrids, by an f4 ratio that leaves each out of its "
        "own population, with standard errors from blocks of neighbouring SNPs."
        + (f" We left out the {counted(dropped, 'sample')} that this flagged." if dropped else "")
    )


def flagged_table(check: CheckRecord) -> Table:
    flagged = check.samples[check.samples["flag"] != ""][["sample", "population", "flag"]]
    return Table("Flagged samples", check.source, flagged)


def panels(check: CheckRecord) -> Iterator[tuple[str, Panel]]:
    """Each with the heading that it stands under."""
    screen, table = check.screen, check.samples
    flagged = (table["flag"] != "").to_numpy()
    samples = PlottedSamples(screen.genotypes.samples, screen.populations, screen.home, flagged)
    yield "Populations", pca_panel(samples, check.components.scores, check.components.shares)
    if len(screen.populations) > 1:
        yield "Populations", fst_panel(screen.populations, screen.frequencies.fst[0])

    def known(**columns: str) -> dict[str, np.ndarray]:
        found = {label: table[name].to_numpy(float) for name, label in columns.items()}
        return {label: values for label, values in found.items() if np.nan_to_num(values).any()}

    if shares := known(share_from_other="Share from another population"):
        caption = (
            "Each sample's ancestry from the population that best explains how it differs from its "
            "own, beyond what is usual there. It is near 0.5 for an F1, and 1 for a wrong label."
        )
        yield "Populations", measures_panel(samples, shares, caption)
    if len(samples.names) > len(screen.populations) or screen.pairs:
        yield "Relatives", _kinship_panel(check)
    calls = known(
        missing="Share of calls missing",
        depth="Mean depth",
        heterozygosity="Heterozygosity",
        inbreeding="Inbreeding (F)",
    )
    caption = (
        "The calls of each sample. Where heterozygosity falls with depth, or with missing calls, "
        "heterozygotes are being missed."
    )
    if calls:
        yield "Calls", measures_panel(samples, calls, caption)


def _kinship_panel(check: CheckRecord) -> Panel:
    screen, names = check.screen, check.screen.genotypes.samples
    each = _DRAWN_PAIRS // len(screen.groups)
    pairs = np.concatenate([kinship.some_pairs(members, each) for members in screen.groups])
    king = kinship.King.of(screen.genotypes.pair_counts(pairs, 1))
    related = np.array([(pair.opposite, pair.kinship) for pair in screen.pairs]).reshape(-1, 2)
    labels = [f"{names[pair.first]}, {names[pair.second]}" for pair in screen.pairs]
    others = np.column_stack([king.opposite, king.kinship])[king.heterozygotes > 0]
    return kinship_panel(others, related, labels, _LIMITS)


def _parts(check: CheckRecord, respell: Callable[[str], str]) -> Iterator[Part]:
    source, flags = check.source, check.screen.flags
    found: list[Block] = [" ".join(summary(check))]
    if flags:
        found += [flagged_table(check), "populations.tsv is a map without the flagged samples."]
    yield Part(["What was found"], [*found, *(Caution(respell(each)) for each in check.warnings)])
    for heading, panel in panels(check):
        yield Part([heading], [panel_image(panel, source)])
    crossed = check.samples.groupby(["proposed", "population"]).size().reset_index(name="samples")
    tables = [
        (
            "Populations",
            "The populations that the genotypes give",
            crossed if check.labelled else None,
        ),
        ("Populations", "F_ST", check.fst),
        ("Calls", "Every sample", check.samples),
    ]
    if len(check.pairs):
        yield Part(["Relatives"], [Table("Related pairs", source, check.pairs)])
    for heading, caption, frame in tables:
        if frame is not None and len(frame):
            yield Part([heading], [Folded(caption, [Table(caption, source, frame)])])
