"""The overview of one fitted model, laid out like Figures 2 and 3 of Gutenkunst et al. (2009)."""

from collections.abc import Mapping, Sequence

from afs.plots.comparison import comparison_panel
from afs.plots.figure import Panel
from afs.plots.history import Drawing, history_panel
from afs.plots.simulations import Decay, Statistic, ld_panel, statistics_panel
from afs.plots.spectra import spectrum_panel
from afs.spectra.spectrum import Spectrum


def overview_panels(
    data: Spectrum,
    model: Spectrum,
    drawing: Drawing,
    *,
    ld: Mapping[str, Decay] | None = None,
    fit_statistics: Sequence[Statistic] = (),
    nested_tests: Sequence[Statistic] = (),
) -> list[Panel]:
    """The spectrum, the model, residuals, LD, goodness of fit and nested tests, as far as given."""
    panels = [spectrum_panel(data), history_panel(drawing), comparison_panel(data, model)]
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
