"""VCF text to arrays, and sums over calls. The headers in cpp_core/vcf describe each field."""

from collections.abc import Sequence
from typing import Protocol, type_check_only

import numpy as np

@type_check_only
class Sites(Protocol):
    contig_starts: np.ndarray
    format_starts: np.ndarray
    position: np.ndarray
    reference: np.ndarray
    alternate: np.ndarray
    indel: np.ndarray
    no_alternate: np.ndarray
    passed: np.ndarray
    ancestral: np.ndarray
    block_end: np.ndarray
    mutation: np.ndarray
    genotyped: np.ndarray

@type_check_only
class Calls(Protocol):
    fault: tuple[int, int, int] | None  # row, sample and limit; if so, there is no other field
    alleles: np.ndarray
    unphased: np.ndarray
    shallow: int
    failed: int
    block_bases: int
    replaced: int
    with_depth: int
    without_depth: np.ndarray

class Block:
    text: bytes
    ends: np.ndarray  # [line, column], with all the calls as the tenth column
    untidy: bool
    def sites(self) -> Sites: ...
    def depths(self, samples: np.ndarray, calls: np.ndarray, rows: np.ndarray, /) -> np.ndarray: ...
    def calls(
        self,
        samples: np.ndarray,
        min_depth: int,
        keep_filtered: bool,
        implied: np.ndarray = ...,
        copies: np.ndarray = ...,
        from_reads: bool = ...,
    ) -> Calls: ...

def index_block(text: bytes, samples: int, /) -> Block | None: ...
def count_groups(
    calls: np.ndarray, groups: Sequence[np.ndarray], /
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
def count_samples(
    calls: np.ndarray, rows: np.ndarray, balance: np.ndarray, /
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
def correlate_neighbours(calls: np.ndarray, shifts: Sequence[int], /) -> np.ndarray: ...
def highest_alleles(calls: np.ndarray, /) -> np.ndarray: ...
