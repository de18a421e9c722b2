import numpy as np
import pytest


@pytest.fixture(scope="session")
def assert_mean():
    """Check that independent spectra have the expected mean, within their Monte Carlo error."""

    def check(spectra, expected):
        values = np.array([np.asarray(spectrum) for spectrum in spectra])[:, ~expected.mask]
        wanted = expected.values[~expected.mask]
        # Rare entries are too skewed to test one by one, so runs of them are pooled.
        pool = np.unique((wanted.cumsum() / wanted.sum() * 40).astype(int), return_index=True)[1]
        values, wanted = np.add.reduceat(values, pool, axis=1), np.add.reduceat(wanted, pool)
        values, wanted = np.c_[values, values.sum(axis=1)], np.r_[wanted, wanted.sum()]
        errors = values.std(axis=0, ddof=1) / np.sqrt(len(values))
        z = (values.mean(axis=0) - wanted) / errors
        assert errors[-1] < 0.015 * wanted[-1]
        assert abs(z).max() < 4.5
        assert (z**2).mean() < 2.5

    return check
