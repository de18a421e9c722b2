"""Inputs that several steps open in the same way."""

from collections.abc import Sequence

from afs.counting.account import read_account
from afs.counting.dataset import DataSet
from afs.fitting.resamples import Resamples
from afs.fitting.result import FitResult
from afs.simulation.design import Design
from afs.spectra.spectrum import Spectrum
from afs.study.data import Entry
from afs.study.resamples import read_bootstraps
from afs.uncertainty.replicates import Replicate, read_replicates


def open_design(fit: FitResult, dataset: str | None, design: Entry) -> Design:
    if dataset is None:
        return Design.from_spectrum(fit.data, **design)
    return Design.from_data(DataSet.read(dataset), mask=fit.data.mask, **design)


def open_resamples(
    data: Spectrum, dataset: str | None, bootstraps: Sequence[str], account: str | None = None
) -> Resamples:
    """The loci behind `data`, or the user's bootstrap spectra, of which there may be none."""
    if dataset is not None:
        return DataSet.read(dataset)
    axes = read_account(account).get("original_axes") if account else None
    return read_bootstraps(bootstraps, data, axes)


def first_replicates(batches: Sequence[str], count: int) -> list[Replicate]:
    return read_replicates(batches)[:count]
