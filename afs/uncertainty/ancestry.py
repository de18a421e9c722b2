"""Ancestry that varies between individuals, around the share that a fitted model has."""

from collections.abc import Sequence

import numpy as np

from afs.errors import InputError
from afs.inference.result import FitResult
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design


def varied_ancestry(
    fit: FitResult,
    design: Design,
    population: str,
    source: str,
    estimates: Sequence[float],
    *,
    extreme: bool = False,
) -> IndividualAncestry:
    """A share from `source` for each individual of `population`, with the fitted pulse's mean.

    The shares spread as the `estimates` do, or if `extreme`, as widely as is possible: all but
    one individual then descend from a single side. Keeping the mean makes the spread the only
    difference from the plain parametric bootstrap.
    """
    axes = {sample.name: axis for axis, sample in enumerate(fit.samples)}
    dest, origin = (fit.samples[axes[name]].deme for name in (population, source))
    pulses = [pulse for pulse in fit.graph.pulses if pulse.dest == dest and origin in pulse.sources]
    if not pulses:
        raise InputError(
            f"{fit.model.name} has no pulse from {origin} into {dest} for individuals to differ "
            "in. List the pulse's source first among the `sources`."
        )
    mean = pulses[-1].proportions[pulses[-1].sources.index(origin)]
    count = design.individuals[axes[population]]
    if extreme:
        sides = np.clip(mean * count - np.arange(count), 0, 1)
        return IndividualAncestry(population, origin, sides.tolist())
    shares = np.quantile(estimates, (np.arange(count) + 0.5) / count)
    # Short of 1, so that every share can be scaled down.
    return IndividualAncestry(population, origin, shares.clip(max=0.999).tolist()).with_mean(mean)
