"""What `afs check` found, as tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from afs.screening.findings import sample_notes
from afs.screening.screen import Screen
from afs.screening.structure import Components

if TYPE_CHECKING:
    from pandas import DataFrame

_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class CheckRecord:
    """`proposed` has each sample's population by the genotypes alone. Unless the samples were
    `labelled`, those are the populations of the `screen` too."""

    screen: Screen = field(repr=False)
    components: Components = field(repr=False)
    proposed: Sequence[str] = field(repr=False)
    labelled: bool
    source: str
    warnings: Sequence[str]

    @cached_property
    def samples(self) -> DataFrame:
        screen, genotypes = self.screen, self.screen.genotypes
        shares, diploid = screen.shares, genotypes.ploidy > 1
        return _frame(
            sample=genotypes.samples,
            population=self._labels,
            missing=1 - genotypes.called / genotypes.records,
            depth=_where(genotypes.depth > 0, genotypes.depth),
            heterozygosity=_where(
                genotypes.called > 0, genotypes.heterozygous / genotypes.called.clip(1)
            ),
            inbreeding=_where(diploid, screen.individuals.inbreeding),
            ploidy=np.array([copies or None for copies in screen.ploidy.tolist()], object),
            nearest_other=[screen.populations[n] if n >= 0 else "" for n in shares.source.tolist()],
            share_from_other=_where(shares.source >= 0, shares.share),
            share_error=_where(shares.source >= 0, shares.error),
            proposed=self.proposed,
            flag=[screen.flags.get(n, "") for n in range(len(genotypes.samples))],
            note=sample_notes(screen),
        )

    @cached_property
    def pairs(self) -> DataFrame:
        pairs, names = self.screen.pairs, self.screen.genotypes.samples
        return _frame(
            first=[names[pair.first] for pair in pairs],
            second=[names[pair.second] for pair in pairs],
            kinship=[pair.kinship for pair in pairs],
            standard_error=[pair.error for pair in pairs],
            opposite_homozygotes=[pair.opposite for pair in pairs],
            relationship=[pair.relationship for pair in pairs],
            estimator=[pair.estimator for pair in pairs],
        )

    @cached_property
    def pca(self) -> DataFrame:
        scores = {f"PC{n}": column for n, column in enumerate(self.components.scores.T, 1)}
        return _frame(sample=self.screen.genotypes.samples, population=self._labels, **scores)

    @cached_property
    def fst(self) -> DataFrame:
        names, (fst, error) = np.array(self.screen.populations), self.screen.frequencies.fst
        first, second = np.triu_indices(len(names), 1)
        return _frame(
            first=names[first],
            second=names[second],
            fst=fst[first, second],
            standard_error=error[first, second],
        )

    def cleaned(self, column: str) -> DataFrame:
        """A map of the samples that are not flagged, with the populations of this column."""
        kept = self.samples[self.samples["flag"] == ""]
        return _frame(sample=list(kept["sample"]), population=list(kept[column]))

    @property
    def _labels(self) -> list[str]:
        return [self.screen.populations[n] for n in self.screen.home.tolist()]


def _frame(**columns: Sequence[object] | np.ndarray) -> DataFrame:
    from pandas import DataFrame

    return DataFrame(columns).round(_DECIMALS)


def _where(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.where(known, values, np.nan)
