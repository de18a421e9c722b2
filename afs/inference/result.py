"""A finished fit."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING

from afs.files.text import PathLike
from afs.inference.cautions import cautions
from afs.inference.record import FitRecord
from afs.inference.storage import read_fit, write_fit
from afs.inference.summary import ESTIMATE_COLUMNS, quantities, summarize, tabulate, tabulate_ld
from afs.likelihood.history import FirstJacobian

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class FitResult(FitRecord):
    """The best of a fit's starts, with all that is needed to repeat or extend it.

    Attributes:
        problem: The model, data and options that were fitted, for the package's own use.
        parameters: Every parameter, fixed ones too, in the model's units: individuals, its units
            of time, and rates per generation.
        log_likelihood: Poisson, with the log-gamma term; less half the weighted χ² of any LD.
        theta: 4·N_root·μ·L, or None for LD alone.
        converged: Whether the best search reached a maximum.
        at_bound: Each free parameter that a limit stopped: "lower", "upper" or "ordering".
        undetermined: Each parameter that the data leave open, with a distant value that fits too.
        floored: How many entries hold SNPs although the model all but forbids them.
        level: The solver's level of accuracy at which the estimates were scored.
        seed: That of the random starts.
        starts: Where the search from each start ended.
        profiles: The rows of any profiles that were tabulated.
        provenance: The software's `versions`, and the names and checksums of the `inputs`.
        intervals: The 95% profile interval of each free parameter, unless they were skipped.
        derived: The same for present sizes, total ages, 2Nm, and what a ridge leaves determined.
        ridges: The undetermined parameters that trade off against one another.
        maxima: Other histories that fit about as well.
        stopped: Why the search ended: "settled", "work", "starts" if their number was given, or
            "choice" for the best model of `compare` or `search`.
        linkage: What the intervals' allowance for it came from: "loci", "bootstraps", "blocks"
            for LD alone, or "".
        goodness: The test of its fit, with Pearson's X² as `observed`, and a `p_value`. It is None
            after `refit`, and if the spectrum has no more entries than the model has parameters.
        by_curvature: Whether the intervals are from the curvature, as profiles would take too long.
        ld_test: For a joint fit with LD: the `goodness` of the LD, the p-value of each parameter's
            `agreement` with the spectrum, and the estimates from LD `alone`. Otherwise None.
    """

    @cached_property
    def _first_jacobian(self) -> FirstJacobian:
        """Every replicate's refit begins at the estimates, so the first works this out for all."""
        return {}

    def __repr__(self) -> str:
        return f"<FitResult {self.model.name} log_likelihood={self.log_likelihood:.2f}>"

    def __str__(self) -> str:
        return summarize(self)

    def _repr_html_(self) -> str:
        from afs.plots.fits import fit_figure
        from afs.plots.notebook import picture, table

        estimates = table(ESTIMATE_COLUMNS, (row.cells for row in quantities(self)))
        warnings = table(["Warnings"], ([sentence] for sentence in self.warnings))
        return picture(fit_figure(self)) + estimates + warnings

    @staticmethod
    def read(path: PathLike) -> "FitResult":
        """Read what `write` or `afs fit` stored.

        Args:
            path: The JSON file.

        Returns:
            The fit, with its model and data.
        """
        record = read_fit(path)
        return FitResult(**{field.name: getattr(record, field.name) for field in fields(record)})

    def write(self, path: PathLike) -> None:
        """Store the fit as JSON, with its model and data.

        Args:
            path: The file to write.

        Returns:
            None.
        """
        write_fit(self, path)

    def to_frame(self) -> "DataFrame":
        """Tabulate the estimates and their profile intervals.

        Returns:
            A row for each parameter and derived quantity. An open side is infinite, and the limits
            of a parameter without an interval are missing.
        """
        return tabulate(self)

    @property
    def ld_decay(self) -> "DataFrame | None":
        """For a fit to LD, a row for each `statistic` and distance in `cM`, with its `observed`
        value, standard `error` and `expected` value. Otherwise None."""
        return tabulate_ld(self)

    @property
    def warnings(self) -> list[str]:
        """Reasons to read the estimates with care, as sentences."""
        return cautions(self)
