"""Count a data set's marginal spectra, each from all the SNPs that are called in it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from afs._genotypes import sum_by_pattern
from afs.data.dataset import DataSet
from afs.data.length import EXPECTED
from afs.data.projection import project_oriented, without_negatives
from afs.errors import InputError
from afs.spectra.folding import fold_values
from afs.spectra.marginals import Marginals, check_marginals
from afs.spectra.projection import distinct_rows
from afs.spectra.sequencing import Sequencing, drawn_from
from afs.spectra.spectrum import Spectrum

_BATCH_ENTRIES = 40_000_000  # in the resamples that are made at once: 320 MB


class MarginalCounter:
    """For the pairs of `dataset`, if `order` is 2, or for its triples."""

    def __init__(self, dataset: DataSet, order: int) -> None:
        check_marginals(dataset.sample_sizes, order)
        self.snps, self._order = dataset.with_every_snp, order
        self._sizes = np.array(dataset.sample_sizes)
        self._axes = [list(each) for each in combinations(range(len(self._sizes)), order)]

    @cached_property
    def marginals(self) -> Marginals:
        data, once = self.snps, np.ones((1, len(self.snps.loci)))
        weights = self._weights(once)[0][data.locus]
        enough, shares, masks = data.called >= self._sizes, [], []
        for axes in self._axes:
            shares.append(float(weights @ enough[:, axes].all(axis=1) / weights.sum()))
            if not shares[-1]:
                raise InputError(
                    f"no SNP has enough calls in {' and '.join(data.populations[n] for n in axes)} "
                    "together. Project them to fewer copies, or leave one out."
                )
            empty = Spectrum(np.zeros(self._sizes[axes] + 1), folded=data.folded)
            masks.append(empty.mask_rare(data.min_minor_count).mask.ravel())
        derived, called = data.derived.sum(axis=1), data.called.sum(axis=1)
        return Marginals(
            self._values(once)[0],
            np.concatenate(masks),
            data.populations,
            data.sample_sizes,
            self._order,
            data.folded,
            tuple(shares),
            float(weights @ ((derived > 0) & (derived < called))),
            data.effective_length(once[0]),
            self._sequencing(enough),
            data.warnings,
        )

    def weighted(self, draws: Iterator[np.ndarray]) -> Iterator[Marginals]:
        """For each draw, which says how often each locus counts in all the spectra."""
        whole, data = self.marginals, self.snps
        at_once = max(1, _BATCH_ENTRIES // max(whole.values.size, len(data.loci)))
        while batch := list(islice(draws, at_once)):
            for times, values in zip(batch, self._values(np.array(batch)), strict=True):
                yield replace(whole, values=values, length=data.effective_length(times))

    def _weights(self, times: np.ndarray) -> np.ndarray:
        """[resample, locus]: that of each SNP."""
        return times / self.snps.snps.clip(1) if self.snps.one_per_locus == EXPECTED else times

    def _values(self, times: np.ndarray) -> np.ndarray:
        data, weights, found = self.snps, self._weights(times).T, []
        starts = np.append(0, data.snps.cumsum())
        for axes in self._axes:
            rows, pattern = distinct_rows([*(self._codes[n] for n in axes), *self._codes[-1:]])
            sums = sum_by_pattern(pattern, len(rows), starts, weights).T
            kept = (data.called[rows][:, axes] >= self._sizes[axes]).all(axis=1)
            cells = np.ix_(rows := rows[kept], axes)
            values = project_oriented(
                data.called[cells],
                data.derived[cells],
                None if data.individuals is None else data.individuals[cells],
                self._sizes[axes].tolist(),
                data.orientation[rows],
                sums[:, kept],
            )
            values = without_negatives(values, self._order)
            values = fold_values(values, self._order) if data.folded else values
            found.append(values.reshape(len(times), -1))
        return np.hstack(found)

    @cached_property
    def _codes(self) -> list[np.ndarray]:
        """For each population, and last for the orientation: a number for each SNP's counts."""
        data, codes = self.snps, []
        for n in range(len(self._sizes)):
            more = () if data.individuals is None else data.individuals[:, n].T
            codes.append(distinct_rows([data.called[:, n], data.derived[:, n], *more])[1])
        codes.append(np.unique(data.orientation, return_inverse=True)[1])
        return [each.astype(np.int32) for each in codes]

    def _sequencing(self, enough: np.ndarray) -> tuple[Sequencing, ...]:
        data = self.snps
        if data.individuals is not None:
            return data.sequencing or (Sequencing(),) * len(self._sizes)
        counts = (np.bincount(c[e]) for c, e in zip(data.called.T, enough.T, strict=True))
        return tuple(map(drawn_from, counts, data.sample_sizes))
