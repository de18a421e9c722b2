"""What `afs scan` found, as tables and warnings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from afs.errors import option
from afs.inference.cautions import misfit
from afs.inference.phrases import listed
from afs.inference.result import FitResult
from afs.scanning.blocks import SWEEPS_NEED
from afs.scanning.null import NullModel
from afs.scanning.options import ScanOptions
from afs.scanning.regions import Region
from afs.scanning.scanner import Calls
from afs.scanning.windows import LeftOut, Windows, WindowSnps
from afs.solvers.plan import Array

if TYPE_CHECKING:
    from pandas import DataFrame

_UNEVEN = 0.5  # a spread of the mutation rate that suggests a lack of a mask
_NOTED = 0.01  # the share of the bases that may be left out without a warning
_USUAL_MEDIAN = 2.0  # a median score that no neutral genome has


@dataclass(frozen=True, eq=False)
class ScanSetting:
    """What is scanned, and against what."""

    options: ScanOptions
    fit: FitResult
    null: NullModel
    layout: Windows  # on the map as it was given
    window: int  # in bases
    left_out: LeftOut
    map_factor: float | None  # if it was estimated
    snps: WindowSnps
    data_warnings: Sequence[str]
    provenance: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class ScanRecord(ScanSetting):
    calls: Calls
    refit: FitResult | None

    @property
    def populations(self) -> tuple[str, ...]:
        return self.null.design.populations or ()

    @cached_property
    def diversity(self) -> dict[str, Array]:
        """Of each window, per effective base."""
        pairs, count = self.null.diversity(self.snps), len(self.layout)
        return {
            name: np.bincount(self.snps.window, own, count) / self.layout.length
            for name, own in zip(self.populations, pairs.T, strict=True)
        }

    @cached_property
    def windows(self) -> DataFrame:
        from pandas import DataFrame

        layout, columns = self.layout, dict[str, Any]()
        columns |= {"contig": layout.contig, "start": layout.start, "end": layout.end}
        columns["length"] = layout.length.round(1)
        if self.options.has_distances:
            columns["cM"] = (100 * layout.morgans.mean(axis=1)).round(6)
        columns["snps"] = np.bincount(self.snps.window, minlength=len(layout))
        columns |= {f"pi_{name}": own.round(8) for name, own in self.diversity.items()}
        columns |= {f"sweep_{name}": own.scores.round(2) for name, own in self.calls.tracks.items()}
        if self.calls.class_chances is not None:
            shares = [each.share for each in self.null.mixture.histories]
            for number, own in zip(
                np.flatnonzero(np.greater(shares, 0)), self.calls.class_chances.T, strict=True
            ):
                columns[f"class_{number}"] = own.round(4)
        if self.calls.barrier_chances is not None:
            columns["barrier"] = self.calls.barrier_chances.round(4)
        return DataFrame(columns)

    @cached_property
    def regions(self) -> DataFrame:
        from pandas import DataFrame

        frame = DataFrame(self.calls.regions, columns=Region._fields)
        return frame.astype({"wide_start": "Int64", "wide_end": "Int64"})

    @property
    def unevenness(self) -> float:
        """The coefficient of variation of the windows' mutation rates."""
        return float(np.sqrt(sum(variance for _, variance in self.null.unevenness)))

    @cached_property
    def warnings(self) -> list[str]:
        return [*dict.fromkeys(self.data_warnings), *self._of_the_null(), *self._of_the_windows()]

    def _of_the_null(self) -> Iterator[str]:
        if misfit(self.fit):
            yield (
                f"{self.fit.model.name} fits badly, and the thresholds are only as good as it is. "
                f"Sweeps can cause that: scan with {option('refit')}, and then again with the new "
                "fit. If that fits badly too, find a better history."
            )
        for name, (scores, _, usual) in self.calls.tracks.items():
            if np.median(scores) > max(usual, _USUAL_MEDIAN):
                yield (
                    f"Most of the genome of {name} looks swept. Either selection is everywhere, or "
                    "the history is wrong, and then so are the thresholds."
                )
        if self.calls.tracks and not self.options.genetic_map:
            yield (
                "Recombination was taken as even, so where it is low, chance can pass for a sweep. "
                f"Give {option('genetic_map')} if there is one."
            )
        if few := [name for name in self.populations if name not in self.calls.tracks]:
            yield f"No sweep was sought in {listed(few)}: {SWEEPS_NEED}"

    def _of_the_windows(self) -> Iterator[str]:
        off_the_map, without_snps = self.left_out
        if off_the_map > _NOTED * self.layout.length.sum():
            yield f"{off_the_map:,} bases are off the genetic map, and were not scanned."
        if without_snps > _NOTED * self.layout.length.sum():
            yield (
                f"{without_snps:,} bases lie in long stretches without a SNP. They were taken as "
                f"not sequenced. Give {option('mask')} when you make the data set."
            )
        if self.unevenness > _UNEVEN:
            yield (
                f"The density of rare SNPs varies by {self.unevenness:.0%} beyond chance, as if "
                "much was not sequenced. The thresholds allow for that, at a cost in power. Give "
                f"{option('mask')} when you make the data set."
            )
