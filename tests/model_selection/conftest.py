import numpy as np
import pytest

import afs


@pytest.fixture(scope="session")
def drawn():
    """A Poisson spectrum of a model, at a mutation rate of 1e-8."""

    def spectrum(model, values=(), *, copies=8, length=5e6, seed=1):
        model = afs.load_model(model).at(dict(values))
        samples = dict.fromkeys(model.populations, copies)
        exact = afs.expected_spectrum(model, samples, mutation_rate=1e-8, length=length)
        counts = np.random.default_rng(seed).poisson(exact.values)
        return afs.Spectrum(counts, exact.populations, length=length)

    return spectrum
