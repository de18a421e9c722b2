"""The options of a scan, which its function, its command and a study share."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from afs.data.options import as_bases
from afs.errors import InputError, option
from afs.files.text import PathLike
from afs.parallel import check_cores
from afs.scanning.scanner import fewest_simulations

_ERROR_RATES, _MOST_SIMULATIONS, _SMALLEST_WINDOW = (0.001, 0.5), 10_000, 100


@dataclass(frozen=True)
class ScanOptions:
    genetic_map: Sequence[PathLike] = ()
    recombination_rate: float | None = None
    window: int | None = None
    error_rate: float = 0.05
    simulations: int | None = None
    refit: bool = False
    seed: int = 1
    cores: int = 1

    @staticmethod
    def among(values: Mapping[str, Any]) -> "ScanOptions":
        """From those of the `values` that are options. None stands for the default."""
        given = {f.name: v for f in fields(ScanOptions) if (v := values.get(f.name)) is not None}
        if isinstance(given.get("genetic_map"), str | os.PathLike):
            given["genetic_map"] = [given["genetic_map"]]
        if "window" in given:
            given["window"] = round(as_bases(given["window"]) or 0)
        return ScanOptions(**given)

    @property
    def has_distances(self) -> bool:
        return bool(self.genetic_map) or self.recombination_rate is not None

    def __post_init__(self) -> None:
        check_cores(self.cores)
        if self.window is not None and self.window < _SMALLEST_WINDOW:
            raise InputError(f"give {option('window')} at least 100 bases, such as 20kb.")
        (low, high), rate = _ERROR_RATES, self.error_rate
        if not (isinstance(rate, Real) and low <= rate <= high):
            raise InputError(
                f"{option('error_rate')} is {rate}. Give a share from {low} to {high}."
            )
        fewest, count = fewest_simulations(rate), self.simulations
        if not (
            count is None or (isinstance(count, Integral) and fewest <= count <= _MOST_SIMULATIONS)
        ):
            raise InputError(
                f"{option('simulations')} is {count}. At an error rate of {rate:g}, give a whole "
                f"number from {fewest} to {_MOST_SIMULATIONS:,}."
            )
