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
    "DataSet": "data.dataset",
    "make_spectrum": "data.making",
    "anscombe_residuals": "spectra.residuals",
    "rare_alleles": "spectra.residuals",
    "ld_decay": "genotypes.ld",
    "ld_envelope": "genotypes.ld",
    "individual_ancestry": "genotypes.ancestry",
    "load_model": "models.loading",
    "Model": "models.model",
    "expected_spectrum": "solvers.expected",
    "fit": "inference.fitting",
    "refit": "inference.fitting",
    "FitResult": "inference.result",
    "profile": "inference.profiles",
    "composite_aic": "inference.curvature",
    "intervals": "inference.curvature",
    "likelihood_ratio_test": "inference.curvature",
    "rank_fits": "inference.ranking",
    "compare": "model_selection.run",
    "search": "model_selection.run",
    "Choice": "model_selection.choice",
    "DFE": "selection.distributions",
    "SelectionTable": "selection.table",
    "selection_table": "selection.table",
    "table_gammas": "selection.table",
    "selected_spectrum": "selection.prediction",
    "fit_dfe": "selection.fitting",
    "class_shares": "selection.classes",
    "Design": "simulation.design",
    "IndividualAncestry": "simulation.admixture",
    "simulate": "simulation.simulate",
    "ms_command": "simulation.ms_command",
    "conventional_bootstrap": "uncertainty.bootstrap",
    "parametric_bootstrap": "uncertainty.bootstrap",
    "nested_test": "uncertainty.nested",
    "plot_spectrum": "plots.axes",
    "plot_residuals": "plots.axes",
    "plot_model": "plots.axes",
    "plot_intervals": "plots.axes",
}

__all__ = ["__version__", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'afs' has no attribute {name!r}")
    return getattr(importlib.import_module(f"afs.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
