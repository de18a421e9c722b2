"""Duplicates, and relatives to the second degree."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from afs import _genotypes
from afs.screening.genotypes import Genotypes, Scaling, by_block
from afs.screening.significance import (
    NORMAL_QUARTILE,
    median,
    ratio,
    robust_variance,
    usual_variance,
    variance,
    z_limit,
)

# The usual limits of kinship, halfway on a log scale between 1/2, 1/4, 1/8 and 1/16.
DUPLICATE, FIRST_DEGREE, SECOND_DEGREE = 2**-1.5, 2**-2.5, 2**-3.5
KING, MISMATCH = "KING-robust", "mismatch rate"
# An inbreeding coefficient F lowers KING's kinship by about F, so beyond this it hides relatives.
_INBRED = 0.1
_CLONE = 0.05  # errors make identical samples differ up to this much, as a share of what others do
_REFERENCE_PAIRS = 200  # of a population, which show what is usual in it
_FEWEST_PAIRS = 10  # from which to tell that
_FEWEST_HETEROZYGOTES = 10  # in each of a pair
_FEWEST_SHARED = 100  # SNPs called in both of a pair, for a mismatch rate
_PLAIN_DUPLICATE = 100  # heterozygotes, nearly all shared, which need no comparison with others
_BATCH = 20_000  # pairs


class RelatedPair(NamedTuple):
    """Two related samples, by their indices.

    `opposite` is the share of their SNPs at which they are opposite homozygotes.
    """

    first: int
    second: int
    kinship: float
    error: float
    opposite: float
    estimator: str

    @property
    def relationship(self) -> str:
        if self.kinship > DUPLICATE:
            return "duplicate"
        return "first-degree relative" if self.kinship > FIRST_DEGREE else "second-degree relative"


RelatedPairs = dict[tuple[int, int], RelatedPair]


class Kinships(NamedTuple):
    """`typical` is each population's usual kinship by KING, or 0 if it has too few samples."""

    pairs: list[RelatedPair]
    typical: np.ndarray


class King(NamedTuple):
    """KING-robust kinship (Manichaikul et al. 2010), with each block's part in its error."""

    kinship: np.ndarray
    errors: np.ndarray
    heterozygotes: np.ndarray  # of the sample that has fewer
    opposite: np.ndarray

    @staticmethod
    def of(counts: np.ndarray) -> "King":
        called, first, second, both, opposite = counts
        fewer = second + (first.sum(axis=1) < second.sum(axis=1))[:, None] * (first - second)
        distance, errors = ratio(4 * opposite + first + second - 2 * both, 4 * fewer)
        return King(0.5 - distance, -errors, fewer.sum(axis=1), ratio(opposite, called)[0])


def find_relatives(
    genotypes: Genotypes, groups: Sequence[np.ndarray], inbreeding: np.ndarray
) -> Kinships:
    """The pairs whose kinship is above the second degree's limit, and beyond chance.

    `groups` are the samples of each population, and `inbreeding` is each sample's F.
    """
    home = np.zeros(len(genotypes.samples), int)
    for number, members in enumerate(groups):
        home[members] = number
    references = [_Reference(genotypes, members) for members in groups]
    typical = np.array([each.typical for each in references])
    usual = np.array([each.usual_variance for each in references])
    # Few relatives are expected across populations, so those pairs must not raise the limit within.
    within = z_limit(sum(len(members) * (len(members) - 1) / 2 for members in groups))
    across = z_limit(5 * len(home) ** 2)

    found: RelatedPairs = {}
    for pairs, king in _candidates(genotypes, SECOND_DEGREE):
        homes = home[pairs]
        together, own = homes[:, 0] == homes[:, 1], variance(king.errors)
        # Collapsed paralogs make all pairs alike.
        excess = king.kinship - typical[homes].max(axis=1).clip(0)
        noise = np.maximum(own, usual[homes].max(axis=1) / king.heterozygotes.clip(1))
        possible = excess > lowest_kinship(genotypes)
        possible &= king.heterozygotes >= _FEWEST_HETEROZYGOTES
        sure = possible & (excess**2 > np.where(together, within, across) ** 2 * noise)
        lowest = king.kinship - across * np.sqrt(own)
        sure |= (lowest > DUPLICATE) & (king.heterozygotes >= _PLAIN_DUPLICATE)
        for number in set(homes[unsure := possible & together & ~sure, 0].tolist()):
            rows = np.flatnonzero(unsure & (homes[:, 0] == number))
            sure[rows] = references[number].sharing(pairs[rows]) > within
        estimates = np.column_stack([king.kinship, np.sqrt(own), king.opposite])
        found |= _by_samples(pairs[sure], estimates[sure], KING)
    for reference in references:
        found = reference.inbred_relatives(inbreeding, within) | found
    return Kinships(sorted(found.values(), key=lambda pair: -pair.kinship), typical)


def likely_relatives(genotypes: Genotypes) -> list[RelatedPair]:
    """The pairs that may well be related, where the populations are not yet known."""
    typical = max(_Reference(genotypes, np.arange(len(genotypes.samples))).typical, 0)
    limit, found = min(typical + SECOND_DEGREE, DUPLICATE), list[RelatedPair]()
    for pairs, king in _candidates(genotypes, limit):
        error = np.sqrt(variance(king.errors))
        likely, estimates = king.kinship - typical > 2 * error, (king.kinship, error, king.opposite)
        found += _by_samples(pairs[likely], np.column_stack(estimates)[likely], KING).values()
    return found


def _candidates(genotypes: Genotypes, limit: float) -> Iterator[tuple[np.ndarray, King]]:
    """The pairs whose kinship is above the limit, in batches."""
    candidates = _genotypes.related_pairs(genotypes.common_first, limit)
    for start in range(0, len(candidates), _BATCH):
        pairs = candidates[start : start + _BATCH]
        yield pairs, King.of(genotypes.pair_counts(pairs))


def lowest_kinship(genotypes: Genotypes) -> float:
    """The limit for a flag. A segment shared by chance adds a quarter of its share of the SNPs."""
    return SECOND_DEGREE + 0.25 / genotypes.segments


def some_pairs(members: np.ndarray, most: int) -> np.ndarray:
    """All pairs of these samples, or if there are too many, some that are spread over them."""
    count = len(members)
    if count * (count - 1) <= 2 * most:
        return members[np.column_stack(np.triu_indices(count, 1))]
    steps = np.arange(most)
    first = steps * count // most
    # Multiples of the golden ratio spread the distances between the two evenly.
    apart = 1 + (steps * 0.6180339887 % 1 * (count - 1)).astype(int)
    return members[np.column_stack([first, (first + apart) % count])]


class _Reference:
    """What is usual for the pairs of one population."""

    def __init__(self, genotypes: Genotypes, members: np.ndarray) -> None:
        self._genotypes, self._members = genotypes, members
        self._pairs = some_pairs(members, _REFERENCE_PAIRS)
        self.typical = self.usual_variance = 0.0
        king = King.of(genotypes.pair_counts(self._pairs))
        if not (used := king.heterozygotes >= _FEWEST_HETEROZYGOTES).any():
            return
        kinship, errors, weights, _ = (each[used] for each in king)
        self.usual_variance = float(usual_variance(errors, weights))
        if len(kinship) >= _FEWEST_PAIRS:
            # In a population of families the median pair is related, but the lower quartile is not.
            noise = np.sqrt(self.usual_variance / median(weights))
            quartile = np.sort(kinship)[len(kinship) // 4]
            self.typical = float(min(median(kinship), quartile + NORMAL_QUARTILE * noise))

    def sharing(self, pairs: np.ndarray) -> np.ndarray:
        """By how many standard errors each pair shares more alleles than the usual pair.

        Rare alleles count the most, which makes this about half as noisy as KING. But structure
        raises it too, so it only confirms what another estimate has found.
        """
        if len(self._pairs) < _FEWEST_PAIRS:
            return np.zeros(len(pairs))
        scaling = Scaling.within(*self._genotypes.totals(self._members))
        usual, usual_errors, usual_snps = self._covariances(self._pairs, scaling)
        own, errors, snps = self._covariances(pairs, scaling)
        centre, spread = median(usual), robust_variance(usual * np.sqrt(usual_snps / snps.mean()))
        noise = max(usual_variance(usual_errors, usual_snps), spread * snps.mean()) / snps
        return (own - centre) / np.sqrt((noise + np.maximum(noise, variance(errors))) / 2 + 1e-12)

    def _covariances(
        self, pairs: np.ndarray, scaling: Scaling
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        products, shared = [], []
        for batch in self._genotypes.batches(pairs):
            first, second = (self._genotypes.calls(samples) for samples in batch.T)
            products.append(by_block(scaling.apply(*first) * scaling.apply(*second)).sum(axis=2))
            both = first[1] & second[1] & (scaling.factor > 0)
            shared.append(by_block(both).sum(axis=2, dtype=np.int32))
        snps = np.concatenate(shared)
        return *ratio(np.concatenate(products), snps), snps.sum(axis=1).clip(1)

    def inbred_relatives(self, inbreeding: np.ndarray, limit: float) -> RelatedPairs:
        """The related pairs among samples that lack heterozygotes.

        Their kinship is 1 less the chance that an allele of each differs, over that chance for
        unrelated pairs. Those are taken as each one's nearer neighbours, to allow for structure.
        """
        genotypes, members = self._genotypes, self._members
        lacking = np.flatnonzero(inbreeding[members] > _INBRED)
        if len(self._pairs) < _FEWEST_PAIRS or not len(lacking):
            return {}
        rates = np.full((len(members), len(members)), np.inf, np.float32)
        for row in lacking.tolist():
            pairs = np.column_stack([np.full(len(members), members[row]), members])
            counts = genotypes.pair_counts(pairs, 1)
            rates[row] = np.where(counts[0, :, 0] >= _FEWEST_SHARED, _mismatch(counts)[0], np.inf)
        np.fill_diagonal(rates, np.inf)
        ranks = [max(len(members) // 5, 2), len(members) // 2]
        nearer, further = np.sort(rates, axis=1)[:, ranks].T
        # In a large clone, the nearer neighbours are duplicates too.
        nearer = np.where(nearer < _CLONE * further, further, nearer)
        lowest = SECOND_DEGREE + 1 / genotypes.segments  # all of a shared segment is alike
        unrelated = np.minimum(nearer[:, None], nearer)
        close = (rates < max(1 - lowest, 1e-9) * unrelated) & np.isfinite(unrelated)
        rows, columns = np.nonzero(np.triu(close | close.T))
        if not len(rows):
            return {}
        pairs, scale = members[np.column_stack([rows, columns])], unrelated[rows, columns]
        counts = genotypes.pair_counts(pairs)
        (rate, errors), (opposite, _) = _mismatch(counts), ratio(counts[4], counts[0])
        estimates = np.column_stack([1 - rate / scale, np.sqrt(variance(errors)) / scale, opposite])
        sure = (rate < _CLONE * scale) & (lowest < DUPLICATE)
        if not sure.all():
            sure[~sure] = self.sharing(pairs[~sure]) > limit
        return _by_samples(pairs[sure], estimates[sure], MISMATCH)


def _by_samples(pairs: np.ndarray, estimates: np.ndarray, estimator: str) -> RelatedPairs:
    rows = zip(pairs.tolist(), estimates.tolist(), strict=True)
    return {(i, j): RelatedPair(i, j, a, b, c, estimator) for (i, j), (a, b, c) in rows}


def _mismatch(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chance that an allele of one sample differs from one of the other."""
    called, first, second, both, opposite = counts
    return ratio(opposite + (first + second - both) / 2, called)


def to_drop(
    pairs: Sequence[RelatedPair], called: np.ndarray, gone: set[int]
) -> dict[int, RelatedPair]:
    """Few samples whose loss leaves no related pair, each with its closest relative who stays.

    Those who have the fewest relatives stay first, and then those with the most calls. `gone` are
    the samples that are dropped anyway.
    """
    relatives: dict[int, dict[int, RelatedPair]] = {}
    for pair in pairs:
        if gone.isdisjoint(pair[:2]):
            relatives.setdefault(pair.first, {})[pair.second] = pair
            relatives.setdefault(pair.second, {})[pair.first] = pair
    kept: set[int] = set()
    for sample in sorted(relatives, key=lambda n: (len(relatives[n]), -called[n], n)):
        if kept.isdisjoint(relatives[sample]):
            kept.add(sample)
    return {
        sample: max((own[n] for n in kept.intersection(own)), key=lambda p: (p.kinship, p[:2]))
        for sample, own in relatives.items()
        if sample not in kept
    }
