"""A finished fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import log
from typing import Any, NamedTuple

import demes
import numpy as np

from afs.files.text import PathLike
from afs.fitting.likelihood import FLOOR, Likelihood
from afs.fitting.problem import Problem
from afs.models.model import Model
from afs.models.quantities import coalescent_time, root_size
from afs.solvers.samples import Sample
from afs.spectra.spectrum import Spectrum

SAME_MAXIMUM = 0.1  # starts that end this near in log-likelihood count as having agreed


class Start(NamedTuple):
    """Where one search ended. If the solver refused it, `error` says why."""

    number: int
    log_likelihood: float | None
    converged: bool
    iterations: int
    parameters: dict[str, float]
    error: str = ""


class ProfilePoint(NamedTuple):
    """The best fit with one parameter held at `value`."""

    parameter: str
    value: float
    log_likelihood: float
    converged: bool
    parameters: dict[str, float]


@dataclass(frozen=True, repr=False)
class FitResult:
    """The best of a fit's starts, with all that is needed to repeat or extend it.

    Attributes:
        parameters: Every parameter, fixed ones too, in the model's units.
        log_likelihood: Poisson, with the log-gamma term.
        theta: 4·N_root·μ·L.
        at_bound: Each free parameter that a limit stopped: "lower", "upper" or "ordering".
        undetermined: Each parameter that the data leave open, with a distant value that fits too.
        floored: The entries that hold SNPs although the model all but forbids them.
    """

    problem: Problem
    parameters: dict[str, float]
    log_likelihood: float
    theta: float
    converged: bool
    at_bound: dict[str, str]
    undetermined: dict[str, float]
    floored: int
    level: int
    seed: int
    starts: tuple[Start, ...]
    profiles: tuple[ProfilePoint, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<FitResult {self.model.name} log_likelihood={self.log_likelihood:.2f}>"

    def __str__(self) -> str:
        from afs.fitting.summary import summarize

        return summarize(self)

    @staticmethod
    def read(path: PathLike) -> "FitResult":
        """Read what `write` or `afs fit` stored."""
        from afs.fitting.storage import read_fit

        return read_fit(path)

    def write(self, path: PathLike) -> None:
        """Store the fit as JSON, with its model and data."""
        from afs.fitting.storage import write_fit

        write_fit(self, path)

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def data(self) -> Spectrum:
        return self.problem.data

    @property
    def samples(self) -> tuple[Sample, ...]:
        return self.problem.samples

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that were fitted."""
        return self.problem.free

    @property
    def theta_is_free(self) -> bool:
        return self.problem.mutations is None

    @cached_property
    def graph(self) -> demes.Graph:
        """The fitted history."""
        return self.model.graph(self.parameters)

    @property
    def mutations(self) -> float:
        """The μ·L at which `graph` gives the fitted number of SNPs, whether or not θ was free."""
        return self.theta / (4 * root_size(self.graph))

    @cached_property
    def expected(self) -> Spectrum:
        """The fitted counts, folded and masked like the data."""
        likelihood, data = Likelihood(self.problem, (), self.parameters), self.data
        counts = likelihood.spectrum(np.empty(0), self.level, self.theta)
        return Spectrum(
            counts, data.populations, mask=data.mask, folded=data.folded, length=self.problem.length
        )

    @property
    def parameter_count(self) -> int:
        """The free parameters, and θ if it is free."""
        return len(self.free) + self.theta_is_free

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """With the number of SNPs as the sample size."""
        return self.parameter_count * log(self.data.segregating_sites()) - 2 * self.log_likelihood

    @property
    def starts_at_best(self) -> int:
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
            units = (
                f"θ is free, so only the scaled values are estimated. {self.problem.held} is held "
                f"at {self.parameters[self.problem.held]:g}, and sizes, times and rates are "
                "relative to that. Give the mutation rate and length for physical units."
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
        return [*self.problem.notes, units]

    @property
    def warnings(self) -> list[str]:
        """Reasons to read the estimates with care, as sentences."""
        sentences = []
        if not self.converged:
            sentences.append(
                "The search did not converge, so these may not be the best values. Try more "
                "starts, narrower bounds or a simpler model."
            )
        sentences += [self._bound_warning(name, side) for name, side in self.at_bound.items()]
        scale = f", relative to {self.problem.held}" if self.problem.held else ""
        sentences += [
            f"{name} is not determined by the data{scale}: {other:.3g} fits about as well as "
            f"{self.parameters[name]:.3g} (within 1.92 log-likelihood units)."
            for name, other in self.undetermined.items()
        ]
        if self.floored:
            sentences.append(
                f"The data has SNPs in {self.floored} entries that the model all but forbids. They "
                f"are scored as holding {FLOOR:g} of the SNPs each; the true likelihood is lower."
            )
        return sentences + _start_warnings(self.starts, self.starts_at_best)

    def _bound_warning(self, name: str, side: str) -> str:
        value = self.parameters[name]
        if side == "ordering":
            return (
                f"{name} is at a bound: the order of events or a constraint stops it at {value:g}."
            )
        if value == 0 or (value == 1 and self.model.parameters[name].kind == "proportion"):
            return f"{name} is at its {side} bound of {value:g}; the model may not need it."
        return f"{name} is at its {side} bound of {value:g}; the best value may lie beyond."


def _start_warnings(starts: Sequence[Start], at_best: int) -> list[str]:
    sentences = []
    if errors := [start.error for start in starts if start.error]:
        sentences.append(f"{len(errors)} of {len(starts)} starts failed: {errors[0]}")
    if len(starts) > 1 and at_best <= 1:
        sentences.append(
            f"The best likelihood was reached by {at_best} of {len(starts)} starts, so a better "
            "one may exist. Use more starts."
        )
    return sentences
