"""The tables of a fit to LD."""

from afs.inference.record import FitRecord
from afs.inference.summary import LD_COLUMNS, ld_rows, tabulate_ld
from afs.report.table import Table

_BESIDE = "LD alone, beside the joint fit"


def ld_table(fit: FitRecord, source: str) -> Table:
    if fit.ld_test is None:
        return Table.of(_BESIDE, source, LD_COLUMNS, [], notes=["The fit could not be tested."])
    chance = min(fit.ld_test.agreement.values(), default=1.0)
    notes = [
        "These are the parameters that LD determines by itself, with the map's factor held at the "
        "joint estimate. Their intervals are from the curvature.",
        f"The test of whether LD and the spectrum agree gives p = {chance:.2g}.",
        f"At LD, the joint fit {fit.ld_test.goodness.describe()}.",
    ]
    return Table.of(_BESIDE, source, LD_COLUMNS, ld_rows(fit), notes=notes)


def decay_table(fit: FitRecord, source: str) -> Table:
    frame = tabulate_ld(fit)
    assert frame is not None and fit.problem.ld is not None
    labels = ["Statistic", "cM", "Data", "Standard error", "Model"]
    numbered = ", ".join(f"{n} is {name}" for n, name in enumerate(fit.problem.ld.populations))
    notes = [f"Each is over the mean of the populations' own π₂. Population {numbered}."]
    return Table("The decay of LD", source, frame.set_axis(labels, axis=1), notes=notes)
