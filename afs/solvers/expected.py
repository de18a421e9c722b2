"""The expected spectrum of a Demes graph."""

import math
from collections.abc import Sequence

import demes

from afs.errors import InputError
from afs.models.loading import ModelSource, load_model
from afs.solvers.accuracy import DEFAULT_TOLERANCE
from afs.solvers.allowance import MAX_MEMORY, MAX_SECONDS, Allowance
from afs.solvers.choice import solve_to_tolerance
from afs.solvers.planning import PerDeme, make_plan
from afs.solvers.samples import Samples
from afs.spectra.spectrum import Spectrum


def expected_spectrum(
    graph: ModelSource,
    samples: Samples,
    solver: str = "auto",
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    gamma: PerDeme = 0.0,
    dominance: PerDeme = 0.5,
    grids: Sequence[int] | None = None,
    mutation_rate: float | None = None,
    length: float | None = None,
    max_seconds: float = MAX_SECONDS,
    max_memory: float = MAX_MEMORY,
    progress: bool = False,
) -> Spectrum:
    """The expected joint spectrum of `samples` under `graph`, or a model at its starts.

    `samples` maps each deme to its allele copies, or to (copies, time) for an ancient sample;
    the axes follow its order. `tolerance` bounds the relative error of each entry that holds
    1e-8 of the SNPs; for the grid solver, which "auto" picks under strong selection, it bounds
    the summed error over the total. `gamma` is 2 N_root s, for all demes or by deme. Without
    `mutation_rate` and `length` the result is per theta = 4 N_root mu L = 1. A spectrum predicted
    to need over `max_seconds`, or `max_memory` in GB, is refused. With `progress`, a slow one is
    forecast on standard error.
    """
    allowance = Allowance(max_seconds, max_memory)
    if not isinstance(graph, demes.Graph):
        graph = load_model(graph).graph()
    plan = make_plan(graph, samples, gamma=gamma, dominance=dominance)
    if mutation_rate is None and length is None:
        mutations = 1 / (4 * plan.root_size)
    elif mutation_rate and length and 0 < mutation_rate < 1 and 0 < length < math.inf:
        mutations = mutation_rate * length
    else:
        raise InputError(
            f"the mutation rate is {mutation_rate} and the length is {length}. Give both, a rate "
            "per base and generation and a positive number of bases, or neither for theta = 1."
        )
    solution = solve_to_tolerance(
        solver, plan, tolerance, grids=grids, allowance=allowance, progress=progress
    )
    names = [sample.name for sample in plan.samples]
    return Spectrum(solution.values[0] * mutations, names, length=length)
