"""Files that divide the samples between them, whose records of one site are joined into one.

A panel is the set of samples in a file. A site that a panel's files lack is uncalled there if they
list invariant sites. Otherwise it may as well be REF, and no spectrum can be made of it.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from afs.errors import InputError, option
from afs.sites.locus import Intervals
from afs.sites.records import (
    COUNT_COLUMNS,
    NO_BASE,
    OWN_SITE,
    Fate,
    Records,
    concatenate,
    holds_snp,
    new_records,
    take,
)

NOT_LACKING = -1
_FAULTS = (Fate.FILTERED, Fate.UNKNOWN_ALLELE, Fate.MULTIALLELIC)


def find_partners(samples: Sequence[frozenset[str]], covered: Sequence[Intervals]) -> np.ndarray:
    """[panel, panel]: whether the two have no sample in common, and `covered` the same stretch."""
    partners = np.zeros((len(samples), len(samples)), bool)
    for one, other in combinations(range(len(samples)), 2):
        if samples[one] and samples[other] and samples[one].isdisjoint(samples[other]):
            shared = covered[one].covered(covered[other].starts, covered[other].ends).any()
            partners[one, other] = partners[other, one] = shared
    return partners


class Division:
    def __init__(
        self, files: Sequence[dict[str, Any]], panels: np.ndarray, partners: np.ndarray
    ) -> None:
        """`panels` has each file's panel."""
        self._files, self._panels, self._partners = files, panels, partners
        self._lists_all = np.bincount(panels, [file["all_sites"] for file in files]) > 0

    def has_partner(self, file: int) -> bool:
        return bool(self._partners[self._panels[file]].any())

    def copies(self, population: str) -> int:
        """A bound on the copies that are called at one site."""
        most = np.zeros(len(self._partners), int)
        for file, panel in zip(self._files, self._panels, strict=True):
            held = dict(zip(file["populations"], file["copies"], strict=True))
            most[panel] = max(most[panel], held.get(population, 0))
        return int((most + self._partners @ most).max())

    def clashes(self, records: Records) -> tuple[int, int] | None:
        """Two rows of a sorted window at one position, whose panels differ but are no partners."""
        panel, key = self._panels[records["file"]], records["key"]
        for gap in range(1, len(key)):
            if not (same := key[gap:] == key[:-gap]).any():
                break
            one, other = panel[gap:], panel[:-gap]
            if len(rows := np.flatnonzero(same & (one != other) & ~self._partners[one, other])):
                return int(rows[0]), int(rows[0]) + gap
        return None

    def join(self, records: Records) -> Records:
        """A sorted window with a record for each allele of each site, over all the panels.

        `lacking` is a panel in which it is unknown whether the site is REF, or NOT_LACKING.
        """
        marker = np.where(records["alleles"] // OWN_SITE == 1, records["alleles"], 0)
        # The most usable record of a site comes first, here and within each panel or allele.
        order = np.lexsort((records["fate"], marker, records["key"]))
        records, marker = take(records, order), marker[order]
        first = np.r_[True, (np.diff(records["key"]) != 0) | (marker[1:] != marker[:-1])]
        site, panel = first.cumsum() - 1, self._panels[records["file"]]
        _match_references(records, np.flatnonzero(first)[site])
        records["file"] = records["file"][first][site]

        alleles = records["alleles"].astype(np.int64)
        rows = np.flatnonzero((alleles != 0) | (np.bincount(site, alleles != 0) == 0)[site])
        _, heads, groups = np.unique((site << 32 | alleles)[rows], True, True)
        joined, home = take(records, rows[heads]), site[rows[heads]]
        for name in {*COUNT_COLUMNS, "reads"} & joined.keys():
            joined[name][:] = 0
        repeated = np.zeros(len(site), bool)
        repeated[rows] = True
        present = np.zeros((len(home), len(self._partners)), bool)
        for each in np.unique(panel).tolist():
            # A panel without the allele has none of it in those copies that it has called there.
            own = np.flatnonzero(panel == each)
            if not self._lists_all[each]:  # an indel says nothing of a SNP at its position
                own = own[(records["fate"][own] != Fate.NOT_SNP) | holds_snp(take(records, own))]
            source = _first_of(site[own], own, site[-1] + 1)[home]
            mine = panel[rows] == each
            exact = _first_of(groups[mine], rows[mine], len(home))
            repeated[exact[exact >= 0]] = False
            self._add(joined, records, np.where(exact >= 0, exact, source), exact >= 0)
            present[:, each] = (source >= 0) | (exact >= 0)

        due = (present @ ~self._partners == 0) & ~self._lists_all
        unknown = due.any(axis=1) & (joined["fate"] <= Fate.INVARIANT)
        joined["lacking"] = np.where(unknown, due.argmax(axis=1), NOT_LACKING)
        if repeated.any():
            repeats = take(records, np.flatnonzero(repeated))
            repeats["fate"][:], repeats["lacking"] = (
                Fate.DUPLICATE,
                np.full(repeated.sum(), NOT_LACKING),
            )
            joined = concatenate([joined, repeats])
            joined = take(joined, joined["key"].argsort(kind="stable"))
        return joined

    def _add(self, joined: Records, records: Records, source: np.ndarray, own: np.ndarray) -> None:
        """Add one panel's records: `source` has their rows, and `own` marks those of the allele."""
        at = np.flatnonzero(source >= 0)
        added, own = take(records, source[at]), own[at]
        joined["called"][at] += added["called"]
        for name in ("count", "heterozygous"):
            joined[name][at] += added[name] * own[:, None]
        fate, ancestral = joined["fate"][at], joined["ancestral"][at]
        fails = np.isin(added["fate"], _FAULTS) & (fate <= Fate.INVARIANT)
        joined["fate"][at] = np.where(fails, added["fate"], fate)
        joined["part"][at] &= added["part"] | ~own
        known = (added["ancestral"] != NO_BASE) & (own | (added["alleles"] == 0))
        known &= ancestral == NO_BASE
        joined["ancestral"][at] = np.where(known, added["ancestral"], ancestral)
        if "genotypes" in joined:
            calls = np.minimum(added["genotypes"], own[:, None, None])
            joined["genotypes"][at] = np.maximum(joined["genotypes"][at], calls)
            joined["phased"][at] &= added["phased"]
        if "reads" in joined:
            if len(bare := np.flatnonzero(~own & (joined["fate"][at] == Fate.KEPT))):
                raise InputError(
                    f"The files divide the samples, and do not give the same alleles at position "
                    f"{added['position'][bare[0]]}, so {option('low_depth')} lacks the reads of "
                    "some. Call the samples jointly."
                )
            joined["reads"][at] += added["reads"] * own[:, None, None]

    def refuse_lacking(self, records: Records, contigs: Sequence[str]) -> None:
        """Refuse a site that is not masked, and may be either REF or uncalled in some samples."""
        outside = np.isin(records["fate"], (Fate.MASKED, Fate.OUTSIDE_LOCI, Fate.DUPLICATE))
        for row in np.flatnonzero((records["lacking"] != NOT_LACKING) & ~outside)[:1]:
            contig = contigs[records["contig"][row]]
            others = [
                self._files[n]
                for n in np.flatnonzero(self._panels == records["lacking"][row]).tolist()
            ]
            other = next((file for file in others if contig in file["contigs"]["name"]), others[0])
            raise InputError(
                f"{self._files[records['file'][row]]['input']['name']} has {contig}:"
                f"{records['position'][row]}, and {other['input']['name']}, which holds other "
                "samples, does not. They may be REF there or uncalled, and either guess would bias "
                "the spectrum. Files that divide the samples must have the same sites, or list the "
                "invariant ones too: call the samples jointly, or give all-sites files."
            )


def _first_of(groups: np.ndarray, rows: np.ndarray, size: int) -> np.ndarray:
    """The first of `rows` in each of `size` groups, or -1."""
    found, first = np.unique(groups, return_index=True)
    chosen = np.full(size, -1)
    chosen[found] = rows[first]
    return chosen


def _match_references(records: Records, head: np.ndarray) -> None:
    """Count every record against the REF of the row `head`. PLINK chooses it for each file."""
    reference, alternate, fate = (records[name] for name in ("reference", "alternate", "fate"))
    wanted = reference[head]
    differs = (reference != wanted) & (np.maximum(reference, wanted) < NO_BASE)
    if not differs.any():
        return
    turned = differs & ((alternate == wanted) | (records["alleles"] == 0))
    fate[differs & ~turned & (fate == Fate.KEPT)] = Fate.MULTIALLELIC
    rows = np.flatnonzero(turned)
    new = new_records(0, rows, wanted[rows], reference[rows])
    for name in ("reference", "alternate", "alleles"):
        records[name][rows] = new[name]
    fate[turned & (fate == Fate.INVARIANT)] = Fate.KEPT
    records["count"][rows] = records["called"][rows] - records["count"][rows]
    if "genotypes" in records:
        records["genotypes"][rows] ^= records["genotypes"][rows] >= 0
    if "reads" in records:
        records["reads"][rows] = records["reads"][rows, :, ::-1]
