"""The choices that are made while an input file is read."""

from collections.abc import Sequence
from dataclasses import dataclass

from afs.errors import InputError, option
from afs.files.text import PathLike


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """How sites are read. `make_spectrum` describes each option."""

    populations: PathLike | None = None
    population_column: str | int | None = None
    keep: Sequence[str] = ()
    names: Sequence[str] = ()
    outgroup: Sequence[str] = ()
    without: Sequence[str] = ()  # no user's option: the samples that the screen has flagged
    min_depth: int = 1  # which catches the no-calls that are written as 0/0
    keep_filtered: bool = False
    keep_genotypes: bool = False
    ploidy: PathLike | None = None
    sexes: PathLike | None = None
    by_individuals: bool = False
    low_depth: bool = False
    among_others: bool = False  # no user's option: other inputs may hold samples that this lacks

    def __post_init__(self) -> None:
        for name in ("keep", "names", "outgroup"):
            given = getattr(self, name) or ()
            names = (given,) if isinstance(given, str) else tuple(map(str, given))
            if len(set(names)) < len(names) or not all(names):
                raise InputError(f"{option(name)} must list different names, not {list(names)}.")
            object.__setattr__(self, name, names)
        if self.names and self.populations is not None:
            raise InputError("Give a population map or names for the populations, not both.")
        if self.population_column is not None and self.populations is None:
            raise InputError(f"{option('population_column')} needs a map: {option('populations')}.")
        if self.min_depth < 0:
            raise InputError(f"{option('min_depth')} must be 0 or more, not {self.min_depth}.")
        if self.low_depth and not self.min_depth:
            raise InputError(
                f"At low depth a call needs a read. Leave out {option('min_depth', 0)}."
            )
        if self.sexes is not None and self.ploidy is None:
            raise InputError(f"The sexes need a table of their ploidies. Give {option('ploidy')}.")

    @property
    def diploids_only(self) -> bool:
        return self.by_individuals or self.low_depth

    def files(self) -> list[PathLike]:
        """Every file that these options name."""
        return [path for path in (self.populations, self.ploidy, self.sexes) if path is not None]
