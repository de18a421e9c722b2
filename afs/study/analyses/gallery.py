"""A model's spectra side by side, and one likelihood by diffusion against coalescent estimates."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Annotated

import numpy as np
from pydantic import Field

from afs.errors import InputError
from afs.models.loading import load_model
from afs.models.quantities import root_size
from afs.plots.figure import Panel
from afs.plots.simulations import coalescent_panel
from afs.plots.spectra import gallery_panel
from afs.seeds import derive_seed
from afs.simulation.design import Design
from afs.simulation.genealogies import coalescent_spectrum
from afs.simulation.simulate import simulate
from afs.solvers.expected import expected_spectrum
from afs.solvers.mixture import complications
from afs.spectra.spectrum import Spectrum
from afs.study.job import Findings, Job, Record, Rule
from afs.study.layout import NAME
from afs.study.report_items import FigureOf, Item, ReportItems
from afs.study.settings import Count, Entry, Grids, Positive, Settings, Values, Wanted
from afs.study.sources import Input, ModelFile
from afs.study.study import Analysis, Study

_LENGTH = 1e6  # bases; only theta and rho matter


class CoalescentSettings(Settings):
    """A comparison of one likelihood with the coalescent's estimates of it.

    Attributes:
        values: The model's parameters.
        rho: 4Nr, over the whole of the simulated sequence.
        genealogies: How many make one estimate.
        estimates: How many estimates to make.
        grids: The grid solver's three sizes.
    """

    values: Values
    rho: Positive
    genealogies: Annotated[int, Field(ge=100), Wanted("a whole number, at least 100")]
    estimates: Count
    grids: Grids | None = None


class SampledModel(Settings):
    """A model of two populations, and their samples.

    Attributes:
        model: A built-in name or a model file, of two populations.
        samples: The allele copies of each.
        theta: 4·N_root·μ·L.
    """

    model: ModelFile
    samples: Annotated[
        dict[str, Count], Field(min_length=2, max_length=2), Wanted("copies for two populations")
    ]
    theta: Positive


class GallerySettings(SampledModel, Entry):
    """A figure of a model's spectra.

    Attributes:
        panels: Each panel's label, and the parameters' values there.
        coalescent: Also compare one likelihood with the coalescent's estimates of it.
    """

    panels: Annotated[
        dict[str, Values], Field(min_length=1), Wanted("each panel's label and its values")
    ]
    coalescent: Annotated[CoalescentSettings, Wanted("a comparison with the coalescent")] | None = (
        None
    )


class Gallery(Analysis):
    def __init__(self, study: Study, entry: GallerySettings) -> None:
        super().__init__(study, entry)
        self.settings = entry

    def check(self) -> None:
        given, model = self.settings, load_model(self.settings.model)
        for values in [*given.panels.values(), given.coalescent.values if given.coalescent else {}]:
            model.histories(values)

    def rules(self) -> Iterator[Rule]:
        if coalescent := self.settings.coalescent:
            seed = self.study.seed("gallery", self.name)
            job = partial(Compare, scenario=self.settings, coalescent=coalescent, seed=seed)
            outputs = [self.layout.findings("coalescent", NAME)]
            yield Rule("compare_coalescent", "Coalescent estimates", outputs, job, 120, 2000)

    def report_items(self) -> Iterator[ReportItems]:
        compared = self.layout.findings("coalescent", self.name)
        yield GalleryFigure(
            group=f"gallery_{self.name}",
            section=["Model spectra", self.title],
            name=self.name,
            title=self.title,
            source="Model spectra and simulations; no real data",
            scenario=self.settings,
            panels=self.settings.panels,
            findings=compared if self.settings.coalescent else None,
        )


class Score(Record):
    seconds: float
    log_likelihood: float | None  # None if the estimate holds nothing where the data has a SNP


class Compared(Findings):
    genealogies: int
    spectral: Score
    grid: Score
    coalescent: list[Score]


class Compare(Job):
    scenario: SampledModel
    coalescent: CoalescentSettings
    seed: int

    def run(self, findings: str) -> None:
        given, samples, theta = self.coalescent, self.scenario.samples, self.scenario.theta
        model = load_model(self.scenario.model)
        if unlike := complications(model):
            raise InputError(f"`coalescent` compares plain models, without {', '.join(unlike)}.")
        graph = model.graph(given.values)
        scale = 4 * root_size(graph)
        design = Design.from_spectrum(
            expected_spectrum(graph, samples),
            total_length=_LENGTH,
            recombination_rate=given.rho / scale / _LENGTH,
            ploidy=1,
        )
        data = simulate(graph, samples, design, theta / scale, self.seed).spectrum

        def scored(work: Callable[..., Spectrum], *more: object, **options: object) -> Score:
            began = time.process_time()
            expected = work(graph, samples, *more, **options)
            seconds = time.process_time() - began
            return Score(seconds=seconds, log_likelihood=_score(data, expected, theta))

        seeds = (derive_seed(self.seed, "estimate", number) for number in range(given.estimates))
        Compared(
            genealogies=given.genealogies,
            spectral=scored(expected_spectrum),
            grid=scored(expected_spectrum, "grid", grids=given.grids),
            coalescent=[scored(coalescent_spectrum, given.genealogies, seed) for seed in seeds],
        ).write(findings)


def _score(data: Spectrum, per_theta: Spectrum, theta: float) -> float | None:
    counts, expected = data.values[~data.mask], theta * per_theta.values[~data.mask]
    seen = counts > 0
    if not expected[seen].all():
        return None
    constant = sum(math.lgamma(count + 1) for count in counts[seen])
    return float(counts[seen] @ np.log(expected[seen]) - expected.sum() - constant)


class GalleryFigure(ReportItems):
    scenario: SampledModel
    panels: dict[str, dict[str, float]]
    findings: Input | None

    def items(self) -> Iterator[Item]:
        yield FigureOf(self.name, self._figure)

    def _figure(self) -> list[Panel]:
        model, shown = load_model(self.scenario.model), {}
        for label, values in self.panels.items():
            per_theta = expected_spectrum(model.at(values), self.scenario.samples)
            shown[label] = Spectrum(self.scenario.theta * per_theta.values, per_theta.populations)
        return [gallery_panel(shown), *([_compared(self.findings)] if self.findings else [])]


def _compared(findings: str) -> Panel:
    found = Compared.read(findings)
    scores = [each.log_likelihood for each in found.coalescent if each.log_likelihood is not None]
    assert found.spectral.log_likelihood is not None  # the diffusion reaches every entry
    panel = coalescent_panel(
        found.spectral.log_likelihood,
        scores,
        diffusion_seconds=found.spectral.seconds,
        coalescent_seconds=median(each.seconds for each in found.coalescent),
    )
    more = (
        f" Each estimate uses {found.genealogies:,} genealogies; {len(scores)} of "
        f"{len(found.coalescent)} reach every entry of the data and are shown. The grid solver "
        f"gives {found.grid.log_likelihood:.2f} in {found.grid.seconds:.2g} s."
    )
    return replace(panel, caption=panel.caption + more)
