"""The choices that are made while an input file is read."""

from collections.abc import Sequence
from dataclasses import dataclass

from afs.errors import InputError
from afs.files.text import PathLike


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """How to read sites. Projection, polarization, masks and loci are chosen later."""

    # The population map. Without one, a VCF is one population, and other inputs give their own.
    populations: PathLike | None = None
    # The populations to keep; by default, all.
    keep: Sequence[str] = ()
    # New names for the populations of an input without a map, in the input's order.
    names: Sequence[str] = ()
    # Samples, or populations, whose allele is taken for the ancestral one in place of AA.
    outgroup: Sequence[str] = ()
    # Calls with a lower DP are missing. 1 catches the no-calls that GATK writes as 0/0.
    min_depth: int = 1
    # Use records whatever their FILTER.
    keep_filtered: bool = False
    # Store each sample's calls, for LD and ancestry.
    keep_genotypes: bool = False

    def __post_init__(self) -> None:
        for option in ("keep", "names", "outgroup"):
            given = getattr(self, option) or ()
            names = (given,) if isinstance(given, str) else tuple(map(str, given))
            if len(set(names)) < len(names) or not all(names):
                raise InputError(f"{option} must list different names, not {list(names)}.")
            object.__setattr__(self, option, names)
        if self.names and self.populations is not None:
            raise InputError("Give a population map or names for the populations, not both.")
        if self.min_depth < 0:
            raise InputError(f"min_depth must be 0 or more, not {self.min_depth}.")
