"""The search for SNPs of unknown ascertainment, which stops at a graph in units of drift."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError, option
from afs.files.atomic import write_text
from afs.files.documents import stored_format
from afs.files.text import PathLike, read_start
from afs.graphs.bootstrap import (
    ADMIXTURE,
    CLADE,
    COUNT,
    GraphFeature,
    GraphSupport,
    criterion,
    resampled_criteria,
    resampled_fits,
    rivals,
)
from afs.graphs.f_statistics import f_table, snps_behind
from afs.graphs.graph import Graph
from afs.graphs.search import CHAINS, GraphScorer, Scored, pooled
from afs.inference.advice import ASCERTAINED
from afs.inference.inputs import Observed
from afs.inference.options import FitOptions
from afs.inference.summary import table_lines
from afs.likelihood.resamples import Resamples
from afs.model_selection.features import FeatureRow
from afs.model_selection.graph_evidence import graph_rows, graph_warnings, scorer_of
from afs.model_selection.tables import f_blocks, support_lines, support_table, unsettled, worst
from afs.model_selection.trees import newick_text
from afs.models.structure import Lineage, merged, nested
from afs.parallel import Workers
from afs.plots.figure import Panel
from afs.plots.graphs import Arrow, Branch, drift_panel
from afs.plots.spectra import described
from afs.progress import Progress
from afs.report.assembly import ANSWER, Part, panel_image, write_report
from afs.report.formats import format_tsv
from afs.report.gravity import by_gravity
from afs.report.methods import Method
from afs.report.page import Caution
from afs.report.table import Table
from afs.spectra.marginals import Counts
from afs.spectra.record import population_names

if TYPE_CHECKING:
    from pandas import DataFrame

_USED = (
    "populations",
    "min_minor_count",
    "ascertained_in",
    "marginals",
    "tree",
    "seed",
    "cores",
    "diagnose",
)
_SURE, _SHOWN = 0.95, 12


@dataclass(frozen=True, repr=False)
class DriftGraph:
    """The best admixture graph for SNPs of unknown ascertainment. It has no sizes or dates.

    Attributes:
        newick: Its tree of main descent. The lengths are f2, as means over the SNPs.
        edges: Each edge's `parent` and `child`, its `drift`, and the `share` of the child's
            ancestry that it brings.
        summary: The share of each admixture, with the limits of 95% of the resamples.
        support: For the tree, each clade and each admixture, the share of resamples that have it.
        ranking: The best graphs, with the `chi_square` of their f-statistics.
        f_statistics: Every f3, f4 and D, with its standard error and the graph's value.
        notes: Sentences on the graph, on how it was chosen, and on how well it fits.
        warnings: Reasons to doubt it, as sentences, the gravest first.
    """

    newick: str
    edges: "DataFrame"
    summary: "DataFrame"
    support: "DataFrame"
    ranking: "DataFrame"
    f_statistics: "DataFrame"
    notes: list[str]
    warnings: list[str]
    _panel: Panel
    _source: str
    _seed: int

    def __str__(self) -> str:
        lines = [*support_lines(self.support), *table_lines(_SHARES, self._shares())]
        return "\n".join([*lines, "", *self.notes]).lstrip()

    def write(self, folder: PathLike) -> None:
        """Write the tables, the tree and the report, as the command does.

        Args:
            folder: Where to put them. It is made if it is new.

        Returns:
            None.
        """
        write_graph(self, folder)

    def _shares(self) -> list[tuple[str, str, str]]:
        rows = self.summary.itertuples()
        return [
            (f"{e.estimate:.1%}", f"{e.lower:.1%} to {e.upper:.1%}", str(e.quantity)) for e in rows
        ]


_SHARES = ("Share", "95% interval", "Event")


def write_graph(found: DriftGraph, folder: PathLike, respell: Callable[[str], str] = str) -> None:
    source, fit = found._source, Path(folder, "best.json")
    # An earlier search's dates must not pass for this one's.
    if fit.is_file() and stored_format(read_start(fit)) == "afs fit":
        fit.unlink()
        fit.with_suffix(".yaml").unlink(missing_ok=True)
    write_text(Path(folder, "best.nwk"), found.newick + "\n")
    for name in ("edges", "summary", "support", "ranking", "f_statistics"):
        write_text(
            Path(folder, f"{name}.tsv"), format_tsv(Table(name, source, getattr(found, name)))
        )
    shares = [Table.of("The admixtures", source, _SHARES, found._shares())] * (
        len(found.summary) > 0
    )
    warnings = [Caution(respell(each)) for each in found.warnings]
    ranking = Table(
        "The best graphs",
        source,
        found.ranking.head(_SHOWN),
        decimals={"chi_square": 1, "behind": 1},
    )
    parts = [
        Part(
            [ANSWER], [*warnings, found.notes[0], panel_image(found._panel, source=source), *shares]
        ),
        Part(
            ["How sure the choice is"],
            [found.notes[1], support_table(found.support, source), ranking],
        ),
        Part(["Does it fit?"], f_blocks(found.f_statistics, source)),
    ]
    methods = [Method(f"We searched admixture graphs for {source}. {found.notes[1]}")]
    write_report(
        Path(folder, "report.html"),
        "An admixture graph",
        f"From {source}.",
        parts,
        methods,
        found._seed,
    )


def drift_graph(observed: Observed, options: FitOptions) -> DriftGraph:
    from pandas import DataFrame

    data = _checked(observed, options)
    names = population_names(data)
    resamples = None
    if observed.bootstraps is not None:
        resamples = Resamples(observed.bootstraps, data, options.seed).checked()
    snps = snps_behind(data, resamples, observed.whole)
    assert snps is not None
    scorer = scorer_of(data, resamples, snps, options)
    progress = Progress("Finding the graph")
    progress.update(None, "searching graphs on their f-statistics", now=True)
    with Workers(scorer, options.cores) as workers, progress.repeated():
        pool = pooled(
            each for found in workers.map(GraphScorer.chain, range(CHAINS)) for each in found
        )
        best = scorer.chosen(pool)
        progress.update(None, "resampling the choice")
        near = rivals(scorer, pool, best)
        criteria = np.array([*workers.map(_criteria, [(each.graph, best) for each in near])])
    draws, winners = (
        resampled_fits(scorer, best.graph, scorer.dispersion(best)),
        criteria.argmin(axis=0),
    )
    support = GraphSupport(
        [(near[n] if n else own).graph.topology() for n, own in zip(winners, draws, strict=True)],
        rooted=False,
    )
    rows = list(graph_rows(best.graph.topology(), support, names))
    lengths, predicted = scorer.lengths(best.graph)
    layout = _Layout(
        best.graph, np.multiply(lengths, scorer.drift.unit / data.segregating_sites()), names
    )
    table = f_table(
        data, scorer.drift.diversity.f2, scorer.drift.drawn.f2, scorer.drift.f2(predicted), snps
    )
    # The user has already said that the SNPs were chosen.
    warnings = [each for each in data.warnings if ASCERTAINED not in each]
    warnings += graph_warnings(scorer, best, options)
    if doubtful := [
        each.feature for each in rows if each.support < _SURE and each.feature != COUNT
    ]:
        warnings.append(unsettled(doubtful))
    if not resamples:
        warnings.append("The SNPs were taken as independent. Give them by locus, or bootstraps.")
    notes = [
        f"{_described(best.graph, names)} The SNPs' ascertainment is unknown, so there are no "
        "sizes or dates. The root is only the place that makes the lineages most even in length, "
        "so a clade's support is that of its parting from the others, wherever the root is.",
        "Graphs were fitted to all f2 statistics (Patterson et al. 2012) by generalized least "
        f"squares. An admixture had to gain a χ² of {scorer.price * scorer.dispersion(best):.0f}. "
        f"Support is the share of {len(draws)} resamples in which a feature was chosen again.",
        worst(table),
    ]
    ranking = DataFrame(
        {
            "rank": rank,
            "admixtures": len(each.graph.admixed),
            "chi_square": each.chi_square,
            "behind": criterion(scorer, each, best) - criterion(scorer, best, best),
            "description": _described(each.graph, names),
        }
        for rank, each in enumerate(near, 1)
    )
    return DriftGraph(
        layout.newick(),
        DataFrame(layout.edges(), columns=["parent", "child", "drift", "share"]),
        DataFrame(
            _shares(best.graph, draws, names), columns=["quantity", "estimate", "lower", "upper"]
        ),
        DataFrame(rows, columns=FeatureRow._fields).astype({"limit": float}),
        ranking,
        table,
        notes,
        by_gravity(warnings),
        layout.panel(support),
        ", ".join([*(Path(each).name for each in observed.files[:1]), described(data)]),
        options.seed,
    )


def _checked(observed: Observed, options: FitOptions) -> Counts:
    if (data := observed.spectrum) is None or observed.ld:
        raise InputError("LD cannot be fitted with ascertainment. Leave one of them out.")
    if len(data.sample_sizes) < 4 or observed.whole is None:
        raise InputError(
            "a graph in units of drift needs four populations or more, and their SNPs or their "
            f"joint spectrum. Give those, or give {option('ascertained_in')} a panel."
        )
    for name in (each.name for each in fields(options) if each.name not in _USED):
        if getattr(options, name) != getattr(FitOptions(), name):
            raise InputError(
                f"a graph in units of drift has no use for {option(name)}. Leave it out."
            )
    return data


def _criteria(scorer: GraphScorer, task: tuple[Graph, Scored]) -> list[float]:
    return resampled_criteria(scorer, *task)


def _described(graph: Graph, names: Sequence[str]) -> str:
    events = (
        f"{each.share:.0%} {GraphFeature(ADMIXTURE, *each[:2]).describe(names)}"
        for each in graph.admixtures()
    )
    return "; ".join([f"The tree is {nested(graph.tree(), names)}", *events]) + "."


def _shares(
    graph: Graph, draws: Sequence[Scored], names: Sequence[str]
) -> Iterator[tuple[str, float, float, float]]:
    for node, (dest, source, share) in graph.by_node().items():
        drawn = [each.graph.shares[node] for each in draws]
        limits = np.quantile(
            drawn if graph.main_parent(node) else np.subtract(1, drawn), [0.025, 0.975]
        )
        yield GraphFeature(ADMIXTURE, dest, source).describe(names), share, limits[0], limits[1]


class _Layout:
    """Where each node lies: by its drift along the main lines, in the row of its lineage."""

    def __init__(self, graph: Graph, lengths: np.ndarray, names: Sequence[str]) -> None:
        self._graph, self._names, self._lineages = graph, names, graph.lineages()
        self._lengths = dict(zip(graph.edges, lengths.tolist(), strict=True))
        self._daughters = {merged(split): split for split in graph.tree()}
        self._root = merged(graph.tree()[0])
        self._rows: dict[Lineage, float] = {}
        self._place(self._root)

    def _place(self, lineage: Lineage) -> float:
        daughters = sorted(self._daughters.get(lineage, ()), key=len)
        row = (
            fmean(map(self._place, daughters))
            if daughters
            else sum(len(e) == 1 for e in self._rows)
        )
        self._rows[lineage] = row
        return row

    def _depth(self, node: int) -> float:
        slot, parents = self._graph.main_parent(node), self._graph.parents[node]
        return self._lengths[node, slot] + self._depth(parents[slot]) if parents else 0.0

    def _end(self, lineage: Lineage) -> float:
        return max(self._depth(n) for n, own in enumerate(self._lineages) if own == lineage)

    def newick(self) -> str:
        return newick_text(self._graph.tree(), self._names, self._end)

    def edges(self) -> Iterator[tuple[str, str, float, float]]:
        graph, count = self._graph, len(self._names)
        names = [*self._names, *(f"node {n}" for n in range(1, len(graph.parents) - count + 1))]
        for (node, slot), length in self._lengths.items():
            share = math.fabs(slot - graph.shares[node]) if node in graph.admixed else 1.0
            yield names[graph.parents[node][slot]], names[node], length, share

    def panel(self, support: GraphSupport) -> Panel:
        tops = {d: (self._end(p), self._rows[p]) for p, own in self._daughters.items() for d in own}
        tops[self._root] = 0.0, self._rows[self._root]
        branches = []
        for lineage in sorted(tops, key=len):
            label = (
                self._names[lineage[0]]
                if len(lineage) == 1
                else f"{100 * support.of(GraphFeature(CLADE, lineage)):.0f}"
            )
            end = self._end(lineage), self._rows[lineage]
            branches.append(
                Branch(tops[lineage], end, label * support.tells(GraphFeature(CLADE, lineage)))
            )
        arrows = []
        for node, (dest, source, share) in self._graph.by_node().items():
            origin = self._graph.parents[node][1 - self._graph.main_parent(node)]
            start = min(self._depth(origin), self._end(source)), self._rows[source]
            arrows.append(Arrow(start, (self._depth(node), self._rows[dest]), share))
        return drift_panel(branches, arrows, len(self._names))
