"""The likelihood of one simulated data set by diffusion, against coalescent estimates of it."""

import math
import time
from collections.abc import Callable, Mapping

import numpy as np

from afs.models.loading import load_model
from afs.models.quantities import root_size
from afs.seeds import derive_seed
from afs.simulation.branches import coalescent_spectrum
from afs.simulation.design import Design
from afs.simulation.simulate import simulate
from afs.solvers.expected import expected_spectrum
from afs.spectra.spectrum import Spectrum
from afs.study.findings import write_findings

_LENGTH = 1e6  # bases; only theta and rho matter


def compare_coalescent(
    model: str,
    values: Mapping[str, float],
    samples: dict[str, int],
    theta: float,
    rho: float,
    genealogies: int,
    estimates: int,
    seed: int,
    findings: str,
    grids: list[int] | None = None,
) -> None:
    graph = load_model(model).graph(values)
    scale = 4 * root_size(graph)
    design = Design.from_spectrum(
        expected_spectrum(graph, samples),
        total_length=_LENGTH,
        recombination_rate=rho / scale / _LENGTH,
        ploidy=1,
    )
    data = simulate(graph, samples, design, theta / scale, seed).spectrum

    def scored(
        work: Callable[..., Spectrum], *more: object, **options: object
    ) -> dict[str, float | None]:
        began = time.process_time()
        expected = work(graph, samples, *more, **options)
        return {
            "seconds": time.process_time() - began,
            "log_likelihood": _score(data, expected, theta),
        }

    write_findings(
        findings,
        genealogies=genealogies,
        spectral=scored(expected_spectrum),
        grid=scored(expected_spectrum, "grid", grids=grids),
        coalescent=[
            scored(coalescent_spectrum, genealogies, derive_seed(seed, "estimate", number))
            for number in range(estimates)
        ],
    )


def _score(data: Spectrum, per_theta: Spectrum, theta: float) -> float | None:
    """None if the estimate holds nothing where the data has a SNP."""
    counts, expected = data.values[~data.mask], theta * per_theta.values[~data.mask]
    seen = counts > 0
    if not expected[seen].all():
        return None
    constant = sum(math.lgamma(count + 1) for count in counts[seen])
    return float(counts[seen] @ np.log(expected[seen]) - expected.sum() - constant)
