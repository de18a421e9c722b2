"""Solve the history at each strength of selection, and then predict or fit a distribution."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np

from afs.errors import InputError
from afs.inference.result import FitResult
from afs.likelihood.resamples import RESAMPLES_WITHOUT_REFIT, Resamples
from afs.selection.distributions import DFE
from afs.selection.fitting import fit_dfe
from afs.selection.prediction import class_shares, selected_spectrum
from afs.selection.table import SelectionTable, merge_tables, selection_table
from afs.spectra.marginals import joint
from afs.spectra.spectrum import Spectrum
from afs.study.analyses.assessment.findings import IntervalRow
from afs.study.analyses.data.jobs import Resampling
from afs.study.job import Findings, Job, Record
from afs.study.settings import Entry, Name, Number, Positive, Settings, Values, Wanted
from afs.study.sources import Input

# The ranges of -gamma over which a distribution is shown.
_STRENGTHS = (0, 1, 10, 100, np.inf)

Shares = dict[str, float]  # of the SNPs, by class
PointMass = Annotated[tuple[Number, Number], Wanted("[gamma, share]")]

_USE = "an analysis of selection"


class Distribution(Settings):
    """A distribution of fitness effects.

    Attributes:
        family: `gamma` or `lognormal`.
        parameters: `shape` and `scale`, or `mu` and `sigma`. A fit with point masses needs them as
            its start.
        point_masses: Pairs of a γ and its share of the mutations.
    """

    family: Annotated[Literal["gamma", "lognormal"], Wanted("gamma or lognormal")]
    parameters: Values = {}
    point_masses: Annotated[list[PointMass], Wanted("a list of [gamma, share]")] = []

    def given(self) -> DFE:
        return DFE(self.family, self.parameters, dict(self.point_masses))


class Effects(Settings):
    """The effects of mutations at the selected sites.

    Attributes:
        distribution: The distribution of fitness effects.
        rule: `paper` integrates as Gutenkunst et al. (2009) did, without the tails.
        theta_ratio: The selected sites' μ·L over the neutral ones'.
    """

    distribution: Annotated[
        Distribution, Wanted("a distribution of effects, such as {family: gamma}")
    ]
    rule: Annotated[Literal["full", "paper"], Wanted("full or paper")] = "full"
    theta_ratio: Positive = 1


class SelectionSettings(Effects, Entry):
    """A prediction of selected sites' spectrum.

    Attributes:
        fit: The history.
        dominance: h, where 0.5 is additive.
        observed: Data sets whose shares of SNPs by class are set beside the prediction.
        estimate_from: A data set to fit the distribution to, with any point masses.
    """

    fit: Name
    dominance: Number = 0.5
    observed: Annotated[list[Name], Wanted("a list of data sets")] = []
    estimate_from: Name | None = None


class Beside(Record):
    """A data set's shares with their intervals, and the models' for the same samples."""

    populations: list[str]
    resampled: str
    data: Shares
    intervals: dict[str, tuple[float, float]]
    neutral: Shares
    selected: Shares


class FittedEffects(Record):
    log_likelihood: float
    method: str
    intervals: list[IntervalRow]


class SelectionFindings(Findings):
    shares: dict[str, Shares]  # neutral and selected
    observed: dict[str, Beside]
    effects: dict[str, float]
    estimate: FittedEffects | None


class SolveGammas(Job):
    fit: Input
    target: Input | None
    gammas: list[float]
    dominance: float

    def run(self, batch: str) -> None:
        fit = FitResult.read(self.fit)
        samples = fit.samples
        if self.target:
            data = named_like(Spectrum.read(self.target), joint(fit.data, _USE))
            by_name = {sample.name: sample for sample in samples}
            sizes = zip(data.populations or (), data.sample_sizes, strict=True)
            samples = tuple(by_name[name]._replace(size=size) for name, size in sizes)
        table = selection_table(
            fit.graph,
            samples,
            gammas=self.gammas,
            dominance=self.dominance,
            threads=1,
            max_seconds=fit.problem.cost_limits.seconds,
            max_memory=fit.problem.cost_limits.memory,
            progress=True,
        )
        table.write(batch)


class SelectedData(Record):
    spectrum: Input
    resampling: Resampling

    def beside(self, history: Spectrum, models: Mapping[str, Spectrum], seed: int) -> Beside:
        data = named_like(Spectrum.read(self.spectrum), history)
        source, neutral = self.resampling.open(data), models["neutral"]
        resamples = Resamples(source, data, seed) if source else _resampled_snps(data, seed)
        # A distribution that was fitted to some of the populations predicts for those alone.
        own_names = data.populations or ()
        names = [name for name in own_names if name in (neutral.populations or ())]
        if not names:
            raise InputError("`observed` and `estimate_from` share no population. Remove one.")
        sizes = list(map(min, *(each.marginalize(names).sample_sizes for each in (data, neutral))))
        folded = data.folded or models["selected"].folded

        def shares_of(spectrum: Spectrum) -> Shares:
            named = spectrum if spectrum.populations else spectrum.rename(own_names)
            alike = named.marginalize(names).project(sizes)
            return _shares(alike.fold() if folded else alike)

        draws, own = [shares_of(joint(each, _USE)) for each in resamples], shares_of(data)
        return Beside(
            populations=names,
            resampled="loci" if source else "SNPs, as if unlinked",
            data=own,
            intervals={k: np.percentile([d[k] for d in draws], [2.5, 97.5]).tolist() for k in own},
            neutral=shares_of(neutral),
            selected=shares_of(models["selected"]),
        )


class Predict(Job):
    fit: Input
    batches: list[Input]
    observed: dict[str, SelectedData]
    target: SelectedData | None
    effects: Effects
    seed: int

    def run(self, findings: str, neutral_spectrum: str, predicted_spectrum: str) -> None:
        history = FitResult.read(self.fit)
        table = merge_tables(map(SelectionTable.read, self.batches))
        given, ratio = self.effects.distribution, self.effects.theta_ratio
        neutral = Spectrum(
            table.spectrum(0).values * (history.known_theta * ratio), table.populations
        )
        estimate, warnings = None, []
        if self.target:
            data = named_like(Spectrum.read(self.target.spectrum), joint(history.data, _USE))
            source = self.target.resampling.open(data)
            fit = fit_dfe(
                table,
                data,
                given.given() if given.parameters else given.family,
                neutral_theta=history.known_theta,
                theta_ratio=ratio,
                misidentification="p_misid" in history.parameters and not data.folded,
                bootstraps=Resamples(source, data, self.seed) if source else None,
            )
            dfe, predicted, warnings = fit.dfe, fit.expected, fit.warnings
            estimate = FittedEffects(
                log_likelihood=fit.log_likelihood,
                method=fit.interval_method,
                intervals=[IntervalRow(**row._asdict()) for row in fit.intervals],
            )
        else:
            dfe, theta = given.given(), history.known_theta * ratio
            predicted = selected_spectrum(table, dfe, theta=theta, rule=self.effects.rule)
        neutral.write(neutral_spectrum)
        predicted.write(predicted_spectrum)

        models = {"neutral": neutral.fold() if predicted.folded else neutral, "selected": predicted}
        shares = {kind: _shares(spectrum) for kind, spectrum in models.items()}
        SelectionFindings(
            values={f"shared_{kind}": each.get("shared") for kind, each in shares.items()}
            | dict(dfe.parameters),
            warnings=warnings,
            shares=shares,
            observed={
                n: e.beside(joint(history.data, _USE), models, self.seed)
                for n, e in self.observed.items()
            },
            effects={
                _range(low, high): dfe.share_between(-high, -low)
                for low, high in pairwise(_STRENGTHS)
            },
            estimate=estimate,
        ).write(findings)


def named_like(spectrum: Spectrum, like: Spectrum) -> Spectrum:
    names = like.populations or ()
    if not spectrum.populations and spectrum.values.ndim != len(names):
        raise InputError(
            f"say which of {', '.join(names)} the selected sites are from, with `names`."
        )
    spectrum = spectrum if spectrum.populations else spectrum.rename(names)
    if not set(spectrum.populations or ()) <= set(names):
        raise InputError(
            f"the selected sites are from {', '.join(spectrum.populations or ())}, and the history "
            f"was fitted to {', '.join(names)}. Give them the same `names`."
        )
    return spectrum


def _range(low: float, high: float) -> str:
    return f"{low:g} to {high:g}" if high < np.inf else f"over {low:g}"


def _shares(spectrum: Spectrum) -> Shares:
    """In one population, every SNP is private and none is shared, which says nothing."""
    shares = class_shares(spectrum)
    return (
        shares if spectrum.values.ndim > 1 else {k: shares[k] for k in ("singleton", "above 10%")}
    )


def _resampled_snps(data: Spectrum, seed: int) -> Iterable[Spectrum]:
    rng, counts = np.random.default_rng(seed), np.where(data.mask, 0, data.values)
    for _ in range(RESAMPLES_WITHOUT_REFIT):
        yield Spectrum(rng.poisson(counts), data.populations, mask=data.mask, folded=data.folded)
