"""The genotypes that the screen looks at: a sample of the SNPs, in blocks along the genome."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afs import _genotypes
from afs.screening.significance import z_limit
from afs.sites.genotype_sample import SampleSize
from afs.sites.merging import MergedSites, by_name
from afs.sites.records import POSITION_BITS, Records, concatenate, position_keys, take

# Standard errors come from the spread among this many runs of neighbouring SNPs.
BLOCKS = 32
_WORD = 64
_BATCH_GENOTYPES = 2_000_000  # as floats, at a time
_MOST_FREQUENCIES = 20_000_000  # of each population at each SNP, which bounds the memory
# Unrelated individuals may share a haplotype of about this many bases by chance.
_SEGMENT = 5e6
# SNPs are linked if at these distances in bases, which are beyond a RAD locus, one individual is
# heterozygous at both this many times as often as at distant ones; or after pruning, as seldom.
_DISTANCES, _LINKED = (2_000, 4_000, 8_000), 1.1


@dataclass(frozen=True)
class Genotypes:
    """Arrays over SNPs have `BLOCKS` equal blocks, each filled up with SNPs that nobody has called.

    Attributes:
        bits: [sample, allele, word], for the SNPs that vary; see cpp_core/genotypes/kinship.hpp.
        common_first: The same SNPs in random order, but for the commoner coming first.
        frequency: That of the second allele among all samples.
        snps: How many vary.
        segments: How many independently inherited stretches they amount to.
        records: The SNP records looked at, whether they vary or not.
        called, heterozygous: Each sample's calls among those records.
        ploidy: The alleles that each sample's calls are written with; 0 if it has none.
        depth: The mean reads of its calls; 0 if the input gives none.
        balance: [sample, 3]: its heterozygous calls with a quarter, a third and half of the reads
            on the rarer allele.
    """

    samples: Sequence[str]
    bits: np.ndarray
    common_first: np.ndarray
    frequency: np.ndarray
    snps: int
    segments: float
    records: int
    called: np.ndarray
    heterozygous: np.ndarray
    ploidy: np.ndarray
    depth: np.ndarray
    balance: np.ndarray

    def calls(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """[sample, SNP]: the second allele's copies less 1, or 0 if missing; and whether called."""
        has = np.unpackbits(self.bits[samples].view(np.uint8), axis=2, bitorder="little")
        first, second = has[:, 0].view(np.int8), has[:, 1].view(np.int8)
        return second - first, first | second

    def block(self, number: int) -> "Genotypes":
        """With the `calls` and the `scaling` of one block alone."""
        bits, frequency = (by_block(each)[..., number, :] for each in (self.bits, self.frequency))
        return replace(self, bits=bits, frequency=frequency)

    def batches(self, samples: np.ndarray) -> Iterator[np.ndarray]:
        """The samples, as many at a time as may be held as floats."""
        size = max(_BATCH_GENOTYPES // len(self.frequency), 1)
        return (samples[start : start + size] for start in range(0, len(samples), size))

    def totals(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sums of `calls` over these samples."""
        dosage, called = np.zeros((2, len(self.frequency)), np.float32)
        for batch in self.batches(samples):
            for total, calls in zip((dosage, called), self.calls(batch), strict=True):
                total += calls.sum(axis=0, dtype=np.int16)
        return dosage, called

    def pair_counts(self, pairs: np.ndarray, blocks: int = BLOCKS) -> np.ndarray:
        """[count, pair, block]: called in both, heterozygous in each and in both, and opposite."""
        return _genotypes.count_pairs(self.bits, pairs, blocks)

    def z_limit(self, tests: float) -> float:
        """Raised where the genome is so short that its blocks are not independent."""
        return z_limit(tests) * (1 + 1 / self.segments)

    @cached_property
    def scaling(self) -> "Scaling":
        """By the allele frequencies of all samples."""
        return Scaling.of(self.frequency)


@dataclass(frozen=True)
class Scaling:
    """Gives genotypes a mean of 0 and, under random mating, a variance of 1."""

    mean: np.ndarray
    factor: np.ndarray  # 0 for a SNP that is not used

    @staticmethod
    def of(frequency: np.ndarray, used: np.ndarray | bool = True) -> "Scaling":
        variance = 2 * frequency * (1 - frequency)
        factor = ((variance > 0) & used) / np.sqrt(variance.clip(1e-9))
        return Scaling((2 * frequency - 1).astype(np.float32), factor.astype(np.float32))

    @staticmethod
    def within(dosage: np.ndarray, called: np.ndarray) -> "Scaling":
        """From a group's totals. An allele seen once says nothing of who resembles whom."""
        return Scaling.of((1 + dosage / called.clip(1)) / 2, called - abs(dosage) > 1)

    def apply(self, dosage: np.ndarray, called: np.ndarray) -> np.ndarray:
        """For calls, or for totals of them."""
        scaled = called * self.mean
        np.subtract(dosage, scaled, out=scaled)
        scaled *= self.factor
        return scaled


def by_block(values: np.ndarray) -> np.ndarray:
    """[..., SNP] as [..., block, SNP in it]."""
    return values.reshape(*values.shape[:-1], BLOCKS, -1)


def block_products(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """[row, column, block]: within each block, the products of two arrays of [..., SNP]."""
    left, right = (by_block(each.astype(np.float32, copy=False)) for each in (rows, columns))
    return (left.transpose(1, 0, 2) @ right.transpose(1, 2, 0)).transpose(1, 2, 0)


def read_genotypes(
    sites: MergedSites,
    samples: Sequence[str],
    unmasked: Callable[[np.ndarray], np.ndarray],
    max_heterozygosity: float | None = None,
    transversions: bool = False,
) -> Genotypes | None:
    """Unite the files' samples of SNPs. None if they hold no SNP that varies.

    `unmasked` takes ascending keys.
    """
    stored = {n: file for n, file in enumerate(sites.files) if file.get("genotype_sample")}
    if not stored or not samples:
        return None
    size = min(SampleSize(*file["genotype_sample"]["sampling"]) for file in stored.values())
    wanted = size.snps(len(samples))
    wanted = min(wanted, _MOST_FREQUENCIES // len({sites.samples[name] for name in samples}))
    snps, tallies = _unite(sites, list(stored), samples, unmasked, size.records(len(samples)))
    first, second, both = (
        np.bitwise_count(bits).sum(axis=1, dtype=np.int32)
        for bits in (*snps["bits"].transpose(1, 0, 2), snps["bits"][:, 0] & snps["bits"][:, 1])
    )
    called = (first + second - both).clip(1)
    frequency = (second - both / 2) / called
    rows = np.argsort(snps["rank"])
    if transversions:
        rows = rows[~snps["transition"][rows]]
    if max_heterozygosity is not None:
        rows = rows[(both / called <= max_heterozygosity)[rows]]
    minor = np.minimum(frequency, 1 - frequency)
    varies = ((first > 0) & (second > 0))[rows]
    if np.count_nonzero(varies) > wanted:
        varies &= minor[rows] >= size.rarest
    rows = rows[: np.searchsorted(varies.cumsum(), wanted) + 1]
    varying = rows[varies[: len(rows)]]
    if not len(varying):
        return None

    def transposed(chosen: np.ndarray) -> np.ndarray:
        padded = np.append(chosen, np.full(-len(chosen) % _WORD, -1))
        return _genotypes.by_sample(snps["bits"], len(samples), padded)

    own = np.arange(len(samples)).repeat(2).reshape(-1, 2)
    counts = _genotypes.count_pairs(transposed(np.sort(rows)), own, 1)[..., 0]
    placed = _in_blocks(ordered := np.sort(varying))
    # Classes of minor allele frequency: above 1/8, above 1/32, and the rest.
    rarity = (minor[varying] < 1 / 8).astype(np.int8) + (minor[varying] < 1 / 32)
    calls, reads, *balance = tallies[:, 1:].sum(axis=0)
    return Genotypes(
        samples,
        bits=transposed(placed),
        common_first=transposed(varying[rarity.argsort(kind="stable")]),
        frequency=np.where(placed < 0, 0, frequency[placed]),
        snps=len(varying),
        segments=_segments(take(snps, ordered)),
        records=len(rows),
        called=counts[0],
        heterozygous=counts[1],
        ploidy=tallies[:, 0].max(axis=0).astype(int),
        depth=reads / calls.clip(1),
        balance=np.column_stack(balance),
    )


def _segments(snps: Records) -> float:
    """One for each contig or `_SEGMENT` of it, but fewer if they hold unequal numbers of SNPs."""
    keys = snps["key"]
    starts = np.flatnonzero(np.diff(keys >> POSITION_BITS, prepend=-1))
    counts = np.diff(starts, append=len(keys))
    spans = keys[starts + counts - 1] - keys[starts]
    segments = float(len(keys) ** 2 / (counts**2 / (spans / _SEGMENT).clip(1)).sum())
    if segments > BLOCKS:
        return segments
    mixed = snps["bits"][:, 0] & snps["bits"][:, 1]
    if 2 * np.count_nonzero(mixed.any(axis=1)) < len(keys):  # haploids: take the rarer allele
        commoner = np.bitwise_count(snps["bits"]).sum(axis=2).argmax(axis=1)
        mixed = snps["bits"][np.arange(len(keys)), 1 - commoner]

    def shared(lags: np.ndarray) -> int:
        return sum(int(np.bitwise_count(mixed & np.roll(mixed, lag, 0)).sum()) for lag in lags)

    near = np.ceil(np.array(_DISTANCES) * len(keys) / max(spans.sum(), 1)).astype(int)
    near = near.clip(max=len(keys) // BLOCKS + 1)
    fewer, more = sorted([shared(near), shared(near + len(keys) // 2)])
    return segments if more > _LINKED * fewer else len(keys)


def _in_blocks(rows: np.ndarray) -> np.ndarray:
    """The rows shared evenly among the blocks, each filled up to whole words with -1."""
    length = -(-len(rows) // (BLOCKS * _WORD)) * _WORD
    placed = np.full((BLOCKS, length), -1)
    for block, part in zip(placed, np.array_split(rows, BLOCKS), strict=True):
        block[: len(part)] = part
    return placed.ravel()


def _unite(
    sites: MergedSites,
    files: Sequence[int],
    samples: Sequence[str],
    unmasked: Callable[[np.ndarray], np.ndarray],
    most: int,
) -> tuple[Records, np.ndarray]:
    """A row for each unmasked SNP that all files would have kept, in order of position.

    Beyond `most` of them, those of highest rank go. The tallies follow, as [file, tally, sample].
    """
    highest = min(sites.files[file]["genotype_sample"]["highest_rank"] for file in files)
    panels = len({frozenset(sites.files[file]["samples"]) for file in files})
    pieces: list[Records] = []
    tallies = []
    for file in files:
        snps, held = sites.genotype_sample(file), sites.files[file]["samples"]
        tallies.append(by_name(snps.pop("tallies"), held, samples, 0))
        rows = np.flatnonzero(snps["rank"] <= highest)
        rows = rows[snps["key"][rows].argsort(kind="stable")]
        snps = take(snps, rows[unmasked(snps["key"][rows])])
        pieces.append(snps | {"bits": _rearranged(snps["bits"], held, samples)})
        if sum(len(each["rank"]) for each in pieces) > 2 * most * panels:
            snps = concatenate(pieces)
            highest = int(np.partition(snps["rank"], most * panels)[most * panels])
            pieces = [take(snps, np.flatnonzero(snps["rank"] <= highest))]
    snps = concatenate(pieces)
    if (np.diff(snps["key"]) <= 0).any():
        snps = take(snps, np.lexsort((snps["rank"], snps["key"])))
    starts = np.flatnonzero(np.diff(snps["key"], prepend=-1) | np.diff(snps["rank"], prepend=-1))
    if len(starts) < len(snps["key"]):
        bits = np.bitwise_or.reduceat(snps.pop("bits"), starts)
        snps = take(snps, starts) | {"bits": bits}
    if panels > 1:
        _fill_invariant(snps, sites, samples)
    return snps, np.array(tallies)


def _rearranged(bits: np.ndarray, held: Sequence[str], wanted: Sequence[str]) -> np.ndarray:
    if list(held) == list(wanted):
        return bits
    index = {name: column for column, name in enumerate(held)}
    columns = [index.get(name, len(held)) for name in wanted]
    arranged = np.empty((len(bits), 2, -(-len(wanted) // 8)), np.uint8)
    step = max(_BATCH_GENOTYPES // len(held), 1)
    for start in range(0, len(bits), step):
        rows = slice(start, start + step)
        has = np.unpackbits(bits[rows], axis=2, count=len(held) + 1, bitorder="little")
        arranged[rows] = np.packbits(has.take(columns, axis=2), axis=2, bitorder="little")
    return arranged


def _fill_invariant(snps: Records, sites: MergedSites, samples: Sequence[str]) -> None:
    """Where files of all sites divide the samples, a SNP of one file is REF in the others."""
    for file, contig, first, last in sites.ranges:
        if sites.files[file]["all_sites"]:
            own = np.packbits(np.isin(samples, sites.files[file]["samples"]), bitorder="little")
            bounds = position_keys(contig, np.array([first, last + 1]))
            rows = np.arange(*snps["key"].searchsorted(bounds))
            rows = rows[~(snps["bits"][rows] & own).any(axis=(1, 2))]
            snps["bits"][rows, snps["swapped"][rows].astype(int)] |= own
