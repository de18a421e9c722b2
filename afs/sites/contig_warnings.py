"""Warnings about some contigs, which hold only for those that add SNPs.

A file is read before any mask is known, so counting words these warnings again.
"""

from collections.abc import Callable, Iterator
from typing import Any

from afs.sites.populations import few
from afs.sites.records import SiteStream


def contig_warning(source: SiteStream, samples: dict[str, list[str]], predicate: str) -> str:
    """A warning that these samples, on each of these contigs, are as `predicate` says."""
    message = _worded(samples, predicate)
    source.contig_warnings[message] = [samples, predicate]
    return message


def file_warnings(file: dict[str, Any], adds_snps: Callable[[str], bool]) -> Iterator[str]:
    """The warnings in a sites file's description, without the contigs that add no SNP."""
    for message in file["warnings"]:
        if message not in file.get("contig_warnings", ()):
            yield message
            continue
        samples, predicate = file["contig_warnings"][message]
        if used := {contig: names for contig, names in samples.items() if adds_snps(contig)}:
            yield _worded(used, predicate)


def _worded(samples: dict[str, list[str]], predicate: str) -> str:
    names = list(dict.fromkeys(name for each in samples.values() for name in each))
    return f"On {few(samples)}, {len(names):,} samples ({few(names)}) {predicate}"
