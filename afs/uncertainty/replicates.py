"""One refit among many, whatever became of it, and how such refits are stored."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, ClassVar

from afs.errors import AfsError
from afs.files.damage import Damaged, check_types, damage_in
from afs.files.documents import read_json, write_json
from afs.files.text import PathLike
from afs.inference.result import FitResult
from afs.parallel import Workers

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT, FORMAT_VERSION = "afs replicates", 1
NOT_CONVERGED = "the search did not converge"


@dataclass(frozen=True)
class Replicate:
    """`failure` is empty if the replicate can be used, and otherwise says why not."""

    number: int
    parameters: Mapping[str, float] = field(default_factory=dict)
    at_bound: Sequence[str] = ()
    statistics: Mapping[str, float] = field(default_factory=dict)
    failure: str = ""

    @staticmethod
    def of(number: int, fit: FitResult, statistics: Mapping[str, float]) -> "Replicate":
        parameters = fit.parameters | ({"theta": fit.known_theta} if fit.theta_is_free else {})
        failure = "" if fit.converged else NOT_CONVERGED
        return Replicate(number, parameters, list(fit.at_bound), statistics, failure)


def run_replicates(
    numbers: Iterable[int], work: Callable[[int], Replicate], cores: int = 1
) -> list[Replicate]:
    """Run the replicates with these numbers. A failure is a row, not an error."""
    with Workers(work, cores) as workers:
        return list(workers.map(_attempt, list(numbers)))


def _attempt(work: Callable[[int], Replicate], number: int) -> Replicate:
    try:
        return work(number)
    except Damaged:
        raise
    except AfsError as error:
        return Replicate(number, failure=str(error))


def usable(replicates: Iterable[Replicate]) -> list[Replicate]:
    return [replicate for replicate in replicates if not replicate.failure]


class Replicated:
    """A result that rests on many refits."""

    replicates: Sequence[Replicate]
    _warns_of_bounds: ClassVar[bool] = True

    @property
    def warnings(self) -> list[str]:
        """Sentences on the replicates that failed, or in a bootstrap, ended at a bound."""
        sentences, total = [], len(self.replicates)
        for failure in dict.fromkeys(each.failure for each in self.replicates if each.failure):
            numbers = [str(each.number) for each in self.replicates if each.failure == failure]
            sentences.append(
                f"{len(numbers)} of {total} replicates (numbered {', '.join(numbers)}) "
                f"failed and are left out: {failure.rstrip('.')}."
            )
        bounded = [name for each in usable(self.replicates) for name in each.at_bound]
        if self._warns_of_bounds and bounded:
            counts = (f"{name} in {bounded.count(name)}" for name in dict.fromkeys(bounded))
            sentences.append(f"Of {total} replicates, at a bound: {', '.join(counts)}.")
        return sentences

    def to_frame(self) -> "DataFrame":
        """Tabulate the replicates.

        Returns:
            A row for each, with any `failure`, its statistics and its estimates.
        """
        return tabulate_replicates(self.replicates)


def tabulate_replicates(replicates: Sequence[Replicate]) -> "DataFrame":
    import pandas

    outcomes = [(each.number, each.failure, " ".join(each.at_bound)) for each in replicates]
    parts = [
        pandas.DataFrame(outcomes, columns=["replicate", "failure", "at_bound"]),
        pandas.DataFrame([dict(each.statistics) for each in replicates]),
        pandas.DataFrame([dict(each.parameters) for each in replicates]),
    ]
    return pandas.concat(parts, axis=1)


def write_replicates(path: PathLike, replicates: Iterable[Replicate]) -> None:
    write_json(path, FORMAT, FORMAT_VERSION, {"replicates": [asdict(r) for r in replicates]})


def read_replicates(paths: Iterable[PathLike]) -> list[Replicate]:
    """The replicates of several batches, in the order of their numbers."""
    by_number = {}
    for path in paths:
        stored = read_json(path, FORMAT, FORMAT_VERSION)
        with damage_in(path, "Delete it, and run again"):
            for row in stored["replicates"]:
                check_types(replicate := Replicate(**row), Replicate, "a replicate")
                by_number[replicate.number] = replicate
    return [by_number[number] for number in sorted(by_number)]
