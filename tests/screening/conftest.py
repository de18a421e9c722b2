import pytest

from tests.screening.panels import history, simulate


@pytest.fixture(scope="session")
def panel():
    """Ten individuals each of A and B, at an F_ST of 0.1, and about 5,000 SNPs in 300 loci."""
    return simulate(history("plain", 0.1), {"A": 10, "B": 10}, 5000, 4500, seed=1)
