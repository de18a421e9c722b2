"""Signs in the calls themselves: collapsed paralogs, damage, and merged files of variants."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from afs.data.damage import Damage
from afs.data.length import SNPS, among
from afs.errors import option
from afs.sites.records import Fate, Records, drop, totals
from afs.spectra.projection import log_factorials

_NEARLY_ALL = 0.85  # not 1, since some heterozygotes of a paralog are called homozygous
_FEWEST_INDIVIDUALS = 4  # fewer are all heterozygous by chance too often
# Only a SNP whose minor allele is about this common can be heterozygous in nearly all.
_COMMON = 0.3
_FEWEST_SUSPECTS = 5  # SNPs, so that a few bad calls raise no warning
_LEAST_PARALOG_SHARE, _LEAST_UNCALLED_SHARE = 0.01, 0.05  # less hardly moves a spectrum
_TIMES_CHANCE = 3  # a margin over the expected count, since linked SNPs vary together
_TOLERATED_CHANCE = 0.05  # of dropping a true SNP at frequency one half
_FEWEST_SNPS = 20  # among fewer, REF may be the minor allele of all by chance
_MERGE_ADVICE = (
    "If files with variants alone were merged, those calls are really REF, and private and rare "
    "SNPs are being lost: call the samples jointly, or merge all-sites files."
)


def drop_paralogs(records: Records, max_heterozygosity: float) -> None:
    heterozygous, individuals = _heterozygotes(records)
    share = heterozygous / individuals.clip(1)
    drop(records, share > max_heterozygosity, Fate.TOO_HETEROZYGOUS)


class GenotypeChecks:
    def __init__(self, copies: Mapping[str, int], max_heterozygosity: float | None) -> None:
        """`copies` are the most that are called in each chosen population."""
        self._copies, self._limit = copies, max_heterozygosity
        self.any_heterozygous = False
        self._damage = Damage(list(copies))
        self._snps = self._kept = self._suspects = self._with_reference = self._incomplete = 0
        # The common SNPs, by their number of individuals.
        self._common = np.zeros(sum(copies.values()) + 1, np.int64)
        self._uncalled, self._calls = np.zeros((2, len(copies)), np.int64)

    def add(self, records: Records) -> None:
        self._damage.add(records)
        fate = records["fate"]
        self.any_heterozygous |= bool(records["heterozygous"].any())
        snps, called = among(fate, SNPS), records["called"]
        self._snps += int(np.count_nonzero(snps))
        self._uncalled += [np.count_nonzero(snps & (column == 0)) for column in called.T]
        self._calls += (called * snps[:, None]).sum(axis=0)
        total, alternate = totals(called), totals(records["count"])
        self._with_reference += int(np.count_nonzero(snps & (2 * alternate < total)))
        self._incomplete += int(np.count_nonzero(snps & (total < sum(self._copies.values()))))

        heterozygous, individuals = _heterozygotes(records)
        tested = (fate == Fate.KEPT) & (individuals >= _FEWEST_INDIVIDUALS)
        common = np.minimum(alternate, total - alternate) >= _COMMON * total
        self._kept += int(tested.sum())
        self._suspects += int((tested & (heterozygous >= _NEARLY_ALL * individuals)).sum())
        np.add.at(self._common, individuals[tested & common].clip(max=len(self._common) - 1), 1)

    def warnings(self) -> Iterator[str]:
        yield from self._paralog_warnings()
        yield from self._damage.warnings()
        # Missing calls that fall on individuals at random seldom hide a whole population.
        for (name, copies), uncalled, calls in zip(
            self._copies.items(), self._uncalled, self._calls, strict=True
        ):
            missing = 1 - calls / max(copies * (self._snps - uncalled), 1)
            chance = _TIMES_CHANCE * missing ** (copies / 2)
            least = max(_FEWEST_SUSPECTS, self._snps * max(chance, _LEAST_UNCALLED_SHARE))
            if len(self._copies) > 1 and copies > 2 and uncalled >= least:
                yield (
                    f"{uncalled:,} of the {self._snps:,} SNPs are uncalled in the whole population "
                    f"{name!r}. {_MERGE_ADVICE}"
                )
        if self._incomplete >= _FEWEST_SNPS and not self._with_reference and self.any_heterozygous:
            yield f"No SNP has REF in most of its calls, and many are missing. {_MERGE_ADVICE}"

    def _paralog_warnings(self) -> Iterator[str]:
        sizes = np.flatnonzero(self._common).tolist()
        by_chance = sum(self._common[n] * _chance(n, math.ceil(_NEARLY_ALL * n)) for n in sizes)
        least = _FEWEST_SUSPECTS + _TIMES_CHANCE * by_chance
        if self._suspects >= max(least, _LEAST_PARALOG_SHARE * self._kept):
            yield (
                f"{self._suspects:,} SNPs ({self._suspects / self._kept:.1%}) are heterozygous in "
                "nearly every individual, as collapsed paralogs are. They make a spike at one "
                f"half: drop them ({option('max_heterozygosity', 0.75)}), unless the samples are "
                "clones or hybrids."
            )
        individuals = sum(self._copies.values()) // 2
        if self._limit is not None:
            chance = _chance(individuals, math.floor(self._limit * individuals) + 1)
            if chance > _TOLERATED_CHANCE:
                yield (
                    f"Among {individuals} individuals, a heterozygosity above {self._limit:g} also "
                    f"drops {chance:.0%} of the true SNPs at frequency one half, which no model "
                    "allows for. Choose a higher limit."
                )


def _heterozygotes(records: Records) -> tuple[np.ndarray, np.ndarray]:
    """Each record's heterozygous individuals, and those called, with two haploids as one."""
    return totals(records["heterozygous"]), (totals(records["called"]) + 1) // 2


def _chance(individuals: int, fewest: int) -> float:
    """That at least `fewest` are heterozygous under random mating, at frequency one half."""
    logs = log_factorials(individuals)
    return float(np.exp(logs[-1] - logs - logs[::-1] - individuals * math.log(2))[fewest:].sum())
