"""What diploid calls say besides allele counts: how inbred they are, and how deeply read."""

from collections.abc import Iterator, Sequence

import numpy as np

from afs.errors import InputError, option
from afs.sites.records import Fate, Records, take_rows
from afs.spectra.individuals import count_individuals
from afs.spectra.sequencing import MAX_DEPTH, Sequencing, read_at

# An F of 0.05 hides 5% of the singletons, which is worth a warning unless it may be chance.
_WARNED_F, _STANDARD_ERRORS = 0.05, 4
# At low depth, an F under this shows calls that had a prior. At threefold depth, those give -0.4.
_LOWEST_F = -0.1
# Fewer loci give no usable standard error, and fewer expected heterozygotes no usable F.
_FEWEST_LOCI, _FEWEST_HETEROZYGOTES = 10, 50
# If a larger share of the sites has a call that is not diploid, the samples are not diploids.
_MOST_ODD = 0.02
# To save time, a check uses the first 50,000 SNPs and then every 16th, which is weighted 16 times.
_FIRST_SNPS, _STRIDE = 50_000, 16


def pair_differences(called: np.ndarray, count: np.ndarray, mixed: np.ndarray) -> np.ndarray:
    """The chance that copies from two individuals differ. Inbreeding and depth leave it alone."""
    return (count * (called - count.astype(float)) - mixed) / (called * (called / 2 - 1)).clip(1)


class SnpSample:
    """Which of the SNPs kept a check looks at."""

    def __init__(self) -> None:
        self.snps = 0

    def take(self, records: Records) -> tuple[np.ndarray, np.ndarray]:
        """Their rows in the next window, and a column of their weights."""
        rows = np.flatnonzero(records["fate"] == Fate.KEPT)
        first, self.snps = self.snps, self.snps + len(rows)
        whole = max(_FIRST_SNPS - first, 0)
        rows = np.concatenate([rows[:whole], rows[whole + -(first + whole) % _STRIDE :: _STRIDE]])
        return rows, np.where(np.arange(len(rows)) < whole, 1, _STRIDE)[:, None]


class Inbreeding:
    """Wright's F of each population: 1 less the heterozygotes seen over those expected."""

    def __init__(self, populations: Sequence[str], loci: int) -> None:
        self._populations = populations
        self._seen, self._expected = np.zeros((2, len(populations), loci))
        self._odd, self._most = np.zeros((2, len(populations)), np.int64)
        self._sample = SnpSample()

    def add(self, records: Records) -> None:
        rows, weights = self._sample.take(records)
        called, count, mixed = (
            take_rows(records[n], rows) for n in ("called", "count", "heterozygous")
        )
        odd = (called | (count - mixed)) & 1
        usable = weights * ((odd == 0) & (called > 2))
        expected = pair_differences(called, count, mixed) * called / 2
        locus = records["locus"][rows]
        runs = np.flatnonzero(np.diff(locus, prepend=-1))
        for total, each in ((self._seen, mixed), (self._expected, expected)):
            np.add.at(total.T, locus[runs], np.add.reduceat(each * usable, runs, dtype=float))
        self._odd += (weights * odd).sum(axis=0)
        self._most = np.maximum(self._most, called.max(axis=0, initial=0))

    def estimates(self, sequencing: Sequence[Sequencing]) -> dict[str, float]:
        """F in each diploid population that has enough SNPs, less what low depth explains."""
        seen, expected = self._seen.sum(axis=1), self._expected.sum(axis=1)
        if not seen.any():  # allele counts, or haploids
            return {}
        return {
            name: round(float(1 - seen[n] / expected[n] / (1 - sequencing[n].hidden or 1)), 4)
            for n, name in enumerate(self._populations)
            if expected[n] >= _FEWEST_HETEROZYGOTES
            and self._odd[n] <= _MOST_ODD * self._sample.snps
        }

    def warnings(self, sequencing: Sequence[Sequencing], *, shallow: bool) -> Iterator[str]:
        inbred, outbred = [], []
        for name, f in self.estimates(sequencing).items():
            axis = self._populations.index(name)
            noise = _STANDARD_ERRORS * self._error(axis)
            if f > max(_WARNED_F, noise):
                inbred.append(f"{f:.2f} in {name}")
            elif sequencing[axis].depths and f < min(_LOWEST_F, -noise):
                outbred.append(f"{f:.2f} in {name}")
        if outbred:
            yield (
                f"There are more heterozygotes than these depths can show: F is "
                f"{', '.join(outbred)}. If the caller used a prior or imputed, the correction for "
                "low depth will give a false expansion: give calls with each allele's reads (AD). "
                "Otherwise look for paralogs and hybrids."
            )
        if inbred:
            cause = "Low depth does that too, so correct for it first. " if shallow else ""
            yield (
                f"Heterozygotes are lacking: F is {', '.join(inbred)}. {cause}If the individuals "
                f"are inbred, fit with {option('inbreeding', True)}, or a fit will take it for a "
                "decline. If a population is really two, split it."
            )

    def _error(self, axis: int) -> float:
        """F's standard error: from the spread among loci, or if few, with each as one SNP."""
        seen, expected = self._seen[axis], self._expected[axis]
        if (loci := expected.sum() ** 2 / (expected**2).sum()) < _FEWEST_LOCI:
            return float(2 * self._most[axis] * loci) ** -0.5
        misses = seen - expected * seen.sum() / expected.sum()
        return float(np.linalg.norm(misses) / expected.sum())


class Reads:
    """The depths of each population's calls, and the calls that have a single read of an allele."""

    def __init__(self, homes: Sequence[int], populations: Sequence[str]) -> None:
        """`homes` has the population of each sample in the `reads` column."""
        self._populations = populations
        self._members = [np.flatnonzero(np.equal(homes, n)) for n in range(len(populations))]
        self._calls = np.zeros((len(populations), MAX_DEPTH + 1))

    def count(self, snps: Records) -> np.ndarray:
        """The `individuals` of these SNPs, whose depths are noted."""
        reads = np.where(snps["flipped"][:, None, None], snps["reads"][..., ::-1], snps["reads"])
        # SNPs are found more easily where reads are many, which biases their depths upwards. So
        # a call's depth counts only if other calls show both alleles with two reads each.
        supported = reads >= 2
        unbiased = (supported.sum(axis=1, dtype=np.int32)[:, None] > supported).all(axis=2)
        depth = np.minimum(reads.sum(axis=2, dtype=np.int32), MAX_DEPTH) * unbiased
        for axis, own in enumerate(self._members):
            # A projection takes as many calls from every site.
            weights = np.repeat(1 / snps["called"][:, axis], len(own))
            self._calls[axis] += np.bincount(depth[:, own].ravel(), weights, MAX_DEPTH + 1)
        return np.stack([count_individuals(reads[:, own]) for own in self._members], axis=1)

    def sequencing(self) -> tuple[Sequencing, ...]:
        for name, calls in zip(self._populations, self._calls, strict=True):
            if not calls[1:].any():
                raise InputError(
                    f"Too few SNPs have reads of both alleles to measure the depth of {name}. "
                    "Give more of the genome, or a smaller projection."
                )
        return tuple(read_at(calls[1:]) for calls in self._calls)
