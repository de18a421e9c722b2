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

_NAMES_IN = {
    "errors": ["AfsError", "AfsWarning", "InputError", "SolverError"],
    "spectra.spectrum": ["Spectrum"],
    "spectra.marginals": ["Marginals"],
    "checking.run": ["check", "SampleCheck"],
    "data.dataset": ["DataSet"],
    "data.making": ["make_spectrum"],
    "spectra.residuals": ["anscombe_residuals", "rare_alleles"],
    "genotypes.ld": ["ld_decay", "ld_envelope"],
    "genotypes.ancestry": ["individual_ancestry"],
    "models.loading": ["load_model"],
    "models.model": ["Model"],
    "solvers.expected": ["expected_spectrum"],
    "two_locus.run": ["ld"],
    "two_locus.expected": ["expected_ld"],
    "inference.fitting": ["fit", "refit"],
    "inference.result": ["FitResult"],
    "inference.profiles": ["profile"],
    "inference.curvature": ["composite_aic", "intervals", "likelihood_ratio_test"],
    "inference.ranking": ["rank_fits"],
    "model_selection.run": ["compare", "search"],
    "model_selection.choice": ["Choice"],
    "model_selection.drift_graph": ["DriftGraph"],
    "selection.distributions": ["DFE"],
    "selection.table": ["SelectionTable", "selection_table", "table_gammas"],
    "selection.prediction": ["selected_spectrum", "class_shares"],
    "selection.fitting": ["fit_dfe"],
    "scanning.run": ["scan", "GenomeScan"],
    "adaptation.run": ["dfe", "DfeEstimates"],
    "simulation.design": ["Design"],
    "simulation.admixture": ["IndividualAncestry"],
    "simulation.simulate": ["simulate"],
    "simulation.ms_command": ["ms_command"],
    "uncertainty.bootstrap": ["conventional_bootstrap", "parametric_bootstrap"],
    "uncertainty.nested": ["nested_test"],
    "plots.axes": ["plot_spectrum", "plot_residuals", "plot_model", "plot_intervals"],
}
_MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}

__all__ = ["__version__", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'afs' has no attribute {name!r}")
    return getattr(importlib.import_module(f"afs.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
