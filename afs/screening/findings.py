"""What the screen found, as warnings about the data and as notes on single samples."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from afs.errors import option
from afs.screening.kinship import SECOND_DEGREE
from afs.screening.screen import Screen, describe_relative
from afs.screening.significance import median
from afs.sites.genotype_sample import is_sex_contig
from afs.sites.merging import MergedSites

_MOST_NAMED = 12
_FEW_SEGMENTS = 20
_INBRED = 0.125  # beyond its population's usual F; that of a child of half siblings
_PLOIDIES = {1: "haploid", 3: "triploid", 4: "tetraploid", 6: "hexaploid", 8: "octoploid"}


def flag_warnings(screen: Screen) -> Iterator[str]:
    if count := len(screen.flags):
        doubt = ""
        if screen.pairs and screen.genotypes.segments < _FEW_SEGMENTS:
            doubt = " In so little of the genome, distant cousins can look this close."
        yield (
            f"{count:,} {'sample is' if count == 1 else 'samples are'} flagged. {_flags(screen)}."
            f"{doubt} A fit takes relatives for a decline, and strays and hybrids for gene flow. "
            f"{option('drop_flagged', True)} leaves out the flagged samples."
        )


def dropped_warnings(screen: Screen) -> Iterator[str]:
    if count := len(screen.flags):
        were = "sample was" if count == 1 else "samples were"
        yield f"{count:,} flagged {were} left out. {_flags(screen)}."


def _flags(screen: Screen) -> str:
    names = screen.genotypes.samples
    return _some((f"{names[n]}: {reason}" for n, reason in screen.flags.items()), "; ")


def population_warnings(screen: Screen, sites: MergedSites) -> Iterator[str]:
    """Of what dropping the flagged samples does not cure."""
    names = screen.genotypes.samples
    for number, split in screen.splits.items():
        minority = _some(names[n] for n in split.groups[1].tolist())
        yield (
            f"{screen.populations[number]} is not one population: {minority} differ from its other "
            f"{len(split.groups[0])} samples, with an F_ST of {split.fst:.2f}. Pooled, they look "
            "like a decline. Part them in the map; `afs check` proposes one."
        )
    for name, kinship in zip(screen.populations, screen.typical_kinship, strict=True):
        if kinship > SECOND_DEGREE:
            yield (
                f"Most pairs in {name} look related, with a usual kinship of {kinship:.2f}, so "
                "only closer pairs are flagged. They are one family, clones or hybrids, or many "
                "SNPs are collapsed paralogs."
            )
    yield from _ploidy_warnings(screen, sites)


def _ploidy_warnings(screen: Screen, sites: MergedSites) -> Iterator[str]:
    names, written = screen.genotypes.samples, screen.genotypes.ploidy
    # The readers have told of those that they found contig by contig.
    by_contig = (
        each[0] for file in sites.files for each in file.get("contig_warnings", {}).values()
    )
    told = {
        name
        for each in by_contig
        for c, own in each.items()
        if not is_sex_contig(c)
        for name in own
    }
    lacking = np.flatnonzero((screen.ploidy == 1) & (written > 1)).tolist()
    if not told.issuperset(names[n] for n in lacking):
        yield (
            "These samples are never or hardly ever heterozygous, yet count as two copies: "
            f"{_some(names[n] for n in lacking)}. If they are haploid, pseudo-haploid or inbred "
            f"lines, give them a ploidy of 1 ({option('ploidy')}), or a fit will see a crash."
        )
    if uneven := np.flatnonzero(screen.ploidy > written).tolist():
        yield (
            "These samples are called as diploids, but the reads of their heterozygotes are "
            f"uneven, as a polyploid's are: {_some(names[n] for n in uneven)}. Call them again "
            "with their true ploidy, or check them for contamination."
        )
    by_ploidy: dict[int, list[str]] = {}
    for name, members in zip(screen.populations, screen.groups, strict=True):
        by_ploidy.setdefault(int(median(written[members])), []).append(name)
    # A simulation's haploid samples are copies from diploids.
    for copies, populations in () if sites.all("independent") else by_ploidy.items():
        if copies not in (0, 2):
            kind = _PLOIDIES.get(copies, f"{copies}-ploid")
            yield (
                f"The calls of {_some(populations)} are {kind}, but a fit gives sizes in diploid "
                f"individuals, of two copies each. If the organism is {kind}, multiply them by "
                f"{2 / copies:.3g} for its own individuals."
            )


def sample_notes(screen: Screen) -> list[str]:
    """For each sample, what is worth knowing but is no reason to drop it."""
    names, inbreeding = screen.genotypes.samples, screen.individuals.inbreeding
    notes: list[list[str]] = [[] for _ in names]
    for pair in screen.pairs:
        for sample in pair[:2]:
            if (text := describe_relative(pair, sample, names)) != screen.flags.get(sample):
                notes[sample].append(text)
    for members in screen.groups:
        usual = max(median(np.nan_to_num(inbreeding[members])), 0)
        beyond = np.maximum(_INBRED, 2 * screen.individuals.inbreeding_error[members])
        for sample in members[inbreeding[members] - usual > beyond].tolist():
            if screen.ploidy[sample] > 1:
                notes[sample].append("more inbred than its population, or read less deeply")
    for sample in np.flatnonzero(screen.ploidy != screen.genotypes.ploidy).tolist():
        notes[sample].append(f"looks {_PLOIDIES[int(screen.ploidy[sample])]}")
    for number, split in screen.splits.items():
        for sample in split.groups[1].tolist():
            notes[sample].append(f"in a distinct group within {screen.populations[number]}")
    return [_some(each, "; ") for each in notes]


def _some(texts: Iterable[str], between: str = ", ") -> str:
    listed: Sequence[str] = list(texts)
    more = [f"and {len(listed) - _MOST_NAMED:,} more"] if len(listed) > _MOST_NAMED else []
    return between.join([*listed[:_MOST_NAMED], *more])
