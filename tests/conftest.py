import os
from pathlib import Path

import pytest

from afs.cli.main import main

# As the commands do, before NumPy loads. Idle BLAS threads would spin on the other tests' core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def reference():
    """The folder of models with exact expected spectra."""
    return ROOT / "tests" / "reference"


@pytest.fixture(scope="session")
def public_data():
    """The folder of downloaded public data, which the repository does not hold."""
    folder = Path(os.environ.get("AFS_DATA_DIR", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = f"the public data is not in {folder}; set AFS_DATA_DIR to its folder"
        if os.environ.get("AFS_REQUIRE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture
def run_afs(capfd):
    """Run the `afs` command in this process; returns its status, output and error text."""

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capfd.readouterr()

    return run
