"""The genotype calls in a block of VCF lines."""

from typing import TYPE_CHECKING

import numpy as np

from afs.sites.options import ReadingOptions
from afs.sites.records import NO_CALL
from afs.sites.vcf_lines import FORMAT, Lines

if TYPE_CHECKING:
    from afs._vcf import Calls

_USUAL_PLOIDY = 2
# No depth is read as this much, and it fits a machine's integer.
_UNREACHABLE_DEPTH = 1 << 62


def parse_calls(lines: Lines, options: ReadingOptions, invariant: np.ndarray) -> "Calls":
    """The calls of the samples in use, in any mixture of ploidies. `invariant` marks lines."""
    lines.names(lines.sites.format_starts, FORMAT)  # which refuses any that is too long
    filters = min(options.min_depth, _UNREACHABLE_DEPTH), options.keep_filtered
    implied = invariant & ~lines.sites.genotyped
    if not implied.any():
        return _checked(lines, lines.block.calls(lines.samples, *filters))
    # At an invariant site with no GT, as Stacks writes them, a sample with reads has REF.
    written = _checked(lines, lines.block.calls(lines.samples, min_depth=0, keep_filtered=True))
    ploidy = (written.alleles != NO_CALL).any(axis=0).sum(axis=1)
    ploidy[ploidy == 0] = ploidy.max() or _USUAL_PLOIDY
    return lines.block.calls(lines.samples, *filters, implied, ploidy)


def _checked(lines: Lines, calls: "Calls") -> "Calls":
    if calls.fault:
        row, sample, limit = calls.fault
        if limit:
            lines.refuse(row, f"a call has over {limit:,} alleles, unlike those around it")
        text = lines.calls(row)[sample].decode(errors="replace")
        lines.refuse(row, f"{text[:40]!r} is not a genotype")
    return calls
