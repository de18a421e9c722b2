"""Several records at one position: repeats, and the alleles of a site that has several."""

import numpy as np

from afs.sites.records import NO_BASE, OWN_SITE, Fate, Records, holds_snp, take


def settle(records: Records, *, by_outgroup: bool) -> tuple[Records, np.ndarray, int]:
    """Let one record stand for each site, judged by the alleles that the chosen samples carry.

    Returns the records in order of place, those to discard because they were only parts of a
    line, and the number of repeats whose genotypes differ.
    """
    marker = np.where(records["alleles"] // OWN_SITE == 1, records["alleles"], 0)
    # Among records of the same alleles, one that can be used comes first.
    order = np.lexsort((records["fate"], records["alleles"], marker, records["key"]))
    records, marker = take(records, order), marker[order]
    fate, alleles, called, count = (records[n] for n in ("fate", "alleles", "called", "count"))
    first = np.r_[True, (np.diff(records["key"]) != 0) | (marker[1:] != marker[:-1])]
    site = first.cumsum() - 1

    def at_site(values: np.ndarray) -> np.ndarray:
        return np.bincount(site, values)[site]

    repeated = ~first & (alleles == np.roll(alleles, 1))
    compared = np.flatnonzero(repeated & (fate == Fate.KEPT))
    counts = np.hstack([called, count])
    conflicts = int((counts[compared] != counts[compared - 1]).any(axis=1).sum())

    variant = ~repeated & (alleles != 0)
    # A record with no calls cannot show that its allele is absent.
    carried = variant & (count.any(axis=1) | ~called.any(axis=1) | (fate == Fate.MULTIALLELIC))
    ranked = np.lexsort((~holds_snp(records), fate, ~carried, ~variant, repeated, site))
    rank = np.empty_like(ranked)
    rank[ranked] = np.arange(len(ranked)) - np.flatnonzero(first)[site]
    leader = ranked[first][site]
    if by_outgroup:
        # A record takes an outgroup that has another record's allele for one that has REF.
        ancestral = records["ancestral"]
        told = variant & (ancestral == records["alternate"]) & (records["reference"] != NO_BASE)
        ancestral[leader[told]] = ancestral[told]

    # Where nobody has REF, two alternates make a SNP between them.
    second = carried & (rank == 1) & (at_site(carried) == 2) & (fate == Fate.KEPT)
    second &= ((count + count[leader] == called) & (called == called[leader])).all(axis=1)
    second &= records["reference"] == records["reference"][leader]
    records["reference"][leader[second]] = records["alternate"][second]
    crowded = carried & (at_site(carried & ~second) > 1) & (fate[leader] == Fate.KEPT)

    fate[variant & (rank > 0) & (fate <= Fate.OUTGROUP_ONLY)] = Fate.SPARE_ALLELE
    fate[crowded] = Fate.MULTIALLELIC
    fate[~variant & (rank > 0)] = Fate.DUPLICATE
    # So that a site that is lost counts as one SNP.
    records["alternate"][rank > 0] = NO_BASE
    return records, rank >= at_site(~records["part"]), conflicts
