"""What a fit takes of the two-locus statistics: DD and Dz over pi2, and how they vary."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from afs.errors import InputError, option
from afs.files.damage import check_types
from afs.solvers.plan import Array
from afs.two_locus.estimators import LAGS
from afs.two_locus.names import divisor, indices, names
from afs.two_locus.noise import (
    as_ratios,
    between_blocks,
    block_covariances,
    effective_blocks,
    influences,
)
from afs.two_locus.observed import ObservedLd, lag_distances

FEWEST_BLOCKS = 5  # of equal size, that would tell as much as those with pairs in a bin
# A tract of recent ancestry spans several blocks. So they are joined in fours, which is 10 cM, or
# as near to that as leaves a number between these.
_TOGETHER, _FEWEST_GROUPS, _MOST_GROUPS = 4, 10, 100
_ARRAYS = ("bounds", "sums", "lags", "covariances", "unseen", "divergences")


@dataclass(frozen=True, eq=False)
class LdRatios:
    """Each is divided by the mean of the populations' own pi2, which is last among the `sums`.

    Dz rests on rare alleles, so it is left out if those were filtered.
    """

    individuals: dict[str, int]
    contigs: list[str]  # of each block
    bounds: np.ndarray  # [block, 2]: the positions of its first and last SNP
    sums: Array  # [block, bin, statistic]
    lags: Array  # [bin, lag]: the pairs of SNPs by their distance. Unused bins have none
    covariances: Array  # [used bin, ratio, ratio], by which they are weighted
    unseen: Array  # [population, used bin, used bin]: the covariance of its DD between blocks
    divergences: Array  # [population, population], on any scale
    has_map: bool
    warnings: list[str]
    # Multiplies its log-likelihood, so that it overstates its evidence as much as the spectrum's.
    weight: float = 1.0

    @classmethod
    def of(cls, observed: ObservedLd, populations: Sequence[str]) -> Self:
        """For some of its `populations`, in this order."""
        places = [[*observed.individuals].index(name) for name in populations]
        sums = observed.sums[..., _columns(places, len(observed.individuals))]
        count, totals = len(places), sums.sum(axis=(0, 1))
        pairs = [sorted((i, j)) * 2 for i in range(count) for j in range(count)]
        pi2 = totals[[names(count).index("pi2_{}_{}_{}_{}".format(*each)) for each in pairs]]
        ratios = len(indices(count)["DD"]) if observed.is_filtered else divisor(count)
        contigs, own = np.array(observed.contigs), fitted(sums, count, ratios)
        is_apart = (contigs[1:] != contigs[:-1]) | (np.diff(observed.places) > _TOGETHER)
        groups = _groups(runs := np.append(0, is_apart.cumsum()))
        starts = np.flatnonzero(np.diff(groups, prepend=-1))
        sums = np.add.reduceat(own, starts)
        used = effective_blocks(sums[..., -1]) >= FEWEST_BLOCKS
        if not used.any():
            raise InputError(
                f"at no distance do {FEWEST_BLOCKS} blocks of the genome have pairs of SNPs, so "
                "the errors of LD cannot be measured. Give more of the genome, check the units of "
                f"the map, or measure LD with more {option('bins')}."
            )
        ends = np.append(starts[1:], len(groups)) - 1
        ld = cls(
            {name: observed.individuals[name] for name in populations},
            [observed.contigs[each] for each in starts],
            np.column_stack([observed.bounds[starts, 0], observed.bounds[ends, 1]]),
            sums[:, used],
            observed.lags.sum(axis=0) * used[:, None],
            block_covariances(own[:, used], np.flatnonzero(used)),
            np.empty(0),
            np.sqrt(pi2.clip(0)).reshape(count, count),
            observed.has_map,
            observed.warnings,
        )
        shares, diversities = own[:, used, -1], np.diag(ld.divergences) ** 2
        shares = shares / shares.sum(axis=0)
        sizes = np.array([*ld.individuals.values()])
        scales = diversities / diversities.mean() / (2 * sizes * (sizes - 1))
        unseen, bins = [], np.arange(len(ld.values))
        for column, scale in zip(ld.own_columns, scales, strict=True):
            between = partial(between_blocks, ld.values[:, column], ld.mean_distances, shares, runs)
            unseen.append(scale * between(groups))
            ld.covariances[bins, column, column] += scale * np.diag(between(np.arange(len(groups))))
        return replace(ld, unseen=np.array(unseen))

    @property
    def populations(self) -> tuple[str, ...]:
        return tuple(self.individuals)

    @property
    def sample_sizes(self) -> tuple[int, ...]:
        return tuple(2 * each for each in self.individuals.values())

    @property
    def names(self) -> list[str]:
        return names(len(self.individuals))[: self.sums.shape[2] - 1]

    @property
    def own_columns(self) -> list[int]:
        """Where each population's own DD is."""
        return [self.names.index(f"DD_{n}_{n}") for n in range(len(self.individuals))]

    @cached_property
    def values(self) -> Array:
        """[bin, ratio]."""
        return as_ratios(self.sums.sum(axis=0))

    @cached_property
    def distances(self) -> tuple[Array, Array]:
        """[bin, lag]: in Morgans, and the share of the bin's pairs that are so far apart."""
        used = self.lags.any(axis=1)
        pairs = self.lags[used]
        return lag_distances(len(self.lags))[used], pairs / pairs.sum(axis=1)[:, None]

    @property
    def mean_distances(self) -> Array:
        return np.multiply(*self.distances).sum(axis=1)

    @property
    def errors(self) -> Array:
        """[bin, ratio]: the standard errors."""
        return np.sqrt(np.einsum("bss->bs", self.covariances))

    @cached_property
    def whitening(self) -> Array:
        """[bin, ratio, ratio]: it leaves a bin's ratios independent, each with a variance of 1."""
        return np.linalg.inv(np.linalg.cholesky(self.covariances))

    def whitened(self, ratios: Array) -> Array:
        """From [..., bin, ratio], with those two axes as one."""
        return (self.whitening @ ratios[..., None]).reshape(*ratios.shape[:-2], self.values.size)

    @cached_property
    def _unseen_changes(self) -> Array:
        """[source, bin, ratio]: what each of some independent standard normal draws adds."""
        variances, axes = np.linalg.eigh(self.unseen)
        roots = (axes * np.sqrt(variances.clip(0))[:, None]).swapaxes(1, 2)
        columns = np.eye(self.values.shape[1])[self.own_columns]
        return (roots[..., None] * columns[:, None, None]).reshape(-1, *self.values.shape)

    def deviations(self, times: Array, sources: Sequence[np.random.Generator]) -> Array:
        """[resample, bin, ratio]: the change in the `values`, to first order, if each block counts
        so many `times`; with the noise that blocks cannot show."""
        draws = np.array([each.standard_normal(len(self._unseen_changes)) for each in sources])
        among_blocks = np.tensordot(times - 1, influences(self.sums), 1)
        return among_blocks + np.tensordot(draws, self._unseen_changes, 1)

    @property
    def block_sizes(self) -> Array:
        """The share of each block in the bins' pairs."""
        return (self.sums[..., -1] / self.sums[..., -1].sum(axis=0)).mean(axis=1)

    @property
    def typical_size(self) -> float:
        """At one size N, DD over pi2 is near 1 / (2.2 + 4Nr). The nearest bin to 0.1 tells most."""
        own = self.values[:, self.own_columns].mean(axis=1).clip(1e-6, 0.4)
        best = np.abs(np.log(own / 0.1)).argmin()
        return float((1 / own[best] - 2.2) / (4 * self.mean_distances[best]))

    def rename(self, populations: Sequence[str]) -> Self:
        sizes = zip(populations, self.individuals.values(), strict=True)
        return replace(self, individuals=dict(sizes))

    def shifted(self, change: Array) -> Self:
        """With its `values` changed, and the same weights."""
        moved = self.sums[..., :-1] + change * self.sums[..., -1:]
        return replace(self, sums=np.concatenate([moved, self.sums[..., -1:]], axis=-1))

    def to_dict(self) -> dict[str, Any]:
        """The arrays are text, so that their numbers do not take a line each."""
        arrays = {n: " ".join(map(repr, getattr(self, n).ravel().tolist())) for n in _ARRAYS}
        plain = ("individuals", "contigs", "has_map", "warnings", "weight")
        return {name: getattr(self, name) for name in plain} | {"statistics": self.names} | arrays

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """A ValueError or TypeError tells of damage."""
        kinds = {"individuals": dict[str, int], "contigs": list[str], "warnings": list[str]}
        for name, kind in (kinds | {"has_map": bool, "weight": float}).items():
            check_types(stored[name], kind, name)
        count, blocks, ratios = (len(stored[n]) for n in ("individuals", "contigs", "statistics"))
        bins = len(stored["sums"].split()) // max(blocks * (ratios + 1), 1)
        shapes = [(blocks, 2), (blocks, bins, ratios + 1), (-1, LAGS), (bins, ratios, ratios)]
        shapes += [(count, bins, bins), (count, count)]
        arrays = {
            name: np.array(stored[name].split(), float).reshape(shape)
            for name, shape in zip(_ARRAYS, shapes, strict=True)
        }
        given = {**stored, **arrays, "bounds": arrays["bounds"].astype(np.int64)}
        ld = cls(**{each.name: given[each.name] for each in fields(cls)})
        if len(ld.whitening) != len(ld.distances[0]):
            raise ValueError("its bins of LD differ in number")
        return ld


def fitted(statistics: Array, populations: int, ratios: int) -> Array:
    """From all the statistics on a last axis: those of the first `ratios`, and their divisor."""
    own = [names(populations).index("pi2" + f"_{n}" * 4) for n in range(populations)]
    mean = statistics[..., own].mean(axis=-1, keepdims=True)
    return np.concatenate([statistics[..., :ratios], mean], axis=-1)


def _columns(places: Sequence[int], count: int) -> list[int]:
    """Where the statistics of the populations at these `places` are among those of all."""
    known, columns = {name: column for column, name in enumerate(names(count))}, []
    for kind, *own in (name.split("_") for name in names(len(places))):
        old = [places[int(each)] for each in own]
        # Each is symmetric within its pairs of populations, and pi2 between them too.
        first, last = sorted(old[:-2]), sorted(old[-2:])
        ordered = [*min(first, last), *max(first, last)] if kind == "pi2" else [*first, *last]
        columns.append(known["_".join([kind, *map(str, ordered)])])
    return columns


def _groups(runs: np.ndarray) -> np.ndarray:
    """A number for each block, which it shares with some neighbours in its run along the map."""
    together = len(runs) / np.clip(len(runs) / _TOGETHER, _FEWEST_GROUPS, _MOST_GROUPS)
    groups = [-1]
    for count in np.bincount(runs).tolist():
        first, parts = groups[-1] + 1, max(round(count / max(together, 1)), 1)
        groups += (first + place * parts // count for place in range(count))
    return np.array(groups[1:])
