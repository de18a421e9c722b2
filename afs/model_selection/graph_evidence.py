"""What a search among graphs is given, and the rows of support that it gives."""

import math
from collections.abc import Iterator, Sequence

from afs.errors import InputError, option
from afs.graphs.bootstrap import COUNT, GraphSupport, claims
from afs.graphs.f_statistics import SnpCounts
from afs.graphs.graph import Topology
from afs.graphs.search import MAX_POPULATIONS, MOST_ADMIXTURES, GraphScorer, Scored
from afs.graphs.shared_drift import SharedDrift
from afs.inference.options import UNKNOWN, FitOptions
from afs.inference.ranking import HIGHEST_PENALTY
from afs.likelihood.resamples import Resamples
from afs.model_selection.features import ORDER, YES, FeatureRow
from afs.model_selection.trees import Divergences, read_newick
from afs.models.structure import Tree, nested
from afs.spectra.marginals import Counts
from afs.spectra.record import population_names

# The most support for a number of admixtures. A trace of one more costs only a parameter.
_NO_MORE = 1 / (1 + math.exp(-HIGHEST_PENALTY / 2))
_BROKEN_CLOCK = 0.04
_MISFIT = 2.5  # the dispersion of the f-statistics that gets a warning


def check_count(populations: int) -> None:
    if populations > MAX_POPULATIONS:
        raise InputError(
            f"the data have {populations} populations, and a search takes {MAX_POPULATIONS} at "
            "most. Choose among them, or merge the closest. `afs fit` takes 30."
        )


def first_tree(data: Counts, options: FitOptions) -> Tree:
    divergences = Divergences(data)
    if options.tree is None:
        return divergences.tree()
    return divergences.in_order(read_newick(options.tree, population_names(data)))


def scorer_of(
    data: Counts, resamples: Resamples | None, snps: SnpCounts, options: FitOptions
) -> GraphScorer:
    """SNPs that were chosen, and samples of another age, do not keep the clock."""
    names = population_names(data)
    undated = [bool(options.ascertained_in or options.sample_times.get(name)) for name in names]
    drift = SharedDrift(data, resamples, snps, options.seed)
    return GraphScorer(drift, first_tree(data, options), options.tree is not None, undated)


def graph_rows(best: Topology, support: GraphSupport, names: Sequence[str]) -> Iterator[FeatureRow]:
    """No model of the ranking stands behind their other answers."""
    count, nan = best.events, float("nan")
    yield FeatureRow(ORDER, nested(best.tree, names), support.of_tree(best.tree), "", "", nan)
    other = max(
        {*range(MOST_ADMIXTURES + 1)} - {count},
        key=lambda n: (support.of_count(n), -abs(n - count)),
    )
    yield FeatureRow(COUNT, str(count), min(support.of_count(count), _NO_MORE), str(other), "", nan)
    for claim in filter(support.tells, dict.fromkeys(claims(best))):
        rival = support.otherwise(claim)
        otherwise = rival.describe(names) if rival else ""
        yield FeatureRow(claim.describe(names), YES, support.of(claim), otherwise, "", nan)


def graph_warnings(scorer: GraphScorer, best: Scored, options: FitOptions) -> Iterator[str]:
    if scorer.clock > _BROKEN_CLOCK:
        yield (
            f"The populations differ by about {scorer.clock:.0%} in their distance from the root, "
            "so the dates are no history to publish. Ancient samples, errors or SNPs from an array "
            f"do that. Give {option('sample_times')}, or {option('ascertained_in', UNKNOWN)}."
        )
    if scorer.dispersion(best) > _MISFIT:
        yield (
            f"The best graph fits badly: its f-statistics miss by a χ² of {best.chi_square:,.0f}, "
            f"where chance gives about {max(scorer.freedom(best.graph), 1)}. A further admixture "
            "had to explain a fair part of that, so there may be more than it shows."
        )
