"""The overview of one fitted model, laid out like Figures 2 and 3 of Gutenkunst et al. (2009)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from afs.plots.comparison import comparison_panel
from afs.plots.figure import Panel
from afs.plots.history import history_panel
from afs.plots.simulations import Decay, Statistic, ld_panel, statistics_panel
from afs.plots.spectra import spectrum_panel
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    import demes


def overview_panels(
    data: Spectrum,
    model: Spectrum,
    graph: demes.Graph | None = None,
    *,
    labels: Mapping[str, str] | None = None,
    relative: bool = False,
    classes: str = "",
    ld: Mapping[str, Decay] | None = None,
    fit_statistics: Sequence[Statistic] = (),
    nested_tests: Sequence[Statistic] = (),
) -> list[Panel]:
    """The spectrum, the model, residuals, LD, goodness of fit and nested tests, as far as given."""
    panels = [spectrum_panel(data)]
    if graph is not None:
        panels.append(history_panel(graph, labels=labels, relative=relative, classes=classes))
    panels.append(comparison_panel(data, model))
    if ld:
        panels.append(ld_panel(ld))
    if fit_statistics:
        caption = "Goodness of fit of the data (line), and of sets simulated from the model (bars)."
        panels.append(statistics_panel(fit_statistics, caption=caption))
    if nested_tests:
        caption = (
            "The fuller model's gain in log-likelihood on the data (line), and on sets simulated "
            "from the simpler model (bars)."
        )
        panels.append(statistics_panel(nested_tests, caption=caption))
    return panels
