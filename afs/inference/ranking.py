"""Fits to one spectrum, best first."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.inference.information import composite_aic
from afs.inference.resamples import bootstrap_spectra
from afs.inference.result import FitResult
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    from pandas import DataFrame


def rank_fits(
    fits: Mapping[str, FitResult],
    bootstraps: DataSet | Iterable[Spectrum] | None = None,
    *,
    seed: int = 1,
) -> "DataFrame":
    """A row for each of the named `fits`, best first, and how far it is `behind` the best.

    Given `bootstraps`, a data set or spectra of resampled loci, they are ranked by composite AIC.
    Otherwise it is by AIC, which ignores linkage and so favours the larger models.
    """
    spectra = [fit.data for fit in fits.values()]
    if not spectra or not all(_same(spectra[0], other) for other in spectra):
        raise InputError("a ranking needs one fit or more, all to the same spectrum and mask.")
    if bootstraps is None:
        return ranking(fits, dict.fromkeys(fits))
    resamples = list(
        bootstrap_spectra(bootstraps, seed) if isinstance(bootstraps, DataSet) else bootstraps
    )
    return ranking(fits, {name: composite_aic(fit, resamples) for name, fit in fits.items()})


def ranking(fits: Mapping[str, FitResult], composite: Mapping[str, float | None]) -> "DataFrame":
    """By the `composite` AIC if every fit has one."""
    from pandas import DataFrame

    frame = DataFrame(
        [(name, f.parameter_count, f.log_likelihood, f.aic, f.bic) for name, f in fits.items()],
        columns=["model", "parameters", "log_likelihood", "aic", "bic"],
    ).assign(composite_aic=np.array([composite[name] for name in fits], float))
    scores = frame["aic" if None in composite.values() else "composite_aic"]
    frame = frame.assign(behind=scores - scores.min(), cautions=[*map(_cautions, fits.values())])
    frame = frame.sort_values("behind", kind="stable", ignore_index=True)
    frame.insert(0, "rank", frame.index + 1)
    return frame


def _same(one: Spectrum, other: Spectrum) -> bool:
    return np.array_equal(one.values, other.values) and np.array_equal(one.mask, other.mask)


def _cautions(fit: FitResult) -> str:
    cautions = ["not converged"] * (not fit.converged)
    cautions += [f"{name} at a bound" for name in fit.at_bound]
    return "; ".join(cautions + [f"{name} not determined" for name in fit.undetermined])
