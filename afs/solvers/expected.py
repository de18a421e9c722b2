"""The expected spectrum of a Demes graph."""

import math
from collections.abc import Mapping, Sequence

from afs.errors import InputError
from afs.models.loading import ModelSource
from afs.progress import shown
from afs.solvers.accuracy import DEFAULT_TOLERANCE
from afs.solvers.choice import solve_to_tolerance
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS, CostLimits
from afs.solvers.mixture import mixture_of
from afs.solvers.observation import check_observable, observe
from afs.solvers.planning import PerDeme
from afs.solvers.samples import Samples
from afs.spectra.sequencing import Sequencing, check_sequencing
from afs.spectra.spectrum import Spectrum


def expected_spectrum(
    graph: ModelSource,
    samples: Samples,
    solver: str = "auto",
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    gamma: PerDeme = 0.0,
    dominance: PerDeme = 0.5,
    inbreeding: Mapping[str, float] | None = None,
    sequencing: Sequence[Sequencing] | None = None,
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
    forecast on standard error. `inbreeding` gives populations their F. A model brings its own, and
    its classes of loci. `sequencing` is a low-depth spectrum's, to see the samples as it does.
    """
    cost_limits = CostLimits(max_seconds, max_memory)
    mixture = mixture_of(graph, samples, inbreeding)
    plans, names = mixture.plans(0, gamma, dominance), [sample.name for sample in mixture.samples]
    if sequencing is not None:
        check_sequencing(sequencing, [sample.size for sample in mixture.samples])
    check_observable(mixture.samples, mixture.inbreeding, sequencing)
    if mutation_rate is None and length is None:
        mutations = 1 / (4 * mixture.root_size)
    elif mutation_rate and length and 0 < mutation_rate < 1 and 0 < length < math.inf:
        mutations = mutation_rate * length
    else:
        raise InputError(
            f"the mutation rate is {mutation_rate} and the length is {length}. Give both, a rate "
            "per base and generation and a positive number of bases, or neither for theta = 1."
        )
    solutions = (
        solve_to_tolerance(
            solver, plan, tolerance, grids=grids, cost_limits=cost_limits, progress=progress
        )
        for plan in plans
    )
    with shown(progress):
        mixed = mixture.mixed([solution.values for solution in solutions])
    values = observe(mixed, inbreeding=mixture.inbreeding, sequencing=sequencing)[0] * mutations
    if sequencing is None and any(mixture.inbreeding):
        sequencing = [Sequencing()] * len(names)
    return Spectrum(values, names, length=length, sequencing=sequencing)
