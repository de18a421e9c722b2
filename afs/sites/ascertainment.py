"""Signs that a file's SNPs were chosen: pruned for LD, or typed on an array.

Either holds for a whole file, so only its first SNPs are looked at.
"""

import re
from collections.abc import Iterator

import numpy as np

from afs import _vcf
from afs.errors import option
from afs.sites.records import Fate, Records, concatenate, position_keys, take, totals
from afs.sites.vcf_lines import ID, Lines
from afs.spectra.diagnostics import frequency_filter_warnings

_FEWEST_SNPS, _MOST_SNPS = 300, 4096
_COLUMNS = ("contig", "position", "reference", "alternate", "called", "count", "heterozygous")

_MOST_CALLS = 1_000_000  # which bounds the time that correlations take
# Limits of r², each a little above one that is usual in pruning.
_LIMITS = np.array([0.06, 0.11, 0.21, 0.31, 0.51, 0.81])
# Pruning leaves under these shares above a limit: of the pairs that chance puts there, and of the
# linked pairs above the limit before. Without it, the first is 1 or more, and the second about 0.5.
_LEFT_OF_CHANCE, _LEFT_OF_WEAKER = 0.35, 0.02
_STANDARD_ERRORS, _FEWEST_WEAKER = 5, 25
# Neighbours above the last limit, beyond twice those by chance. Whole genomes have 5% to 40%.
_LINKED_SHARE = 0.02

# The names that Affymetrix and Illumina give to the probes of their usual arrays.
_PROBE = re.compile(
    rb"(AX-|Affx-|SNP_A-|AFFX-SNP|exm-?(rs)?|GSA-rs|kgp|JHU_|BovineHD|ARS-BFGL-(NGS|BAC)-|BT[AB]-"
    rb"|Hapmap|BICF2[A-Z]|TIGRP2P|ALGA|DRGA|ASGA|H3GA|MARC|BIEC2[-_]|Gga_rs|GGaluGA|(oar3_)?OAR"
    rb"|PZE-|SYN|BOPA\d_|SCRI_RS_|wsnp_[A-Za-z]+_c|solcap_snp_[a-z]+_?)\d"
)
_NAMES_READ, _PROBE_SHARE = 200, 0.2
_FEWEST_COPIES = 8
# θ from the alleles of one individual over θ from π. It is 1 at a constant size, and among 20
# diploids it is 0.2 for SNPs found in 4 others, and 0.4 for those found in 10.
_FEW_RARE = 0.45
# Of the gaps between SNPs that fall at random, 7% are under a tenth of the median.
_FEW_SHORT_GAPS = 0.015
# A/T and C/G SNPs over other transversions, usually about 1. Most arrays cannot type them.
_FEW_COMPLEMENTARY = 0.1

_ARRAY_ADVICE = (
    "A fit that ignores how such SNPs were chosen would give a false decline: use SNPs that were "
    f"called by sequencing these samples, or give their panel ({option('ascertained_in')})."
)


class Ascertainment:
    """Follows the first SNPs of one input."""

    def __init__(self, samples: int) -> None:
        """The first `samples` columns of the calls are those of the populations."""
        self._samples, self._room = samples, _MOST_SNPS
        self._snps: list[Records] = []
        self._neighbours = _Neighbours(samples)
        self._names = self._probes = 0

    def add(self, lines: Lines, records: Records, calls: np.ndarray) -> None:
        if wanted := min(_NAMES_READ - self._names, len(lines)):
            self._names += wanted
            names = lines.fields(np.arange(wanted), ID)
            self._probes += sum(bool(_PROBE.match(name)) for name in names)
        if not self._room:
            return
        called, count = totals(records["called"]), totals(records["count"])
        varies = (records["fate"] == Fate.KEPT) & (count > 0) & (count < called)
        rows = np.flatnonzero(varies)[: self._room]
        self._room -= len(rows)
        self._snps.append(take({name: records[name] for name in _COLUMNS}, rows))
        self._neighbours.add(calls[:, : self._samples], rows, records["contig"])

    def warnings(self, *, shallow: bool) -> Iterator[str]:
        """`shallow` calls lack rare alleles anyway."""
        if self._neighbours.are_pruned:
            yield (
                "Neighbouring SNPs are hardly ever correlated, less than linkage or even chance "
                "would make them, so they look pruned for LD. Pruning drops common alleles more "
                "than rare ones, and a fit would give a false expansion. Use the SNPs from before "
                "pruning: the intervals allow for linkage."
            )
        if self._probes > _PROBE_SHARE * self._names:
            yield f"The SNPs' IDs are those of a genotyping array. {_ARRAY_ADVICE}"
        elif not shallow and (sign := self._sign_of_an_array()):
            yield (
                f"Every population has under half of the usual rare alleles, and {sign}. Unless "
                "they come from sequencing these samples, and the decline is real, the SNPs look "
                f"ascertained in a small panel, as for an array. {_ARRAY_ADVICE}"
            )

    def _sign_of_an_array(self) -> str | None:
        """A decline loses rare alleles just as ascertainment does, so a second sign is needed."""
        if _MOST_SNPS - self._room < _FEWEST_SNPS:
            return None
        snps = concatenate(self._snps)
        if not _lack_rare_alleles(snps):
            return None
        gaps = np.diff(np.sort(position_keys(snps["contig"], snps["position"])))
        gaps = np.sort(gaps[np.diff(np.sort(snps["contig"])) == 0])
        # Under 100 bases apart, too few gaps can be a tenth of that.
        spaced = len(gaps) >= _FEWEST_SNPS and (median := gaps[len(gaps) // 2]) >= 100
        if spaced and np.mean(gaps < median / 10) < _FEW_SHORT_GAPS:
            return "the SNPs are evenly spaced"
        _, other, transitions, complementary = np.bincount(
            snps["reference"] ^ snps["alternate"], minlength=4
        )
        if transitions and complementary + 3 < _FEW_COMPLEMENTARY * other:
            return "hardly any SNP is A/T or C/G"
        return "neighbouring SNPs are not linked" if self._neighbours.are_unlinked else None


def _lack_rare_alleles(snps: Records) -> bool:
    """In every population that can show it, and not by a cut-off, which has its own warning."""
    total, alternate = totals(snps["called"]), totals(snps["count"])
    by_minor_count = np.bincount(np.minimum(alternate, total - alternate)).astype(float)
    if frequency_filter_warnings(by_minor_count, int(np.sort(total)[len(total) // 2])):
        return False
    called, count = snps["called"].astype(float), snps["count"]
    minor = np.minimum(count, called - count) * (called >= _FEWEST_COPIES)
    rare = in_one_individual(minor, snps["heterozygous"]).sum(axis=0)
    diversity = (2 * minor * (called - minor) / (called * (called - 1)).clip(1)).sum(axis=0)
    shown = np.count_nonzero(minor, axis=0) >= _FEWEST_SNPS / 2
    return bool(shown.any() and (rare < _FEW_RARE * diversity)[shown].all())


def in_one_individual(minor: np.ndarray, heterozygous: np.ndarray) -> np.ndarray:
    """Whether one diploid has all the `minor` copies. Two haploids pass for one."""
    return (minor == 1) | ((minor == 2) & (heterozygous == 0))


class _Neighbours:
    """How many pairs of neighbouring SNPs have an r² above each limit, and how many by chance."""

    def __init__(self, samples: int) -> None:
        self._room = max(_MOST_CALLS // samples, _FEWEST_SNPS)
        # Giving each individual's genotype to another leaves only chance.
        self._shifts = [0, 1 % samples, samples // 2]
        self._last: list[Records] = []
        self._pairs = 0
        self._seen, self._chance = np.zeros((2, len(_LIMITS)))

    def add(self, calls: np.ndarray, rows: np.ndarray, contigs: np.ndarray) -> None:
        rows = rows[: self._room]
        if not len(rows):
            return
        self._room -= len(rows)
        snps = concatenate([*self._last, {"genotypes": calls[rows], "contig": contigs[rows]}])
        self._last = [take(snps, np.array([-1]))]
        # Only next neighbours are sure to have been in one window of pruning.
        if (same := np.diff(snps["contig"]) == 0).any():
            squares = _vcf.correlate_neighbours(snps["genotypes"], self._shifts)[same]
            above = (squares[..., None] > _LIMITS).sum(axis=0)
            self._pairs += len(squares)
            self._seen += above[0]
            self._chance += above[1:].mean(axis=0)

    @property
    def are_unlinked(self) -> bool:
        excess = self._seen[-1] - 2 * self._chance[-1]
        return bool(excess <= _LINKED_SHARE * self._pairs)

    @property
    def are_pruned(self) -> bool:
        """Whether r² has a ceiling, which neither chance nor linkage respects."""
        seen, chance = self._seen, self._chance
        noise = _STANDARD_ERRORS * np.sqrt(chance / 2 + seen)
        under_chance = (seen < _LEFT_OF_CHANCE * chance) & (chance - seen > noise)
        # In a large sample, chance gives hardly any correlation, but linkage does.
        linked = (seen - 1.5 * chance)[:-1]
        cut_off = (linked >= _FEWEST_WEAKER) & (seen[1:] < _LEFT_OF_WEAKER * linked)
        return bool(under_chance.any() or cut_off.any())
