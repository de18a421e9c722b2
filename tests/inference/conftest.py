from pathlib import Path

import numpy as np
import pytest

from afs.models.loading import load_model
from afs.solvers.expected import expected_spectrum
from afs.spectra.spectrum import Spectrum


@pytest.fixture(scope="session")
def simulate():
    """A model's spectrum at a mutation rate of 1e-8: exact, or with Poisson noise from a seed."""

    def spectrum(model, values=None, *, length=1e8, size=12, seed=None, samples=None):
        model = load_model(model)
        exact = expected_spectrum(
            model.graph(values),
            samples or dict.fromkeys(model.populations, size),
            mutation_rate=1e-8,
            length=length,
            tolerance=1e-5,
        )
        if seed is None:
            return exact
        counts = np.random.default_rng(seed).poisson(exact.values)
        return Spectrum(counts, exact.populations, length=length)

    return spectrum


@pytest.fixture(scope="session")
def hard():
    """A Poisson spectrum, at a mutation rate of 3e-9, whose likelihood misleads a local search."""
    return lambda name: Spectrum.read(Path(__file__).parent / "hard" / f"{name}.fs")
