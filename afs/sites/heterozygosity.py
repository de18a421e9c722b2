"""The samples that lack heterozygous calls on a contig."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afs import _vcf
from afs.errors import option
from afs.sites.contig_warnings import contig_warning
from afs.sites.records import Fate, Records, SiteStream, contig_key, totals

_SEX_CONTIGS = ("X", "Y", "Z", "W", "MT")
# The heterozygous calls that allele frequencies must predict, before their absence means anything.
_FEWEST_EXPECTED = 10
# A haploid has this share of them at most, from errors and pseudoautosomal regions.
_STRAY_SHARE = 0.02
_STRAY_SHARE_ON_SEX_CONTIGS = 0.1
# Two copies of a short contig are often the same haplotype, so one sample alone proves little.
_LEAST_SAMPLE_SHARE = 0.2
# Haploids have minor alleles at over half as many sites as diploids are heterozygous. Diploids
# with two copies of a common haplotype have hardly any.
_LEAST_MINOR_SHARE = 0.3
_SIGNIFICANCE = 0.05  # over all the contigs tested
_FEWEST_RECORDS = 2 * _FEWEST_EXPECTED  # a shorter contig cannot reach that expectation


class _Suspect(NamedTuple):
    chance: float
    contig: int
    samples: list[str]


class Heterozygosity:
    """Follows one input's diploid calls, a contig at a time."""

    def __init__(self, source: SiteStream, contigs: list[str]) -> None:
        """`contigs` names the source's contigs, and grows with them."""
        self._source, self._contigs = source, contigs
        self._home = np.array([source.populations.index(n) for n in source.sample_populations])
        self._contig, self._snps, self._tested = -1, 0, 0
        self._seen, self._called, self._rare = np.zeros((3, len(self._home)))
        self._diversity = np.zeros(len(source.populations))
        self._suspects: list[_Suspect] = []

    def add(self, records: Records, calls: np.ndarray) -> None:
        kept = records["fate"] == Fate.KEPT
        rows = np.flatnonzero(kept)
        if calls.shape[2] < 2 or not len(rows):
            return
        called, count = records["called"], records["count"]
        others = called - count
        balance = totals(count - others)
        diversity = 2.0 * count * others / np.maximum(called * (called - 1.0), 1)

        contig = records["contig"][rows]
        starts = np.flatnonzero(np.r_[True, contig[1:] != contig[:-1]])
        ends = np.r_[starts[1:], len(rows)]
        # The first and last contigs may go on in other blocks.
        followed = (ends - starts >= _FEWEST_RECORDS) | (starts == 0) | (ends == len(rows))
        for start, end in zip(starts[followed].tolist(), ends[followed].tolist(), strict=True):
            if contig[start] != self._contig:
                self._close_contig()
                self._contig = int(contig[start])
            snps = rows[start:end]
            by_sample = np.array(_vcf.count_samples(calls, snps, balance))[:, : len(self._home)]
            self._snps += len(snps)
            self._called += by_sample[0]
            self._seen += by_sample[1]
            self._rare += by_sample[2]
            stretch = slice(snps[0], snps[-1] + 1)
            self._diversity += kept[stretch] @ diversity[stretch]

    def warnings(self) -> Iterator[str]:
        self._close_contig()
        if suspects := [s for s in self._suspects if s.chance * self._tested < _SIGNIFICANCE]:
            yield contig_warning(
                self._source,
                {self._contigs[each.contig]: each.samples for each in suspects},
                "are never or hardly ever heterozygous, yet count as two copies. If they are "
                f"haploid there, give their ploidy ({option('ploidy')}) or exclude the contig; "
                "otherwise they look inbred.",
            )

    def _close_contig(self) -> None:
        expected = self._diversity[self._home] * self._called / max(self._snps, 1)
        if (tested := expected >= _FEWEST_EXPECTED).any():
            self._tested += 1
            sex_linked = contig_key(self._contigs[self._contig]).upper() in _SEX_CONTIGS
            share = _STRAY_SHARE_ON_SEX_CONTIGS if sex_linked else _STRAY_SHARE
            lacking = np.flatnonzero(tested & (self._seen <= share * expected))
            n, k = int(tested.sum()), len(lacking)
            varied = 2 * (self._rare >= _LEAST_MINOR_SHARE * expected)[lacking].sum() >= k
            if k and (sex_linked or (varied and k >= _LEAST_SAMPLE_SHARE * n)):
                # Without recombination, differences between two copies are geometric in number.
                each = (1 + self._seen[lacking]) / (1 + expected[lacking])
                log_chance = math.log(math.comb(n, k)) + np.log(each).sum()
                chance = 0 if sex_linked else math.exp(min(log_chance, 0))
                names = [self._source.samples[index] for index in lacking.tolist()]
                self._suspects.append(_Suspect(chance, self._contig, names))
        self._snps = 0
        self._seen[:] = self._called[:] = self._rare[:] = self._diversity[:] = 0
