"""What every reader of sites produces: blocks of records, as columns with a row for each record.

    contig, position        an index into the input's contigs, and the VCF position (from 1)
    fate                    a Fate
    alleles                 equal for records with the same alleles; 0 for an invariant site
    reference, alternate, ancestral     base codes
    flanks                  4 × left base + right base, or NO_FLANKS
    called, count           [record, population]: copies called, and those that are alternate
    heterozygous            optional, [record, population]: diploid calls with both alleles
    reads                   optional: [record, sample, reference or alternate], at low depth
    part                    optional: the record is a further allele of the line before it
    genotypes, phased       optional: [record, sample, copy] and [record]; see LocusGenotypes

Counts are best held in Fortran order, in which NumPy sums over populations many times as fast.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

Records = dict[str, np.ndarray]

GENOTYPE_COLUMNS = ("genotypes", "phased")
OPTIONAL_COLUMNS = ("heterozygous", "part")
COUNT_COLUMNS = ("called", "count", "heterozygous")
BASES = "ACGT"
NO_BASE, NO_FLANKS, NO_CALL = 4, 16, -1
BASE_CODES = np.full(256, NO_BASE, np.uint8)
BASE_CODES[list(b"ACGTacgt")] = [0, 1, 2, 3] * 2

# A key is one integer that holds a contig's index, and then this many bits of position.
POSITION_BITS = 40
MAX_POSITION = 2**POSITION_BITS - 2
# `alleles` from this to twice this name a mutation or marker that is a site of its own, whatever
# else has its position.
OWN_SITE = 1 << 30
UNPLACED = "marker "  # begins the name of the contig that a marker without a position gets
# A merged window's bounds come from a sample of the records' keys, this many to a window. Chunks
# hold a multiple of it, so that each window of a sorted file is one of its chunks.
MARKS_PER_WINDOW = 64

JOINING_SAMPLES = (
    "call them jointly. `bcftools merge` is right only for all-sites files: of files with variants "
    "alone, it leaves a SNP uncalled in the samples that lack it."
)


class Fate(IntEnum):
    """Whether a record is kept, or why not. Sites files store the numbers, and reports names."""

    KEPT = 0
    INVARIANT = 1
    OUTGROUP_ONLY = 2
    FILTERED = 3
    UNKNOWN_ALLELE = 4
    NOT_SNP = 5
    MULTIALLELIC = 6
    DUPLICATE = 7
    MASKED = 8
    OUTSIDE_LOCI = 9
    TOO_FEW_CALLS = 10
    NO_ANCESTRAL = 11
    ANCESTRAL_MISMATCH = 12
    NO_CONTEXT = 13
    SPARE_ALLELE = 14
    TOO_HETEROZYGOUS = 15
    THINNED = 16
    TRANSITION = 17


@dataclass
class SiteStream:
    """An input that is being read. `contigs` and `warnings` grow as `records` is consumed.

    Attributes:
        ancestral: Where the `ancestral` column comes from.
        independent: The contigs are this file's own, so no other file can overlap them.
        whole_contigs: Every base of `contig_lengths` is callable, as in a simulation.
        gaps: Regions that are not callable even so: a contig's index, and a BED start and end.
        in_bases: False where positions only give the order of the sites.
        block_bases: The bases that gVCF blocks cover beyond their first, which have no record.
        has_bases: False if some alleles are only labels, such as 0 and 1, for which bases stand in.
        shallow: The calls have so few reads that heterozygotes are missed.
        not_diploid: The number of calls that were left out because only diploid ones are wanted.
        origins: For an input without samples, where each population is in it.
        on_calls: Is given each block of records with its calls, as [record, sample, copy].
        on_lines: Is given each block of a VCF's lines, its calls, and which lines are variants.
        companions: The files of markers and samples that were read beside the input.
        has_filters: The input has a FILTER column.
        knows_reference: False if REF may be either allele, such as the more common one.
        in_runs: There are no contigs either, so loci are runs of SNPs.
        lacks: The map's samples and the populations wanted that are not here; see `open_panel`.
        from_stacks: The header says that Stacks wrote the file.
        locus_ids: Gives the loci that the IDs name, once the records are read; see `LocusIds`.
        contig_warnings: For each of `warnings` that is about contigs, what it was worded from.
        contig_names: The keys of `contigs` by their index. Both grow through `contig_index`.
    """

    populations: Sequence[str]
    records: Iterable[Records] = ()
    samples: Sequence[str] = ()
    sample_populations: Sequence[str] = ()
    contigs: dict[str, int] = field(default_factory=dict)
    contig_lengths: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    ancestral: str = "AA"
    independent: bool = False
    whole_contigs: bool = False
    gaps: Sequence[tuple[int, int, int]] = ()
    in_bases: bool = True
    block_bases: int = 0
    has_bases: bool = True
    shallow: bool = False
    not_diploid: int = 0
    origins: Sequence[str] = ()
    on_calls: Callable[[Records, np.ndarray], None] = lambda *_: None
    on_lines: Callable[[Any, np.ndarray, np.ndarray], None] = lambda *_: None
    companions: Sequence[Path] = ()
    has_filters: bool = False
    knows_reference: bool = True
    in_runs: bool = False
    lacks: dict[str, Any] | None = None
    from_stacks: bool = False
    locus_ids: Callable[[], dict[str, Any] | None] = lambda: None
    contig_warnings: dict[str, Any] = field(default_factory=dict)
    contig_names: list[str] = field(default_factory=list)

    def contig_index(self, name: str) -> int:
        if name not in self.contigs:
            self.contigs[name] = len(self.contigs)
            self.contig_names.append(name)
        return self.contigs[name]


def new_records(
    contig: np.ndarray | int, position: np.ndarray, reference: np.ndarray, alternate: np.ndarray
) -> Records:
    """Records that are SNPs if they have two different bases, with no ancestral base or flanks."""
    rows = len(position)
    low, high = np.minimum(reference, alternate), np.maximum(reference, alternate)
    return {
        "contig": np.full(rows, contig, np.int32),
        "position": position.astype(np.int64),
        "fate": np.where((low < high) & (high < NO_BASE), Fate.KEPT, Fate.NOT_SNP).astype(np.uint8),
        "alleles": (1 + 5 * low + high).astype(np.uint32),
        "reference": reference.astype(np.uint8),
        "alternate": alternate.astype(np.uint8),
        "ancestral": np.full(rows, NO_BASE, np.uint8),
        "flanks": np.full(rows, NO_FLANKS, np.uint8),
    }


def holds_snp(records: Records) -> np.ndarray:
    """Whether each record has two different bases, whatever its fate."""
    reference, alternate = records["reference"], records["alternate"]
    return (np.maximum(reference, alternate) < NO_BASE) & (reference != alternate)


def totals(counts: np.ndarray) -> np.ndarray:
    """Each record's sum over the populations. A wider type, NumPy's default, is slower."""
    return counts.sum(axis=1, dtype=np.int32)


def base_codes(text: str) -> np.ndarray:
    """The code of each letter."""
    return BASE_CODES[np.frombuffer(text.encode("ascii", "replace"), np.uint8)]


def flank_codes(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The `flanks` column for these neighbouring bases."""
    return np.where((left < NO_BASE) & (right < NO_BASE), 4 * left + right, NO_FLANKS)


def position_keys(contig: np.ndarray | int, position: np.ndarray | int) -> np.ndarray:
    """Integers that sort by contig, then position."""
    return (np.asarray(contig, np.int64) << POSITION_BITS) + position


def contig_key(name: str) -> str:
    """One spelling for `chr1` and `1`, and for `chrM` and `MT`."""
    bare = name[3:] if name[:3].lower() == "chr" and name[3:] else name
    return "MT" if bare == "M" else bare


def distinct_positions(coordinates: np.ndarray) -> np.ndarray:
    """VCF positions for ascending real coordinates. Sites that share a base are moved apart."""
    steps = np.arange(len(coordinates))
    return np.maximum.accumulate(coordinates.astype(np.int64) + 1 - steps) + steps


def drop(records: Records, where: np.ndarray, fate: Fate) -> None:
    """Give this fate to those of the records that are still kept."""
    records["fate"][where & (records["fate"] == Fate.KEPT)] = fate


def compact(records: Records) -> Records:
    """The records with counts in the smallest type that holds them, which compresses faster."""
    kind = np.min_scalar_type(records["called"].max(initial=0))
    counts = (name for name in (*COUNT_COLUMNS, "derived", "individuals") if name in records)
    return records | {name: records[name].astype(kind) for name in counts}


def take(records: Records, rows: np.ndarray | slice) -> Records:
    """`rows` are indices, or a slice, which shares the columns' memory."""
    if isinstance(rows, slice):
        return {name: column[rows] for name, column in records.items()}
    return {name: take_rows(column, rows) for name, column in records.items()}


def take_rows(column: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`column[rows]`, but several times as fast, and in the same memory order."""
    if column.flags.f_contiguous:
        return column.T.take(rows, axis=-1).T
    return column.take(rows, axis=0)


def concatenate(blocks: Sequence[Records]) -> Records:
    if len(blocks) == 1:
        return blocks[0]
    if "genotypes" in blocks[0]:
        ploidy = max(block["genotypes"].shape[2] for block in blocks)
        blocks = [{**b, "genotypes": pad_ploidy(b["genotypes"], ploidy)} for b in blocks]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def pad_ploidy(genotypes: np.ndarray, ploidy: int) -> np.ndarray:
    extra = ploidy - genotypes.shape[2]
    if extra == 0:
        return genotypes
    return np.pad(genotypes, [(0, 0), (0, 0), (0, extra)], constant_values=NO_CALL)


def rechunk(blocks: Iterable[Records], rows: int) -> Iterator[Records]:
    """The same records in chunks of `rows`, whatever the blocks were."""
    waiting: list[Records] = []
    held = 0
    for block in blocks:
        waiting.append(block)
        held += len(block["position"])
        if held >= rows:
            joined = concatenate(waiting)
            full = held - held % rows
            yield from (take(joined, slice(start, start + rows)) for start in range(0, full, rows))
            waiting, held = [take(joined, slice(full, None))], held - full
    if held:
        yield concatenate(waiting)


def chunk_rows(populations: int, genotyped_samples: int) -> int:
    """How many records fill about 8 MB."""
    rows = 8_000_000 // (40 + 8 * populations + 2 * genotyped_samples)
    return max(1, rows // MARKS_PER_WINDOW) * MARKS_PER_WINDOW
