"""Neutral genomes like the user's, from the fitted history."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afs.data.dataset import DataSet
from afs.inference.result import FitResult
from afs.models.classes import History
from afs.models.map_factor import MAP_FACTOR
from afs.models.model import MISIDENTIFICATION
from afs.scanning.windows import Windows, WindowSnps, joined
from afs.seeds import derive_seed
from afs.simulation.design import Design
from afs.simulation.genealogies import sampler_of
from afs.simulation.history import demographic_events
from afs.simulation.simulate import simulate_mixture
from afs.sites.locus import Locus
from afs.solvers.mixture import Mixture, mixture_of
from afs.solvers.plan import Array
from afs.spectra.diagnostics import minor_counts
from afs.spectra.marginals import largest

MOST_COPIES = 100  # of a population at a SNP: more add little but time
_PILOT_WINDOWS, _MOST_PILOTS = 4000, 20
_BATCH_SNPS = 500_000  # that are simulated at once, in whole stretches


@dataclass(frozen=True, eq=False)
class NullModel:
    mixture: Mixture
    design: Design  # its loci are replaced for each simulation
    windows: Windows
    mutation_rate: float  # per effective base and generation
    misidentified: float
    folded: bool
    least_minor: int  # SNPs whose minor allele has fewer copies are left out
    # Mutation rates vary: each pair is a number of windows, and the variance of their own factor.
    unevenness: tuple[tuple[int, float], ...] = ()

    @staticmethod
    def of(fit: FitResult, view: DataSet, windows: Windows) -> NullModel:
        """Its mutation rate is still to be matched to the data."""
        sizes = zip(fit.samples, view.sample_sizes, strict=True)
        samples = [sample._replace(size=size) for sample, size in sizes]
        counts, least = fit.problem.counts, view.min_minor_count
        if counts is not None:
            least = max(least, 1 + int(np.isnan(minor_counts(largest(counts)))[1:].argmin()))
        # The scan takes the SNPs as they were read, before any correction by their context.
        corrected = np.mean((view.orientation - 1) / (2 * view.orientation - 1))
        swapped = np.clip(fit.parameters.get(MISIDENTIFICATION, 0) + corrected, 0, 1)
        stretch = fit.parameters[MAP_FACTOR.name] if fit.model.has_map_factor else 1.0
        return NullModel(
            mixture_of(fit.model.at(fit.parameters), samples),
            replace(Design.from_data(view, unlinked=True), unlinked=False, smc=True),
            windows.scaled(stretch),
            mutation_rate=1.0,
            misidentified=float(swapped),
            folded=view.folded or (counts is not None and counts.folded),
            least_minor=least,
        )

    @property
    def copies(self) -> np.ndarray:
        return np.minimum(self.design.sample_sizes, MOST_COPIES)

    @property
    def shares(self) -> Array:
        """Of the classes of loci."""
        shares = np.array([each.share for each in self.mixture.counted])
        return shares / shares.sum()

    @cached_property
    def tree_length(self) -> float:
        """Roughly, in generations."""
        events = (
            demographic_events(each.graph, self.mixture.samples) for each in self.mixture.counted
        )
        return float(self.shares @ [sampler_of(each).tree_length for each in events])

    def at_constant_size(self, population: int, size: float) -> NullModel:
        """One of the populations by itself, with all its calls made and right."""
        import demes

        (builder := demes.Builder()).add_deme("one", epochs=[{"start_size": size}])
        samples = {"one": int(self.copies[population])}
        design = Design.complete([Locus("any", "any", 0, 1, 1, 0)], samples, ploidy=1)
        return replace(
            self,
            mixture=mixture_of(builder.resolve(), samples),
            design=replace(design, smc=True),
            least_minor=self.least_minor if len(self.copies) == 1 else 1,
        )

    def diversity(self, snps: WindowSnps) -> Array:
        """[snp, population]: the chance that two copies differ there."""
        copies = self.copies
        return 2 * snps.derived * (copies - snps.derived) / (copies * (copies - 1)).clip(1)

    def observe(self, data: DataSet, window: np.ndarray, seed: int) -> WindowSnps:
        """The SNPs of `data` in these windows, with `copies` drawn from each one's calls."""
        derived, random = data.derived.copy(), np.random.default_rng(derive_seed(seed, "copies"))
        if (more := data.called > self.copies).any():
            sizes = np.broadcast_to(self.copies, more.shape)[more]
            derived[more] = random.hypergeometric(
                derived[more], (data.called - derived)[more], sizes
            )
        total = derived.sum(axis=1)
        kept = (np.minimum(total, self.copies.sum() - total) >= self.least_minor) & (window >= 0)
        return WindowSnps(window, derived).take(kept)

    def simulate(self, seed: int) -> list[WindowSnps]:
        """For each class of loci, a genome that is all of that class."""
        random, weights = np.random.default_rng(derive_seed(seed, "rates")), self.windows.length
        for run, variance in self.unevenness:
            group = (random.integers(run) + np.arange(len(weights))) // run
            factors = random.gamma(1 / variance, variance, group[-1] + 1)
            weights = weights * factors[group].clip(1e-6)
        return [self._simulate(kind, weights, seed) for kind in range(len(self.shares))]

    def pilots(self, seed: int) -> list[list[WindowSnps]]:
        """Enough of what `simulate` gives to learn what is usual. Classes of loci take more."""
        count = round(_PILOT_WINDOWS * min(len(self.shares), 2) / len(self.windows))
        seeds = (derive_seed(seed, "pilot", n) for n in range(np.clip(count, 1, _MOST_PILOTS)))
        return [*map(self.simulate, seeds)]

    def _simulate(self, kind: int, weights: Array, seed: int) -> WindowSnps:
        mixture = self.mixture._replace(histories=[History(1, self.mixture.counted[kind].graph)])
        ends, stretches, parts = (
            weights.cumsum(),
            self.windows.slices(self.windows.begins_stretch),
            [],
        )
        starts = np.array([ends[rows.start] - weights[rows.start] for rows in stretches])
        batches = starts * self.mutation_rate * self.tree_length // _BATCH_SNPS
        for batch in np.unique(batches):
            members = np.flatnonzero(batches == batch)
            loci = tuple(self.windows.as_locus(stretches[n], weights) for n in members)
            lengths, own = np.array([x.length for x in loci]), derive_seed(seed, kind, int(batch))
            # Any SNP's missing calls will do, so all rows belong to a locus past the last.
            rows = np.full(len(self.design.called), len(loci))
            design = replace(self.design, loci=loci, called_locus=rows)
            mutations = self.mutation_rate * lengths.sum()
            made = simulate_mixture(mixture, design, mutations, own, self.misidentified)
            along = starts[members][made.data.locus] + made.offsets * lengths[made.data.locus]
            parts.append(self.observe(made.data, ends[:-1].searchsorted(along, "right"), own))
        return joined(parts)
