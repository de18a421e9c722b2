"""What a finished fit holds, and the numbers that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import log
from typing import Any, NamedTuple

import demes

from afs.errors import option
from afs.inference.phrases import listed, number
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.problem import Problem
from afs.models.derived import named_ages
from afs.models.model import Model
from afs.models.quantities import coalescent_time, root_size
from afs.optimize.coordinates import Array
from afs.optimize.rough_run import Start
from afs.solvers.mixture import complications, inbreeding_of
from afs.solvers.samples import Sample
from afs.spectra.marginals import KINDS, Counts, Marginals
from afs.spectra.record import like
from afs.spectra.sequencing import has_depths

SAME_MAXIMUM = 0.1  # starts that end this near in log-likelihood count as having agreed
REJECTED = 0.01  # the p-value at which a model fits badly
_SMOOTH = (
    ". The counts are smoother than chance allows, as after a projection, so the test can find "
    "only a gross misfit"
)
_LINKAGE = {
    "": (
        "The intervals take the SNPs as independent, so linkage makes them too narrow. To allow "
        "for it, fit the SNPs by locus, or give bootstrap spectra."
    ),
    "loci": "The intervals allow for linkage within loci, as measured by resampling them.",
    "bootstraps": "The intervals allow for linkage, as measured on the bootstrap spectra.",
    "blocks": "The intervals allow for linkage, as measured by resampling blocks of the genome.",
}


class Maximum(NamedTuple):
    """Another history that fits about as well, across a valley from the estimate."""

    log_likelihood: float
    parameters: dict[str, float]


class ProfilePoint(NamedTuple):
    """The best fit with one parameter held at `value`."""

    parameter: str
    value: float
    log_likelihood: float
    converged: bool
    parameters: dict[str, float]


class ProfileInterval(NamedTuple):
    """A 95% interval. A side that the data leave open is None."""

    estimate: float
    lower: float | None
    upper: float | None
    lowest_seen: float  # the limit; or on an open side, the furthest value that was seen to fit
    highest_seen: float
    drop: float  # the likelihood-ratio threshold: the fall in log-likelihood at the limits
    kind: str
    cut_short: bool  # whether it is the solver's cost that leaves a side open


def span(interval: ProfileInterval) -> str:
    if interval.lower is None:
        return "any value" if interval.upper is None else f"at most {number(interval.upper)}"
    if interval.upper is None:
        return f"at least {number(interval.lower)}" if interval.lower else "any value"
    return f"{number(interval.lower)} to {number(interval.upper)}"


def statement(name: str, interval: ProfileInterval) -> str:
    """Such as "T is at least 339,000"."""
    text = span(interval)
    return f"{name} {'may take' if text == 'any value' else 'is'} {text}"


class Goodness(NamedTuple):
    """Pearson's X² of a fit, beside that of data which the model does fit."""

    observed: float
    usual: float  # their mean
    usual_most: float  # their 95% point
    p_value: float
    draws: int
    # Each entry's variance over its Poisson variance, for each pair of populations or the only
    # one, with the last axis fastest. It is empty unless loci were resampled.
    variances: list[list[float]]
    of_blocks: bool = False  # whether it is of LD alone, whose blocks are always resampled

    @property
    def is_bad(self) -> bool:
        return self.p_value <= max(REJECTED, 1 / (self.draws + 1))

    def describe(self) -> str:
        is_resampled = self.variances or self.of_blocks
        source = "resamples" if is_resampled else "draws of independent SNPs"
        text = (
            f"misses the data by a Pearson's X² of {self.observed:,.0f}, where chance alone gives "
            f"{self.usual:,.0f} (p = {self.p_value:.2g}, from {self.draws} {source})"
        )
        return text + _SMOOTH * (self.p_value == 1 and not is_resampled)


class LdEstimate(NamedTuple):
    """With its 95% limits, from the curvature."""

    estimate: float
    lower: float
    upper: float


class LdTest(NamedTuple):
    """How LD stands to a joint fit."""

    goodness: Goodness
    agreement: dict[str, float]  # for each parameter, the p-value of its gap from the spectrum
    alone: dict[str, LdEstimate]


class Ridge(NamedTuple):
    """Parameters that trade off along a ridge, and the quantities that it leaves determined."""

    parameters: list[str]
    determined: list[str]


@dataclass(frozen=True, repr=False)
class FitRecord:
    """What the file, tables, warnings and plots of a `FitResult` work on, since it calls them."""

    problem: Problem
    parameters: dict[str, float]
    log_likelihood: float
    theta: float | None
    converged: bool
    at_bound: dict[str, str]
    undetermined: dict[str, float]
    floored: int
    level: int
    seed: int
    starts: tuple[Start, ...]
    profiles: tuple[ProfilePoint, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)
    intervals: dict[str, ProfileInterval] = field(default_factory=dict)
    derived: dict[str, ProfileInterval] = field(default_factory=dict)
    ridges: tuple[Ridge, ...] = ()
    maxima: tuple[Maximum, ...] = ()
    stopped: str = "starts"
    linkage: str = ""
    goodness: Goodness | None = None
    by_curvature: bool = False
    ld_test: LdTest | None = None

    @property
    def model(self) -> Model:
        """The model, with the starts, bounds and fixed values that this fit used."""
        return self.problem.model

    @property
    def data(self) -> Counts:
        """The spectrum that was fitted, or its `Marginals`. A fit to LD alone raises InputError."""
        return self.problem.data

    @property
    def fitted_to(self) -> str:
        """Such as "1,200 SNPs and the LD"."""
        counts, ld = self.problem.counts, self.problem.ld
        snps = [] if counts is None else [f"{counts.segregating_sites():,.0f} SNPs"]
        return " and ".join([*snps, *["the LD"] * bool(ld)])

    @property
    def samples(self) -> tuple[Sample, ...]:
        """For each axis: its name, its allele copies, its deme, and any sampling time."""
        return self.problem.samples

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that were fitted."""
        return self.problem.free

    @property
    def theta_is_free(self) -> bool:
        """Whether θ was fitted, for lack of a mutation rate and a length."""
        return self.problem.theta_is_free

    @cached_property
    def graph(self) -> demes.Graph:
        """The fitted history; with classes of loci, that of the loci in none."""
        return self.model.graph(self.parameters)

    def label(self, name: str) -> str:
        """A parameter's or a derived quantity's name for readers."""
        return self._ages.get(name, name)

    @cached_property
    def _ages(self) -> dict[str, str]:
        return named_ages(self.model, self.parameters)

    @property
    def mutations(self) -> float:
        """The μ·L at which `graph` gives the fitted number of SNPs, whether or not θ was free."""
        return self.known_theta / (4 * root_size(self.graph))

    @property
    def known_theta(self) -> float:
        """`theta`, for work that needs a spectrum."""
        assert self.data is not None and self.theta is not None
        return self.theta

    @cached_property
    def expected(self) -> Counts:
        """The fitted counts, folded and masked like the data."""
        theta, likelihood = self.known_theta, HistoryLikelihood(self.problem, (), self.parameters)
        counts = likelihood.spectrum.counts(self.parameters, self.level, theta)
        return like(self.data, counts, length=self.problem.length, warnings=())

    @cached_property
    def expected_ld(self) -> Array:
        """[bin, ratio], for a fit to LD."""
        term = HistoryLikelihood(self.problem, (), self.parameters).ld
        assert term is not None
        return term.evaluate(self.parameters, self.level).ratios

    @cached_property
    def inbreeding(self) -> dict[str, float]:
        """Each population's F, whether it was fitted, given, or follows from selfing."""
        found = inbreeding_of(self.model, self.parameters, self.graph, self.samples)
        return {sample.name: float(f) for sample, f in zip(self.samples, found, strict=True)}

    @property
    def complications(self) -> list[str]:
        """What the fit allows for that one Demes graph of random mating does not say."""
        found = complications(self.model, self.problem.sequencing)
        return [*found, "ascertainment"] if self.problem.panel else found

    @property
    def parameter_count(self) -> int:
        """The free parameters, and θ if it is free."""
        return len(self.free) + self.theta_is_free

    @property
    def aic(self) -> float:
        """Akaike's information criterion, which takes the SNPs as independent."""
        return 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with the SNPs as the sample, or else LD's blocks."""
        ld = self.problem.ld if self.problem.counts is None else None
        size = len(ld.contigs) if ld else self.data.segregating_sites()
        return self.parameter_count * log(size) - 2 * self.log_likelihood

    @property
    def starts_at_best(self) -> int:
        """How many of the starts came within 0.1 of the best log-likelihood."""
        scores = [start.log_likelihood for start in self.starts]
        least = self.log_likelihood - SAME_MAXIMUM
        return sum(score is not None and score >= least for score in scores)

    @property
    def scaled_parameters(self) -> dict[str, float]:
        """In the diffusion's units: ν = N / N_root, τ = t / 2N_root, M = 2N_root·m, 2N_root·r."""
        size = root_size(self.graph)
        units = {"size": size, "time": coalescent_time(self.graph)}
        units["migration"] = units["growth"] = 1 / (2 * size)
        return {
            name: value / units.get(self.model.parameters[name].kind, 1)
            for name, value in self.parameters.items()
        }

    @property
    def notes(self) -> list[str]:
        """What was assumed, and which units the estimates have."""
        if self.problem.held:
            lacking = "the mutation rate" + ("" if self.problem.length else " and length")
            units = (
                f"θ is free, so only the scaled values are estimated. {self.problem.held} is held "
                f"at {self.parameters[self.problem.held]:g}, and sizes, times and rates are "
                f"relative to that. Give {lacking} for physical units."
            )
        elif self.problem.ld and self.problem.mutations is None:
            units = (
                f"Sizes are in individuals, times in {self.model.time_units} and rates per "
                "generation. With no mutation rate they rest on any fixed values, and on the map: "
                "if that is a tenth too long, sizes and times are a tenth too small."
            )
        elif self.theta_is_free:
            units = (
                f"θ is free. The units (individuals, {self.model.time_units}) rest on the model's "
                "fixed values and sampling times, not on a mutation rate."
            )
        else:
            units = (
                f"Sizes are in individuals, times in {self.model.time_units} and rates per "
                f"generation, given μ·L = {self.problem.mutations:.6g}."
            )
        linkage = [_LINKAGE[self.linkage]] if self.intervals else []
        if self.by_curvature:
            linkage.append(
                "Profiles would take too long, so the intervals are from the likelihood's "
                f"curvature. A higher {option('effort')} traces them."
            )
        summed = []
        if isinstance(data := self.problem.counts, Marginals):
            summed = [
                f"The likelihood is summed over the spectra of all {len(data.axes):,} "
                f"{KINDS[data.order]} of populations. Intervals, tests and rankings allow for the "
                "SNPs that they share, but AIC and BIC do not."
            ]
        if ld := self.problem.ld:
            near, far = 100 * ld.mean_distances[[0, -1]]
            summed.append(
                f"The LD is that of {listed(ld.populations)}, in {len(ld.values)} bins from "
                f"{number(near)} to {number(far)} cM, "
                f"on {len(ld.contigs):,} stretches of the map."
            )
        return [*summed, *self.problem.notes, units, *self.corrections, *linkage]

    @property
    def corrections(self) -> list[str]:
        """Sentences on classes of loci, inbreeding, selection, errors, any panel, and depths."""
        sentences = []
        if self.model.classes:
            classes = self.model.describe_classes(self.parameters)
            sentences.append(f"{classes}. Sizes, rates and θ are those of the plain history.")
        if inbred := [f"{f:.3g} in {name}" for name, f in self.inbreeding.items() if f]:
            sentences.append(f"Individuals are inbred, with F = {listed(inbred)}.")
        if self.model.selection:
            sentences.append(self.model.selection.describe(self.parameters))
        miscalled, false = self.model.call_errors(self.parameters)
        if miscalled:
            sentences.append(f"At SNPs, {100 * miscalled:.2g}% of the genotypes are miscalled.")
        if false:
            sentences.append(f"Errors at invariant sites add {100 * false:.2g}% to heterozygosity.")
        if panel := [f"{each.size} copies of {each.deme}" for each in self.problem.panel]:
            sentences.append(f"The SNPs are those that vary among another {listed(panel)}.")
        if has_depths(sequencing := self.problem.sequencing or ()):
            pairs = zip(self.samples, sequencing, strict=True)
            depths = [f"{each.mean_depth:.2f} in {sample.name}" for sample, each in pairs]
            sentences.append(
                f"The model is corrected for low depth. The mean reads of a call are "
                f"{listed(depths)}."
            )
        return sentences
