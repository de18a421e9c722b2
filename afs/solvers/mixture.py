"""A whole model as the solvers take it: a plan for each class of loci, and each sample's F."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import demes
import numpy as np

from afs.errors import InputError, option
from afs.models.call_errors import NO_ERRORS, CallErrors
from afs.models.classes import History
from afs.models.dual import Dual
from afs.models.expressions import Values
from afs.models.inbreeding import requested, selfing_inbreeding
from afs.models.loading import ModelSource, load_model
from afs.models.model import Model
from afs.models.quantities import root_size
from afs.models.selection import ADDITIVE
from afs.solvers.observation import Array, check_observable
from afs.solvers.plan import Plan
from afs.solvers.planning import PerDeme, make_plan
from afs.solvers.samples import Sample, Samples, as_samples
from afs.spectra.sequencing import Sequencing, has_depths


class Mixture(NamedTuple):
    """A mixture of histories: a model at some values, with one history for each class of loci."""

    histories: list[History]  # the plain one first
    samples: Sequence[Sample]
    inbreeding: list[float]
    errors: CallErrors = NO_ERRORS
    gammas: Sequence[PerDeme] = ()  # the model's own, for each history
    dominance: PerDeme = ADDITIVE

    @property
    def root_size(self) -> float:
        return float(root_size(self.histories[0].graph))

    @property
    def counted(self) -> list[History]:
        return [each for each in self.histories if each.share > 0]

    def plans(self, gamma: PerDeme = 0.0, dominance: PerDeme = ADDITIVE) -> list[Plan]:
        """Of the `counted` histories. A neutral model may be given selection."""
        if self.gammas and (gamma or dominance != ADDITIVE):
            raise InputError(
                f"the model has its own `selection`. Leave out {option('gamma')} and "
                f"{option('dominance')}."
            )
        count = len(self.histories)
        own = self if self.gammas else self._replace(gammas=[gamma] * count, dominance=dominance)
        return [own.plan(n, self.samples) for n in range(count) if self.histories[n].share > 0]

    def plan(self, history: int, samples: Sequence[Sample]) -> Plan:
        """γ is in the units of the plain history, so that all classes have the same s."""
        graph, gamma = self.histories[history].graph, self.gammas[history] if self.gammas else 0.0
        if gamma and history:
            gamma = _times(gamma, root_size(graph) / root_size(self.histories[0].graph))
        return make_plan(graph, samples, gamma=gamma, dominance=self.dominance)

    def mixed(self, spectra: Sequence[Array]) -> Array:
        if len(self.histories) == 1:
            return spectra[0]
        return mixed([share for share, _ in self.counted], spectra)


def mixed(shares: Sequence[float], spectra: Sequence[Array]) -> Array:
    """From the spectrum and derivatives of each class of loci, those of all the loci."""
    total = np.zeros_like(spectra[0])
    for share, each in zip(shares, spectra, strict=True):
        total += max(float(share), 0) * each
        if isinstance(share, Dual):
            total[1:] += np.multiply.outer(share.gradient, each[0])
    return total


def mixture_at(model: Model, values: Values, samples: Sequence[Sample]) -> Mixture:
    histories = model.histories(values)
    inbreeding = inbreeding_of(model, values, histories[0].graph, samples)
    errors, gammas = model.call_errors(values), model.gammas(values)
    dominance = model.selection.dominance if model.selection else ADDITIVE
    return Mixture(histories, samples, inbreeding, errors, gammas, dominance)


def mixture_of(
    source: ModelSource, samples: Samples, inbreeding: Mapping[str, float] | None = None
) -> Mixture:
    """A graph, or a model at its starts. `inbreeding`, by population or deme, replaces its own."""
    samples = as_samples(samples)
    if isinstance(source, demes.Graph):
        mixture = Mixture([History(1.0, source)], samples, [selfing_of(source, s) for s in samples])
    else:
        model = load_model(source)
        _check_names(model, samples)
        mixture = mixture_at(model, model.starts, samples)
    names = [*dict.fromkeys([*(s.name for s in samples), *(s.deme for s in samples)])]
    given = requested(inbreeding or False, names)
    if None in given.values():
        raise InputError(f"give each population's F, as in {option('inbreeding', {'A': 0.4})}.")
    own = zip(samples, mixture.inbreeding, strict=True)
    return mixture._replace(
        inbreeding=[given.get(s.name, given.get(s.deme, f)) or 0.0 for s, f in own]
    )


def inbreeding_of(
    model: Model, values: Values, graph: demes.Graph, samples: Sequence[Sample]
) -> list[float]:
    """Each sample's F: that of its population, else of its deme, else from its deme's selfing."""
    found = []
    for sample in samples:
        given = model.inbreeding.get(sample.name) or model.inbreeding.get(sample.deme)
        found.append(given(values) if given else selfing_of(graph, sample))
    return found


def selfing_of(graph: demes.Graph, sample: Sample) -> float:
    """The F that selfing gives to a sample."""
    if sample.deme not in graph:  # for its plan to refuse
        return 0.0
    epochs = graph[sample.deme].epochs
    older = (each for each in epochs if sample.time is not None and each.end_time <= sample.time)
    return selfing_inbreeding(next(older, epochs[-1]))


def check_samples(
    model: Model, samples: Sequence[Sample], sequencing: Sequence[Sequencing] | None
) -> None:
    """Refuse samples whose inbreeding, depths or errors cannot be allowed for."""
    is_paired = model.inbreeding or has_depths(sequencing) or model.has_selfing
    if not (is_paired or model.error_parameters):
        return
    _check_names(model, samples)
    # A Dual marks an F that a fit may move away from 0.
    values = {n: p.start if p.fixed else Dual(p.start, 1.0) for n, p in model.parameters.items()}
    inbreeding = mixture_at(model, values, samples).inbreeding if is_paired else [0] * len(samples)
    check_observable(
        samples, inbreeding, sequencing if is_paired else None, model.call_errors(values)
    )


def complications(model: Model, sequencing: Sequence[Sequencing] | None = None) -> list[str]:
    """What is present beyond one neutral history with exact calls, which some analyses refuse."""
    present = {
        "classes of loci": model.classes,
        "inbreeding": model.inbreeding or model.has_selfing,
        "low depth": has_depths(sequencing),
        "genotype errors": model.error_parameters,
        "selection": model.selection,
    }
    return [name for name, is_present in present.items() if is_present]


def _times(gamma: PerDeme, factor: float) -> PerDeme:
    return (
        {n: g * factor for n, g in gamma.items()} if isinstance(gamma, Mapping) else gamma * factor
    )


def _check_names(model: Model, samples: Sequence[Sample]) -> None:
    if not model.inbreeding:
        return
    known = [*(s.name for s in samples), *(deme.name for deme in model.graph().demes)]
    for name in sorted(model.inbreeding.keys() - set(known)):
        raise InputError(
            f"{model.name} has inbreeding for `{name}`, which is neither a deme nor a "
            f"population. Use: {', '.join(dict.fromkeys(known))}."
        )
