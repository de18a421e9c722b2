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
    # Calls with a lower depth are missing. 1 catches the no-calls that are written as 0/0.
    min_depth: int = 1
    # Use records whatever their FILTER.
    keep_filtered: bool = False
    # Store each sample's calls, for LD and ancestry.
    keep_genotypes: bool = False
    # A table of ploidies by contig and by sample or sex, and one of the samples' sexes.
    ploidy: PathLike | None = None
    sexes: PathLike | None = None
    # Use diploid calls alone, for a projection by whole individuals.
    by_individuals: bool = False
    # The same, and store the reads behind each call.
    low_depth: bool = False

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
        if self.low_depth and not self.min_depth:
            raise InputError("At low depth a call without reads is missing. Leave out min_depth 0.")
        if self.sexes is not None and self.ploidy is None:
            raise InputError("The sexes need a table of each one's ploidy. Give it (--ploidy).")

    @property
    def diploids_only(self) -> bool:
        return self.by_individuals or self.low_depth

    def files(self) -> list[PathLike]:
        """Every file that these options name."""
        return [path for path in (self.populations, self.ploidy, self.sexes) if path is not None]
