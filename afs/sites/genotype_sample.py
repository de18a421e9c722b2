"""A random sample of an input's SNPs, with every sample's genotype, for the screen of samples.

Each SNP has a rank, a hash of its place and alleles, and those of lowest rank are kept. So the
sample does not depend on the order of the records, or on how files divide them.
"""

import zlib
from typing import Any, NamedTuple

import numpy as np

from afs.sites.records import NO_CALL, Fate, Records, concatenate, contig_key, take
from afs.sites.sample_depths import SampleDepths

CHUNK = "sample"  # where a sites file holds it
COLUMNS = ("contig", "position", "rank", "swapped", "transition", "bits", "tallies")
ALL_RANKS = 2**63 - 1
_PLOIDY_SNPS = 200  # ploidy is tallied on the first SNPs of each block, until there are so many
# Kinship and heterozygosity on these depend on sex.
_SEX_CONTIGS = ("X", "Y", "Z", "W", "XY", "MT")


class SampleSize(NamedTuple):
    """How much the screen looks at.

    Attributes:
        genotypes: About so many, at no fewer SNPs than `fewest` and no more than `most`.
        rarest: Only alleles with this frequency count, since the rarer tell little for their cost.
        spare: Some SNPs will prove masked or too rare, so reading keeps this many times as many.
        depth_lines: Depths are taken from the first so many lines, and then from ever fewer.
    """

    genotypes: int
    fewest: int
    most: int
    rarest: float
    spare: int
    depth_lines: int

    def snps(self, samples: int) -> int:
        return min(max(self.genotypes // max(samples, 1), self.fewest), self.most)

    def records(self, samples: int) -> int:
        """Most SNPs of a large panel are rare."""
        return self.spare * max(self.snps(samples), 3 * self.fewest if self.rarest else 0)


# For `afs check`; and for `afs spectrum`, without a mask and with one.
THOROUGH = SampleSize(150_000_000, 15_000, 250_000, 0, 2, 6_000)
QUICK = SampleSize(800_000, 1_500, 16_000, 0.01, 2, 300)
SPARE = QUICK._replace(spare=12)


def is_sex_contig(name: str) -> bool:
    return contig_key(name).upper() in _SEX_CONTIGS


class GenotypeSample:
    """`bits` is [SNP, allele, sample / 8]: whether the sample has the lower base, and the higher.

    `swapped` says that the lower base is ALT. A polyploid is stored as two of its copies, drawn at
    random, which leaves its kinship and ancestry as they are.
    """

    def __init__(self, samples: int, contigs: list[str], sampling: SampleSize) -> None:
        """`contigs` are the input's, which grow as it is read."""
        self._samples, self._contigs, self._sampling = samples, contigs, sampling
        self._most = sampling.records(samples)
        self._highest = ALL_RANKS
        self._blocks: list[Records] = []
        self._held = self._tallied = 0
        # For each contig, a hash of its name, or -1 if it is left out.
        self._names = np.empty(0, np.int64)
        self._ploidy = np.zeros(samples, np.int64)
        self.depths = SampleDepths(samples, sampling.depth_lines)

    def add(self, records: Records, calls: np.ndarray) -> None:
        """`calls` is [record, sample, copy], with any outgroup after the samples."""
        self._name_contigs()
        name = self._names[records["contig"]]
        rank = _mix((name << 31) + records["position"] + (records["alleles"].astype(int) << 40))
        rows = np.flatnonzero(
            (rank <= self._highest) & (records["fate"] == Fate.KEPT) & (name >= 0)
        )
        if not len(rows):
            return
        calls = calls if len(rows) == len(calls) else calls.take(rows, axis=0)
        self._tally_ploidy(calls[:, : self._samples])
        bases = records["reference"][rows], records["alternate"][rows]
        swapped = bases[0] > bases[1]
        pairs = _two_copies(calls, rank[rows])
        # The two copies' answers are adjacent bytes, and so one number.
        has = ((pairs == allele).view(np.uint16)[:, : self._samples, 0] != 0 for allele in (0, 1))
        reference, alternate = (np.packbits(each, axis=1, bitorder="little") for each in has)
        moved = (reference ^ alternate) * swapped[:, None]
        block = take({name: records[name] for name in ("contig", "position")}, rows)
        bits = np.stack([reference ^ moved, alternate ^ moved], axis=1)
        block |= {"rank": rank[rows], "swapped": swapped, "transition": bases[0] ^ bases[1] == 2}
        self._blocks.append(block | {"bits": bits})
        self._held += len(rows)
        if self._held > 1.5 * self._most:
            self._thin()

    def finish(self) -> tuple[Records, dict[str, Any] | None]:
        """The sample's columns and its description, which is None if there is no SNP.

        `tallies` is [tally, sample]: its ploidy, and then its `SampleDepths.totals`.
        """
        if not self._blocks:
            return {}, None
        self._thin()
        tallies = np.column_stack([self._ploidy, self.depths.totals]).T
        described = {"highest_rank": self._highest, "sampling": list(self._sampling)}
        return self._blocks[0] | {"tallies": tallies}, described

    def _thin(self) -> None:
        held = concatenate(self._blocks)
        if self._held > self._most:
            self._highest = int(np.partition(held["rank"], self._most - 1)[self._most - 1])
            held = take(held, np.flatnonzero(held["rank"] <= self._highest))
        self._blocks, self._held = [held], len(held["rank"])

    def _name_contigs(self) -> None:
        if names := self._contigs[len(self._names) :]:
            hashes = [-1 if is_sex_contig(n) else zlib.crc32(contig_key(n).encode()) for n in names]
            self._names = np.append(self._names, hashes)

    def _tally_ploidy(self, calls: np.ndarray) -> None:
        if self._tallied < _PLOIDY_SNPS or not self._ploidy.all():
            self._tallied += len(calls := calls[:_PLOIDY_SNPS])
            copies = sum(calls[..., copy] != NO_CALL for copy in range(calls.shape[2]))
            self._ploidy = np.maximum(self._ploidy, np.max(copies, axis=0))


def _mix(numbers: np.ndarray) -> np.ndarray:
    """Numbers below 2⁶³ that look random: the last step of the generator SplitMix64."""
    mixed = numbers.astype(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return ((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(1)).view(np.int64)


def _two_copies(calls: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """[record, sample, 2]. A haploid's one copy comes twice."""
    if calls.shape[2] <= 2:
        return np.ascontiguousarray(calls if calls.shape[2] == 2 else calls.repeat(2, axis=2))
    copies, alternate = (calls != NO_CALL).sum(axis=2), (calls == 1).sum(axis=2)
    draw = _mix(rank[:, None] ^ np.arange(calls.shape[1]))
    first = draw % copies.clip(1) < alternate
    second = np.where(copies > 1, (draw >> 32) % (copies - 1).clip(1) < alternate - first, first)
    drawn = np.stack([first, second], axis=2).astype(calls.dtype)
    drawn[copies == 0] = NO_CALL
    return drawn
