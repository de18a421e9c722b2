"""Data sets simulated from a fit, and stored so that several analyses can use the same ones."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from afs.data.marginals import MarginalCounter
from afs.errors import AfsError, InputError
from afs.files.archive import read_chunks, read_description, write_archive
from afs.files.damage import damage_in, damaged
from afs.files.text import PathLike
from afs.genotypes.ld import LDDecay, ld_decay
from afs.inference.result import FitResult
from afs.models.model import MISIDENTIFICATION
from afs.seeds import derive_seed
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.simulation.simulate import Simulation, simulate
from afs.spectra.marginals import Counts, Marginals
from afs.spectra.sequencing import has_depths, parse_sequencing, stored_sequencing
from afs.spectra.spectrum import Spectrum

FORMAT, FORMAT_VERSION = "afs simulations", 1
_REMEDY = "Delete it, and run again"


def simulate_fit(
    fit: FitResult,
    design: Design,
    seed: int = 1,
    *,
    ancestry: IndividualAncestry | None = None,
    genotypes: bool = False,
) -> Simulation:
    """A linked data set of this design from the fitted model, with as many SNPs as it expects."""
    if fit.problem.counts is None:
        raise InputError("a fit to LD alone has no mutation rate to simulate by. Fit the SNPs too.")
    if fit.problem.panel:
        raise InputError(
            "SNPs that were ascertained in a panel cannot be simulated. Resample the loci instead."
        )
    if has_depths(fit.data.sequencing) and not has_depths(design.sequencing):
        raise InputError(
            "the fit is corrected for low depth, and this design has no depths to simulate. "
            "Make the design from the fit's own spectrum or data set."
        )
    return simulate(
        fit.model.at(fit.parameters),
        fit.samples,
        design,
        fit.mutations * (fmean(fit.data.shares) if isinstance(fit.data, Marginals) else 1),
        seed,
        misidentification=fit.parameters.get(MISIDENTIFICATION, 0.0),
        ancestry=ancestry,
        genotypes=genotypes,
    )


def simulated_spectrum(
    fit: FitResult,
    design: Design,
    ancestry: IndividualAncestry | None,
    seed: int,
    label: str,
    number: int,
) -> Counts:
    return counts_like(
        fit, simulate_fit(fit, design, derive_seed(seed, label, number), ancestry=ancestry)
    )


def counts_like(fit: FitResult, made: Simulation) -> Counts:
    """For marginals, each has as much sequence as those of the data have on average."""
    if not isinstance(data := fit.data, Marginals):
        return made.spectrum
    return _with_mean_share(data, MarginalCounter(made.data, data.order).marginals.values)


def _with_mean_share(data: Marginals, values: np.ndarray) -> Marginals:
    return replace(data, values=values, shares=(fmean(data.shares),) * len(data.shares))


def varied_ancestry(
    fit: FitResult,
    design: Design,
    population: str,
    source: str,
    estimates: Sequence[float],
    *,
    extreme: bool = False,
) -> IndividualAncestry:
    """A share from `source` for each individual of `population`, with the fitted pulse's mean.

    The shares spread as the `estimates` do, or if `extreme`, as widely as is possible: all but
    one individual then descend from a single side. Keeping the mean makes the spread the only
    difference from the plain parametric bootstrap.
    """
    axes = {sample.name: axis for axis, sample in enumerate(fit.samples)}
    dest, origin = (fit.samples[axes[name]].deme for name in (population, source))
    pulses = [pulse for pulse in fit.graph.pulses if pulse.dest == dest and origin in pulse.sources]
    if not pulses:
        raise InputError(
            f"{fit.model.name} has no pulse from {origin} into {dest} for individuals to differ "
            "in. List the pulse's source first among the `sources`."
        )
    mean = pulses[-1].proportions[pulses[-1].sources.index(origin)]
    count = design.individuals[axes[population]]
    if extreme:
        sides = np.clip(mean * count - np.arange(count), 0, 1)
        return IndividualAncestry(population, origin, sides.tolist())
    shares = np.quantile(estimates, (np.arange(count) + 0.5) / count)
    # Short of 1, so that every share can be scaled down.
    return IndividualAncestry(population, origin, shares.clip(max=0.999).tolist()).with_mean(mean)


def write_simulations(
    path: PathLike, fit: FitResult, design: Design, numbers: Iterable[int], seed: int, *, ld: bool
) -> None:
    """Store each one's spectrum, with `ld` its decay of LD too, or else why it failed."""
    with write_archive(path, FORMAT, FORMAT_VERSION) as archive:
        rows = archive.description["simulations"] = []
        for number in numbers:
            try:
                made = simulate_fit(fit, design, derive_seed(seed, number), genotypes=ld)
            except AfsError as error:
                rows.append({"number": number, "failure": str(error)})
                continue
            spectrum, decay = counts_like(fit, made), None
            if ld:
                decay = ld_decay(made.genotypes(), made.sample_populations, phased=design.phased)
            rows.append(
                {
                    "number": number,
                    "chunk": archive.description["chunks"],
                    "populations": spectrum.populations,
                    "folded": spectrum.folded,
                    "length": spectrum.length,
                    "sequencing": spectrum.sequencing and stored_sequencing(spectrum.sequencing),
                    "ld": decay and decay.to_dict(),
                }
            )
            archive.append({"values": spectrum.values, "mask": spectrum.mask})


class _Stored(NamedTuple):
    path: PathLike
    number: int
    failure: str = ""
    chunk: int = 0
    populations: list[str] | None = None
    folded: bool = False
    length: float | None = None
    sequencing: list[object] | None = None
    ld: dict[str, object] | None = None


class StoredSimulations:
    """Those of several files, by number. One that failed raises its error when it is asked for."""

    def __init__(self, paths: Iterable[PathLike]) -> None:
        self._by_number: dict[int, _Stored] = {}
        for path in paths:
            description = read_description(path, FORMAT, FORMAT_VERSION)
            with damage_in(path, _REMEDY):
                rows = (_Stored(path, **row) for row in description["simulations"])
                self._by_number |= {row.number: row for row in rows}

    def spectrum(self, number: int, data: Counts | None = None) -> Counts:
        """Those of a fit to marginals need its `data`."""
        stored = self._found(number)
        (arrays,) = read_chunks(stored.path, [stored.chunk], ("values", "mask"))
        with damage_in(stored.path, _REMEDY):
            if isinstance(data, Marginals):
                return _with_mean_share(data, arrays["values"])
            return Spectrum(
                arrays["values"],
                stored.populations,
                mask=arrays["mask"],
                folded=stored.folded,
                length=stored.length,
                sequencing=parse_sequencing(stored.sequencing),
            )

    def ld(self, number: int) -> LDDecay:
        stored = self._found(number)
        with damage_in(stored.path, _REMEDY):
            return LDDecay.from_dict(stored.ld or {})

    def _found(self, number: int) -> _Stored:
        if (stored := self._by_number.get(number)) is None:
            raise damaged("A batch of simulations", f"none has the number {number}", _REMEDY)
        if stored.failure:
            raise InputError(stored.failure)
        return stored
