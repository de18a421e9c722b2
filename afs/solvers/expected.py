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
    """Compute the expected joint spectrum under a demographic history, by the diffusion.

    Args:
        graph: A `demes.Graph`, or anything that `load_model` takes. A model is taken at its
            starting values, with its classes of loci, inbreeding and genotype errors.
        samples: The allele copies sampled from each deme, such as `{"A": 20, "B": (6, 4000)}`. A
            pair is the copies and the time of an ancient sample, in the model's time units.
        solver: "spectral", "grid", or "auto", which takes the spectral solver unless selection is
            strong.
        tolerance: The largest relative error of each entry that holds 1e-8 of the SNPs. For the
            grid solver it bounds the summed error over the number of SNPs instead.
        gamma: The scaled selection coefficient 2·N_root·s, for all demes or by deme. The genotypes'
            fitnesses are 1, 1 + 2hs and 1 + 2s, so a negative value is deleterious.
        dominance: h, for all demes or by deme. 0.5 is additive.
        inbreeding: Wright's F, from 0 to 1, by population. It replaces the model's own.
        sequencing: The `sequencing` of a low-depth spectrum, to predict what is called at its
            depths.
        grids: Three numbers of grid points, such as (40, 50, 60). They imply the grid solver.
        mutation_rate: Mutations per base per generation. Give it with `length`, or neither.
        length: The length of the sequence, in bases.
        max_seconds: A spectrum that is predicted to take more seconds than this is refused.
        max_memory: A spectrum that is predicted to need more GB than this is refused.
        progress: Whether to say on standard error how long a slow spectrum will take.

    Returns:
        The expected numbers of SNPs, unfolded, with the axes in the order of `samples`. Without
        `mutation_rate` and `length` they are for θ = 4·N_root·μ·L = 1.
    """
    cost_limits = CostLimits(max_seconds, max_memory)
    mixture = mixture_of(graph, samples, inbreeding)
    plans, names = mixture.plans(gamma, dominance), [sample.name for sample in mixture.samples]
    if sequencing is not None:
        check_sequencing(sequencing, [sample.size for sample in mixture.samples])
    check_observable(mixture.samples, mixture.inbreeding, sequencing, mixture.errors)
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
    called = observe(
        mixed, inbreeding=mixture.inbreeding, sequencing=sequencing, errors=mixture.errors
    )
    if sequencing is None and any(mixture.inbreeding):
        sequencing = [Sequencing()] * len(names)
    return Spectrum(called[0] * mutations, names, length=length, sequencing=sequencing)
