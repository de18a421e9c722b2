"""Run every test on the samples, and say in words which should go, and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from afs.errors import InputError, option
from afs.screening.assignment import MISLABELLED, Shares, foreign_ancestry
from afs.screening.diversity import Frequencies, Individuals, compare_with_own
from afs.screening.genotypes import Genotypes
from afs.screening.kinship import (
    DUPLICATE,
    KING,
    RelatedPair,
    find_relatives,
    likely_relatives,
    to_drop,
)
from afs.screening.ploidy import apparent_ploidy
from afs.screening.significance import median
from afs.screening.structure import Split, find_split, propose_populations

# Kinship takes time, and the PCA memory, as the square of the samples.
MAX_SAMPLES, MAX_POPULATIONS = 10_000, 300
FEWEST_SNPS = 100
_FEW_CALLS = 0.25  # as a share of the median member's
_LARGE = 50  # members, among whom a few strays hardly move the frequencies
_ROUNDS = 3  # in which flagged samples leave their population's frequencies, and others show


@dataclass(frozen=True)
class Screen:
    """What the tests found. Samples and populations go by their indices.

    Attributes:
        groups: The samples of each population.
        frequencies: Those of the samples that are not flagged.
        typical_kinship: That of each population's usual pair.
        ploidy: Each sample's apparent ploidy.
        flags: For each sample that should go, the reason.
        splits: The populations that are really two.
    """

    genotypes: Genotypes
    populations: Sequence[str]
    groups: Sequence[np.ndarray]
    frequencies: Frequencies
    individuals: Individuals
    shares: Shares
    pairs: Sequence[RelatedPair]
    typical_kinship: np.ndarray
    ploidy: np.ndarray
    flags: dict[int, str]
    splits: dict[int, Split]

    @property
    def home(self) -> np.ndarray:
        """Each sample's population."""
        return _homes(self.groups)


class TooManySamplesError(InputError):
    pass


def check_size(samples: int, populations: int, source: str) -> None:
    if samples > MAX_SAMPLES or populations > MAX_POPULATIONS:
        raise TooManySamplesError(
            f"{source} has {samples:,} samples in {populations:,} populations, and at most "
            f"{MAX_SAMPLES:,} in {MAX_POPULATIONS} can be checked. Give a map of fewer "
            f"({option('populations')}), or name some populations ({option('keep')})."
        )


def screen_samples(genotypes: Genotypes, sample_populations: Sequence[str]) -> Screen:
    members: dict[str, list[int]] = {}
    for sample, name in enumerate(sample_populations):
        members.setdefault(name, []).append(sample)
    populations, groups = list(members), [np.array(each) for each in members.values()]
    home = _homes(groups)

    sparse = dict(_few_calls(genotypes, groups))
    frequencies = Frequencies(genotypes, _without(groups, set(sparse)))
    individuals = compare_with_own(genotypes, groups, frequencies)
    pairs, typical = find_relatives(genotypes, groups, individuals.inbreeding)
    # A relative in another population would draw a sample towards it.
    aside = {n for pair in pairs if home[pair.first] != home[pair.second] for n in pair[:2]}
    aside |= {*sparse, *to_drop(pairs, genotypes.called, aside | set(sparse))}
    strays: dict[int, str] = {}
    for _ in range(_ROUNDS):
        if not _same(reference := _without(groups, aside | set(strays)), frequencies):
            frequencies = Frequencies(genotypes, reference)
            individuals = compare_with_own(genotypes, groups, frequencies)
        shares = foreign_ancestry(genotypes, groups, frequencies)
        earlier, strays = strays, dict(_strays(shares, individuals, home, populations))
        if all(len(groups[home[n]]) > _LARGE for n in strays.keys() ^ earlier.keys()):
            break

    flags = strays | sparse
    # Two hybrids are heterozygous at the same SNPs, as relatives are.
    mixed = individuals.too_heterozygous | (shares.sure & (shares.share < MISLABELLED))
    pairs = [p for p in pairs if p.kinship > DUPLICATE or not (mixed[p.first] and mixed[p.second])]
    # Two strays from one source are nearer to each other than to their neighbours.
    pairs = [p for p in pairs if p.estimator == KING or strays.keys().isdisjoint(p[:2])]
    for sample, pair in to_drop(pairs, genotypes.called, set(flags)).items():
        flags[sample] = describe_relative(pair, sample, genotypes.samples)
    if not _same(kept := _without(groups, set(flags)), frequencies):
        frequencies = Frequencies(genotypes, kept)
    splits = {n: find_split(genotypes, each, len(kept)) for n, each in enumerate(kept)}
    return Screen(
        genotypes,
        populations,
        groups,
        frequencies,
        individuals,
        shares,
        pairs,
        typical,
        apparent_ploidy(genotypes, individuals.expected),
        flags=dict(sorted(flags.items())),
        splits={number: split for number, split in splits.items() if split},
    )


def propose(genotypes: Genotypes) -> list[str]:
    """A population for each sample, from the genotypes alone. The first sample is in pop1."""
    everyone = [np.arange(len(genotypes.samples))]
    sparse = set(dict(_few_calls(genotypes, everyone)))
    # Families would form groups of their own, so even likely relatives are placed afterwards.
    pairs = likely_relatives(genotypes)
    aside = {*sparse, *to_drop(pairs, genotypes.called, sparse)}
    (unrelated,) = _without(everyone, aside if len(aside) < len(everyone[0]) else set())
    groups = propose_populations(genotypes, unrelated)
    frequencies = Frequencies(genotypes, groups)
    groups = [np.concatenate([groups[0], np.setdiff1d(everyone[0], unrelated)]), *groups[1:]]
    shares = foreign_ancestry(genotypes, groups, frequencies)
    home = np.where(shares.share > 0.5, shares.source, _homes(groups)).tolist()
    ranks = {number: rank for rank, number in enumerate(dict.fromkeys(home), 1)}
    return [f"pop{ranks[number]}" for number in home]


def describe_relative(pair: RelatedPair, sample: int, names: Sequence[str]) -> str:
    other = names[pair.first + pair.second - sample]
    return f"{pair.relationship} of {other} (kinship {pair.kinship:.2f})"


def _homes(groups: Sequence[np.ndarray]) -> np.ndarray:
    numbers = np.arange(len(groups)).repeat([len(each) for each in groups])
    return numbers[np.concatenate(groups).argsort()]


def _without(groups: Sequence[np.ndarray], samples: set[int]) -> list[np.ndarray]:
    return [np.array([n for n in each.tolist() if n not in samples], int) for each in groups]


def _same(groups: Sequence[np.ndarray], frequencies: Frequencies) -> bool:
    return all(map(np.array_equal, groups, frequencies.members))


def _few_calls(genotypes: Genotypes, groups: Sequence[np.ndarray]) -> Iterator[tuple[int, str]]:
    for members in groups:
        called = genotypes.called[members]
        for sample in members[called <= _FEW_CALLS * median(called)].tolist():
            missing = 1 - genotypes.called[sample] / genotypes.records
            yield sample, f"{missing:.0%} of its calls are missing"


def _strays(
    shares: Shares, individuals: Individuals, home: np.ndarray, populations: Sequence[str]
) -> Iterator[tuple[int, str]]:
    found = shares.sure | individuals.distant | individuals.too_heterozygous
    for sample in np.flatnonzero(found).tolist():
        own, other = populations[home[sample]], populations[shares.source[sample]]
        if shares.sure[sample] and shares.share[sample] > MISLABELLED:
            reason = f"in the wrong population: it belongs with {other}, not {own}"
        elif shares.sure[sample]:
            reason = f"a recent hybrid, {shares.share[sample]:.0%} of the way from {own} to {other}"
        elif individuals.too_heterozygous[sample]:
            reason = (
                f"{-individuals.inbreeding[sample]:.0%} more heterozygous than expected in {own}: "
                "contaminated, damaged, polyploid or a hybrid"
            )
        else:
            reason = (
                f"differs {individuals.distance[sample]:.0%} more from the rest of {own} than they "
                "do from each other: from another population, or miscalled"
            )
        yield sample, reason
