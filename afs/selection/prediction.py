"""The spectrum of mutations whose effects follow a distribution, and its shares by class."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from afs.errors import InputError
from afs.optimize.coordinates import Array
from afs.selection.distributions import DFE, FAMILIES
from afs.selection.table import LADDER, SelectionTable
from afs.spectra.spectrum import Spectrum

RULES = ("full", "paper")
# The full rule counts weaker mutations than these as neutral, and stronger ones as never seen.
WEAKEST, STRONGEST = LADDER[0] / 100, LADDER[-1] * 1e6
NODES_PER_DECADE = 24
PAPER_STRENGTHS = np.geomspace(1e-6, 300, 201)


class Quadrature(NamedTuple):
    """A rule for the integral over log|γ|, with the table's spectra at its nodes."""

    logs: Array
    widths: Array
    spectra: Array  # flat, a row for each node
    neutral: Array  # what a mutation below `WEAKEST` contributes

    def integrate(self, family: str, parameters: Mapping[str, float]) -> Array:
        _, density, below = FAMILIES[family]
        # Not a matrix product, whose rounding may depend on the number of threads.
        weights = self.widths * density(self.logs, **parameters)
        inside = np.einsum("n,ne->e", weights, self.spectra)
        return inside + below(math.log(WEAKEST), **parameters) * self.neutral


def make_quadrature(table: SelectionTable, rule: str = "full") -> Quadrature:
    if rule not in RULES:
        raise InputError(f"there is no rule {rule!r}. Use {' or '.join(RULES)}.")
    neutral = table.harmful(np.zeros(1))[0]
    if rule == "paper":  # trapezoids in γ itself, and nothing outside them
        strengths, gaps = PAPER_STRENGTHS, np.diff(PAPER_STRENGTHS)
        widths = (np.append(gaps, 0) + np.append(0, gaps)) / 2 / strengths
        return Quadrature(np.log(strengths), widths, table.harmful(strengths), 0 * neutral)
    logs, widths = log_nodes()
    return Quadrature(logs, widths, table.harmful(np.exp(logs)), neutral)


def log_nodes() -> tuple[Array, Array]:
    """The middles and widths of even steps in log|γ|, from the weakest to the strongest."""
    count = round(NODES_PER_DECADE * math.log10(STRONGEST / WEAKEST))
    edges = np.linspace(math.log(WEAKEST), math.log(STRONGEST), count + 1)
    return (edges[:-1] + edges[1:]) / 2, np.diff(edges)


def selected_spectrum(
    table: SelectionTable, dfe: DFE, *, theta: float = 1.0, rule: str = "full"
) -> Spectrum:
    """The expected spectrum of mutations whose effects follow a distribution.

    Args:
        table: The history's spectra at each γ, from `selection_table`.
        dfe: The distribution of γ among new mutations.
        theta: 4 N_root μ L of the selected sites.
        rule: "full" integrates over every γ. "paper" is the rule of Gutenkunst et al. (2009):
            trapezoids over 201 log-spaced γ from −300 to −1e-6, which leave out both tails.

    Returns:
        The expected numbers of SNPs, unfolded.
    """
    if not 0 < theta < math.inf:
        raise InputError(f"theta is {theta}. Give 4 N_root μ L, a positive number.")
    values = np.zeros(table.shape)
    if dfe.family:
        continuous = make_quadrature(table, rule).integrate(dfe.family, dfe.parameters)
        values += dfe.continuous_share * continuous.reshape(table.shape)
    for gamma, share in dfe.point_masses.items():
        values += share * table.spectrum(gamma).values
    return Spectrum(theta * values, table.populations)


def class_shares(spectrum: Spectrum) -> dict[str, float]:
    """The share of the unmasked SNPs in each class of Gutenkunst et al. (2009), Figure 4B.

    The allele is the derived one, or the minor one in a folded spectrum.

    Args:
        spectrum: Observed or expected numbers of SNPs.

    Returns:
        Shares by class: "singleton" and "above 10%", in all samples pooled; "private to" each
        population, whose sample alone carries the allele; and "shared" by two or more. The private
        and shared classes add up to 1.
    """
    values = np.where(spectrum.mask, 0.0, spectrum.values)
    total = values.sum()
    if total <= 0:
        raise InputError("the spectrum has no SNPs outside its mask, so it has no shares.")
    counts: tuple[np.ndarray, ...] = np.indices(values.shape, sparse=True)
    pooled = sum(counts)
    carriers = sum(count > 0 for count in counts)
    names = spectrum.populations or [f"population {axis + 1}" for axis in range(values.ndim)]
    classes = {"singleton": pooled == 1, "above 10%": 10 * pooled > sum(spectrum.sample_sizes)}
    for name, count in zip(names, counts, strict=True):
        classes[f"private to {name}"] = (count > 0) & (carriers == 1)
    classes["shared"] = carriers > 1
    return {name: float(values.sum(where=entries) / total) for name, entries in classes.items()}
