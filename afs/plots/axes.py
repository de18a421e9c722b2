"""The public plots. Each draws on the user's axes, in the user's style, and returns them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.inference.record import FitRecord
from afs.inference.summary import quantities
from afs.models.loading import ModelSource, load_model
from afs.plots import comparison, fits, heatmaps, history, spectra
from afs.plots.style import PlotSettings
from afs.spectra.record import population_names, unmasked_marginal
from afs.spectra.residuals import aligned, anscombe_residuals
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from afs.inference.result import FitResult

Populations = Sequence[str | int] | None


def plot_spectrum(
    spectrum: Spectrum,
    populations: Populations = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    colormap: str = "viridis",
) -> Axes:
    """Draw the spectrum of one population as a curve, or that of two as a heat map.

    Numbers of SNPs are on a logarithmic scale. On a heat map the first population runs upwards,
    masked entries are grey and empty ones are white.

    Args:
        spectrum: The observed or expected spectrum.
        populations: One or two populations, by name or by axis number from 0. The others are summed
            over. By default, the first two.
        ax: The Matplotlib axes to draw on. By default, those of a new pyplot figure.
        label: A curve's entry in `ax.legend()`, or a heat map's title.
        colormap: The name of the Matplotlib colormap for a heat map.

    Returns:
        The axes that were drawn on.
    """
    settings, shown = PlotSettings(colormap=colormap), _marginal(_checked(spectrum), populations)
    ax = ax or _new_axes()
    if len(shown.sample_sizes) == 1:
        spectra.draw_curve(ax, shown).set_label(label)
    else:
        scale = heatmaps.count_scale([shown], settings)
        heatmaps.draw_map(ax, shown, shown.values, scale)
        heatmaps.colour_bar(ax.figure, scale, [ax], "SNPs", side="right")
        if label is not None:
            ax.set_title(label)
    return ax


def plot_residuals(
    data: Spectrum,
    model: Spectrum,
    populations: Populations = None,
    *,
    ax: Axes | None = None,
    residual_range: float | None = None,
) -> Axes:
    """Draw Anscombe residuals, which are positive, or red, where the data has more SNPs.

    Args:
        data: The observed spectrum.
        model: The expected numbers of SNPs, on the data's scale, such as a fit's `expected`.
        populations: One or two populations, by name or by axis number from 0. The others are summed
            over. By default, the first two.
        ax: The Matplotlib axes to draw on. By default, those of a new pyplot figure.
        residual_range: The size of residual, in standard deviations, at which the scale ends. By
            default the scale holds nearly all residuals.

    Returns:
        The axes that were drawn on.
    """
    settings = PlotSettings(residual_range=residual_range)
    data, model = (
        _marginal(each, populations) for each in aligned(_checked(data), _checked(model))
    )
    residuals = anscombe_residuals(data, model)
    ax = ax or _new_axes()
    if residuals.ndim == 1:
        comparison.draw_residuals(ax, data, residuals, settings)
    else:
        scale = comparison.residual_scale(comparison.residual_limit([residuals], settings))
        heatmaps.draw_map(ax, data, residuals, scale)
        heatmaps.colour_bar(ax.figure, scale, [ax], comparison.RESIDUAL_LABEL, side="right")
    return ax


def plot_model(model: ModelSource | FitResult, *, ax: Axes | None = None) -> Axes:
    """Draw a demographic history, with each deme as a tube whose width shows its size.

    Args:
        model: A `FitResult`, drawn at its estimates, or anything that `load_model` takes, drawn at
            its starting values.
        ax: The Matplotlib axes to draw on. By default, those of a new pyplot figure.

    Returns:
        The axes that were drawn on.
    """
    if isinstance(model, FitRecord):
        drawing = fits.fitted_drawing(model)
    else:
        model = load_model(model)
        drawing = history.Drawing(model.graph(), classes=model.describe_classes())
    ax = ax or _new_axes()
    history.draw_history(ax, drawing)
    return ax


def plot_intervals(
    fit: FitResult,
    parameters: Sequence[str] | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
) -> list[Axes]:
    """Draw estimates with their 95% profile intervals, each on axes of its own.

    An arrow marks a side on which the data set no limit.

    Args:
        fit: A fit that has intervals.
        parameters: Names of parameters or derived quantities. By default, the free parameters.
        ax: Matplotlib axes, one for each of `parameters`. By default, a column of them on a new
            pyplot figure.

    Returns:
        The axes that were drawn on, in the order of `parameters`.
    """
    if not isinstance(fit, FitRecord):
        raise InputError(f"Give a FitResult, not a {type(fit).__name__}. See afs.FitResult.read.")
    if not fit.intervals:
        raise InputError(
            "This fit has no intervals. If it has free parameters, afs.refit(fit, diagnose=True) "
            "finds them."
        )
    known = {each.name: each for each in quantities(fit)}
    names = [parameters] if isinstance(parameters, str) else list(parameters or fit.free)
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"The fit has no {unknown[0]!r}. It has: {', '.join(known)}.")
    given = _new_column(len(names)) if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    if len(given) != len(names):
        raise InputError(
            f"Each of the {len(names)} estimates needs axes of its own, and ax holds "
            f"{len(given)}. Give as many axes as parameters, or none."
        )
    for axes, name in zip(given, names, strict=True):
        fits.draw_interval(axes, known[name])
    return given


def _checked(spectrum: Spectrum) -> Spectrum:
    if not isinstance(spectrum, Spectrum):
        raise InputError(
            f"Give a Spectrum, not a {type(spectrum).__name__}: afs.Spectrum(values), "
            "afs.Spectrum.read(path), or a fit's `data` and `expected`."
        )
    return spectrum


def _marginal(spectrum: Spectrum, populations: Populations) -> Spectrum:
    names = population_names(spectrum)
    shown = unmasked_marginal(
        spectrum.rename(names), names[:2] if populations is None else populations
    )
    if len(shown.sample_sizes) > 2:
        raise InputError(f"Axes show one or two populations. Choose among {', '.join(names)}.")
    return shown


def _new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").subplots()


def _new_column(rows: int) -> list[Axes]:
    from matplotlib import pyplot

    # Inches, with room for Matplotlib's default font, which is larger than that of the figures.
    figure = pyplot.figure(figsize=(6.4, 1.3 * fits.ROW_HEIGHT * rows + 0.2), layout="constrained")
    return list(figure.subplots(rows, squeeze=False).flat)
