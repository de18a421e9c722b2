"""The unit that is resampled and simulated."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Locus:
    """A stretch of one contig, taken to be unlinked to the others.

    `start` and `end` are as in a BED file: the locus holds the VCF positions start + 1 to end.
    `length` counts its callable bases, and `recombination_rate` is per base and generation.
    """

    name: str
    contig: str
    start: int
    end: int
    length: float
    recombination_rate: float | None = None
