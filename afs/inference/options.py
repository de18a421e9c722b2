"""The options of a fit, which Python, the commands and a study all resolve into one object."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any, Self

from afs.errors import InputError, option
from afs.files.text import PathLike
from afs.models.call_errors import FALSE_HETEROZYGOTES, GENOTYPE_ERROR
from afs.models.expressions import Values
from afs.models.inbreeding import Inbreeding, requested
from afs.models.model import Model
from afs.parallel import check_cores
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS

UNKNOWN = "unknown"  # of the panel in which SNPs were ascertained
# These speak of one model, so `compare` and `search` do not take them.
FOR_ONE_MODEL = ("options", "fixed", "release", "start", "bounds", "starts", "profiles")


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """Each is described by `afs.fit` or `afs.compare`."""

    populations: Sequence[str] | None = None
    min_minor_count: int = 1
    mutation_rate: float | None = None
    length: float | None = None
    generation_time: float | None = None
    misidentification: bool = False
    genotype_error: bool = False
    inbreeding: Inbreeding = False
    barrier_loci: bool = False
    linked_selection: bool = False
    demes: Mapping[str, str] = field(default_factory=dict)
    sample_times: Values = field(default_factory=dict)
    marginals: int | None = None
    ascertained_in: Mapping[str, int] | str = field(default_factory=dict)
    effort: float = 1.0
    seed: int = 1
    solver: str = "auto"
    grids: Sequence[int] | None = None
    diagnose: bool = True
    max_seconds: float = MAX_SECONDS
    max_memory: float = MAX_MEMORY

    options: PathLike | None = None
    fixed: Values = field(default_factory=dict)
    release: Sequence[str] = ()
    start: Values = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    starts: int | Iterable[int] | None = None
    profiles: Mapping[str, Iterable[float] | None] = field(default_factory=dict)

    budget: float | None = None
    tree: str | None = None
    cores: int = 1

    def __post_init__(self) -> None:
        for name in ("effort", "budget", "generation_time"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"the {name.replace('_', ' ')} is {value}. Give a number above 0.")
        for name in ("starts", "budget"):
            if getattr(self, name) is not None and self.effort != 1:
                raise InputError(
                    f"{option(name)} sets the work that {option('effort')} would multiply. "
                    "Give one."
                )
        check_cores(self.cores)
        if self.marginals not in (None, 0, 2, 3):
            raise InputError(
                f"{option('marginals')} is {self.marginals!r}. Give 2 for pairs, 3 for triples, "
                "or 0 for the joint spectrum."
            )
        panel = self.ascertained_in
        sizes = [*panel.values()] if isinstance(panel, Mapping) else [2 * (panel == UNKNOWN)]
        if sizes and not (all(isinstance(n, Integral) and n > 0 for n in sizes) and sum(sizes) > 1):
            raise InputError(
                "give the allele copies in which the SNPs were found, two or more in all, as in "
                f"{option('ascertained_in', {'YRI': 2})}; or for a search, `{UNKNOWN}`."
            )

    @property
    def panel(self) -> Mapping[str, int]:
        """The copies in which the SNPs were found, for work that needs them known."""
        if isinstance(self.ascertained_in, str):
            raise InputError(
                "SNPs of unknown ascertainment give no sizes or dates. A search of four "
                "populations or more finds their graph. For a fit, give the panel."
            )
        return self.ascertained_in

    @classmethod
    def among(cls, given: Mapping[str, Any]) -> Self:
        """From the entries of `given` that are options. None stands for the default."""
        names = (each.name for each in fields(cls))
        return cls(**{name: given[name] for name in names if given.get(name) is not None})

    def extended(self, model: Model, populations: Sequence[str], marginal: bool = False) -> Model:
        """`model` with the parameters that these options add."""
        model = model.with_classes(
            barrier_loci=self.barrier_loci, linked_selection=self.linked_selection
        )
        model = model.with_inbreeding(requested(self.inbreeding, populations))
        model = model.with_reserved(GENOTYPE_ERROR) if self.genotype_error else model
        # To one marginal, an error at a SNP of the other populations is a false singleton.
        model = (
            model.with_reserved(FALSE_HETEROZYGOTES) if self.genotype_error and marginal else model
        )
        return model.with_misidentification() if self.misidentification else model
