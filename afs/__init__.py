"""Population history from the joint allele frequency spectrum.

The names in `__all__` are the public interface; every submodule is private. They load on first
use, so that commands start fast.
"""

import importlib
import pkgutil
from typing import Any

from afs.version import __version__

# Snakemake and pytest put a checkout first on sys.path, where this folder hides the installed
# package and lacks its compiled extension. Searching both folders finds it.
__path__ = pkgutil.extend_path(__path__, __name__)

_MODULE_OF = {
    "AfsError": "errors",
    "AfsWarning": "errors",
    "InputError": "errors",
    "SolverError": "errors",
    "Spectrum": "spectra.spectrum",
    "expected_spectrum": "solvers.expected",
}

__all__ = ["__version__", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'afs' has no attribute {name!r}")
    return getattr(importlib.import_module(f"afs.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
