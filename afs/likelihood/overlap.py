"""How marginal spectra vary together, where there are no loci to resample.

Each SNP is in many marginals, so even unlinked SNPs make J differ from H. The spectra alone do not
tell by how much, but SNPs that are simulated from the model do.
"""

from dataclasses import replace

import numpy as np

from afs.data.dataset import DataSet, times_drawn
from afs.data.marginals import MarginalCounter
from afs.likelihood.problem import Problem
from afs.likelihood.resamples import RESAMPLES_WITHOUT_REFIT, Resamples
from afs.models.expressions import Values
from afs.models.model import MISIDENTIFICATION
from afs.models.quantities import root_size
from afs.seeds import derive_seed
from afs.solvers.mixture import mixture_of
from afs.spectra.marginals import Marginals
from afs.two_locus.ratios import LdRatios

# The SNPs that are simulated; and the genealogies that they lie on, which cost far more.
_SNPS, _GROUPS = 20_000, 2000
_FIRST_TRY = 0.05  # mutations a generation, times the root's size, over the SNPs wanted


def with_overlap(problem: Problem, values: Values, seed: int = 1) -> Problem:
    """If it has no resamples: those of unlinked SNPs for marginals, and those of any LD."""
    if problem.resamples:
        return problem
    if not isinstance(data := problem.counts, Marginals):
        return problem.with_resamples(None, seed)
    snps = simulated_snps(problem, values, seed)
    return replace(problem, resamples=overlap_in(data, snps, seed, problem.ld))


def overlap_in(data: Marginals, snps: DataSet, seed: int, ld: LdRatios | None = None) -> Resamples:
    """Draws of `data` with the noise of these unlinked `snps`."""
    counter = MarginalCounter(snps, data.order)
    simulated = counter.marginals
    random = np.random.default_rng(derive_seed(seed, "overlap"))
    # A count's variance is its mean, so each spectrum's noise scales as the root of its SNPs.
    totals = (np.array([s.values[~s.mask].sum() for s in e.spectra]) for e in (data, simulated))
    scales = np.sqrt(np.divide(*totals)).repeat([each.values.size for each in data.spectra])
    times = (times_drawn(len(snps.loci), random) for _ in range(RESAMPLES_WITHOUT_REFIT))
    draws = [
        replace(data, values=data.values + scales * (each.values - simulated.values))
        for each in counter.weighted(times)
    ]
    return Resamples(draws, data, seed, unlinked=True, ld=ld)


def simulated_snps(problem: Problem, values: Values, seed: int) -> DataSet:
    from afs.simulation.design import Design
    from afs.simulation.loci import equal_loci
    from afs.simulation.simulate import simulate_mixture

    samples, count = [*problem.samples, *problem.panel], len(problem.samples)
    sizes, model = tuple(each.size for each in samples), problem.model.at(values)
    design = Design(
        loci=tuple(replace(e, recombination_rate=0.0) for e in equal_loci(_GROUPS, 1e3 * _SNPS)),
        populations=None,
        sample_sizes=sizes,
        individuals=tuple(size // (2 - size % 2) for size in sizes),
        ploidy=tuple(2 - size % 2 for size in sizes),
        called=np.array([sizes]),
        called_locus=np.zeros(1, int),
        folded=problem.data.folded,
    )
    swapped = values.get(MISIDENTIFICATION, 0.0)
    mutations = _FIRST_TRY * _SNPS / root_size(model.graph())
    neutral = mixture_of(model, samples)._replace(gammas=())  # selection changes the overlap little
    while True:
        made = simulate_mixture(neutral, design, mutations, seed, swapped).data
        in_panel = made.derived[:, count:].sum(axis=1)
        kept = (in_panel > 0) & (in_panel < sum(sizes[count:])) | (not problem.panel)
        if kept.sum() > _SNPS / 4:
            break
        mutations *= _SNPS / max(kept.sum(), 10)
    # Dealt out at random among the groups, the SNPs of one genealogy are resampled apart.
    random = np.random.default_rng(derive_seed(seed, "groups"))
    rows = random.permutation(np.flatnonzero(kept))
    return replace(
        made,
        populations=made.populations[:count],
        sample_sizes=sizes[:count],
        locus=np.sort(random.integers(_GROUPS, size=len(rows), dtype=made.locus.dtype)),
        called=made.called[rows, :count],
        derived=made.derived[rows, :count],
        orientation=made.orientation[rows],
        individuals=None,
    )
