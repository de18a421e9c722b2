"""The warnings of a fit to LD."""

from collections.abc import Iterator

from afs.errors import option
from afs.inference.phrases import listed, number
from afs.inference.record import REJECTED, FitRecord
from afs.models.map_factor import MAP_FACTOR

_FAR_FACTOR = 2.0


def ld_cautions(fit: FitRecord) -> Iterator[str]:
    if (ld := fit.problem.ld) is None:
        return
    yield from disagreement(fit)
    factor = fit.parameters[MAP_FACTOR.name]
    if MAP_FACTOR.name in fit.free and not 1 / _FAR_FACTOR < factor < _FAR_FACTOR:
        yield (
            f"LD fits only if the genetic distances are {number(factor)} times those given. Check "
            "the units of the map or the recombination rate, and the mutation rate and length: "
            "the sizes and dates rest on the last two."
        )
    if not ld.has_map:
        yield (
            "LD was measured without a genetic map. Recombination varies along a genome, which "
            "can put recent dates off by a third or more. The intervals leave that out."
        )


def disagreement(fit: FitRecord) -> Iterator[str]:
    if (test := fit.ld_test) is None:
        return
    if names := [name for name, chance in test.agreement.items() if chance <= REJECTED]:
        yield (
            f"LD and the spectrum disagree about {listed(names)} (p = "
            f"{min(test.agreement.values()):.1g}), so the joint estimates suit neither. False "
            "heterozygotes and filters mislead the spectrum about the recent past: try "
            f"{option('min_minor_count', 2)}. Relatives and structure mislead LD. Or the model "
            "lacks something."
        )
    elif test.goodness.is_bad:
        yield f"The model fits badly at LD: it {test.goodness.describe()}."
