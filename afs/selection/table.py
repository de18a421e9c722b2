"""The spectra of one history over a ladder of γ: computed once, stored, and interpolated."""

from __future__ import annotations

import hashlib
import math
import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import Event
from typing import TYPE_CHECKING, Any

import numpy as np

from afs.errors import InputError, SolverError
from afs.files.damage import damage_in
from afs.files.documents import read_json, write_json
from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.models.parameters import as_number
from afs.optimize.coordinates import Array
from afs.parallel import Workers, check_cores, usable_cores
from afs.progress import shown
from afs.solvers.accuracy import DEFAULT_TOLERANCE
from afs.solvers.choice import least_seconds, solve_to_tolerance
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS, CostLimits, forecast
from afs.solvers.mixture import mixture_of
from afs.solvers.observation import check_observable, observe
from afs.solvers.planning import PerDeme, make_plan
from afs.solvers.samples import Samples
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    import demes

FORMAT, FORMAT_VERSION = "afs-selection-table", 1
# −γ at six a decade. They are rounded so that every machine finds the same ones in a file.
LADDER = tuple(float(f"{10 ** (k / 6):.3g}") for k in range(-12, 25))
# Entries are interpolated as this root. Their logs would ring where they reach a solver's floor.
ROOT = 4
# The slowest that a spectrum falls under strong selection is as |γ| to this power, if recessive.
SLOWEST_FALL = -0.5
# Weaker γ swamp the smallest entries in any sum, so these are worth no extra time.
_SPECTRAL_SECONDS = 0.0
_USUAL_REFINEMENT = 2  # a table's time, over that of each γ's first two levels


def table_gammas(beneficial: Iterable[float] = ()) -> tuple[float, ...]:
    """The values of γ = 2 N_root s that a whole table is solved at.

    Args:
        beneficial: Any positive γ that point masses will need.

    Returns:
        Those, 0, and the negative ones from which the rest are interpolated, in rising order.
    """
    extra = {as_number(gamma, "gamma") for gamma in beneficial}
    return tuple(sorted({*(-strength for strength in LADDER), 0.0, *extra}))


@dataclass(frozen=True, repr=False, eq=False)
class SelectionTable:
    """Expected spectra per θ = 4 N_root μ L = 1, by γ.

    Attributes:
        spectra: The computed values at each γ.
        populations: The names of the axes.
        root_size: The individuals in the root deme, N_root.
        settings: A digest of the history, samples, dominance and solver, which batches must share.
        provenance: The `versions` of the software that made it.
    """

    spectra: Mapping[float, Array]
    populations: tuple[str, ...]
    root_size: float
    settings: str
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<SelectionTable populations={self.populations} gammas={len(self.spectra)}>"

    @property
    def shape(self) -> tuple[int, ...]:
        """That of each spectrum: one more than the allele copies on each axis."""
        return next(iter(self.spectra.values())).shape

    def spectrum(self, gamma: float) -> Spectrum:
        """The spectrum at a γ that was computed, or at any negative one.

        Args:
            gamma: 2 N_root s.

        Returns:
            The expected spectrum at θ = 1.
        """
        if gamma in self.spectra:
            return Spectrum(self.spectra[gamma], self.populations)
        if not -math.inf < gamma < 0:
            raise InputError(
                f"the table has no spectrum at γ = {gamma:g}, and only negative γ are "
                f"interpolated. Compute it with gammas=table_gammas([{gamma:g}])."
            )
        return Spectrum(self.harmful(np.array([-gamma]))[0].reshape(self.shape), self.populations)

    def harmful(self, strengths: Array) -> Array:
        """Interpolate the spectra of harmful mutations.

        Each entry's root is a cubic spline in log|γ|. Below the ladder the spectrum is linear in γ,
        and beyond it each entry keeps falling by the power of |γ| that it has reached.

        Args:
            strengths: Values of −γ = −2 N_root s, from 0 upwards.

        Returns:
            A row for each, with the flattened spectrum at θ = 1.
        """
        spline, neutral = self._spline, self.spectra[0.0].ravel()
        values = np.maximum(spline(np.log(np.clip(strengths, LADDER[0], LADDER[-1]))), 0) ** ROOT
        weak, strong = strengths < LADDER[0], strengths > LADDER[-1]
        last = [self.spectra[-strength].ravel() + np.finfo(float).tiny for strength in LADDER[-2:]]
        powers = (np.log(last[1]) - np.log(last[0])) / math.log(LADDER[-1] / LADDER[-2])
        values[strong] *= (strengths[strong, None] / LADDER[-1]) ** np.minimum(powers, SLOWEST_FALL)
        values[weak] = neutral + (values[weak] - neutral) * strengths[weak, None] / LADDER[0]
        return values

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        if missing := [gamma for gamma in table_gammas() if gamma not in self.spectra]:
            raise InputError(
                f"the table lacks {len(missing)} of its spectra, such as γ = {missing[0]:g}. "
                "Compute every batch, and merge them."
            )
        rungs = np.array([self.spectra[-strength].ravel() for strength in LADDER])
        return CubicSpline(np.log(LADDER), rungs ** (1 / ROOT))

    def write(self, path: PathLike) -> None:
        """Store the table, or a batch of it, as JSON.

        Args:
            path: The file to write.

        Returns:
            None.
        """
        gammas = sorted(self.spectra)
        document = {
            "populations": self.populations,
            "sample_sizes": [entries - 1 for entries in self.shape],
            "root_size": self.root_size,
            "settings": self.settings,
            "provenance": self.provenance,
            "gammas": gammas,
            "spectra": [self.spectra[gamma].ravel() for gamma in gammas],
        }
        write_json(path, FORMAT, FORMAT_VERSION, document)

    @staticmethod
    def read(path: PathLike) -> SelectionTable:
        """Read what `write` stored.

        Args:
            path: The JSON file.

        Returns:
            The table.
        """
        document = read_json(path, FORMAT, FORMAT_VERSION)
        with damage_in(path, "Compute the table again"):
            names, shape = document["populations"], [n + 1 for n in document["sample_sizes"]]
            spectra = {
                float(gamma): Spectrum(np.reshape(values, shape), names).values
                for gamma, values in zip(document["gammas"], document["spectra"], strict=True)
            }
            root_size = float(document["root_size"])
            if not spectra or root_size <= 0:
                raise ValueError("no spectra, or no root size")
            return SelectionTable(
                spectra, tuple(names), root_size, str(document["settings"]), document["provenance"]
            )


def selection_table(
    graph: demes.Graph,
    samples: Samples,
    *,
    gammas: Iterable[float] | None = None,
    dominance: PerDeme = 0.5,
    solver: str = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
    threads: int | None = None,
    max_seconds: float = MAX_SECONDS,
    max_memory: float = MAX_MEMORY,
    progress: bool = False,
) -> SelectionTable:
    """Solve a history at many strengths of selection, for `selected_spectrum` and `fit_dfe`.

    Args:
        graph: The history, such as a fit's `graph`.
        samples: The allele copies from each deme, as `expected_spectrum` takes them.
        gammas: The values of γ = 2 N_root s; by default all of `table_gammas()`.
        dominance: The dominance coefficient h: one value, or one for each deme.
        solver: "auto", "spectral" or "grid".
        tolerance: The relative error allowed in each spectrum.
        threads: How many γ to solve at once; by default one for each core. The result is the same.
        max_seconds: Refuse a γ whose spectrum is predicted to take more seconds.
        max_memory: Refuse one that is predicted to need more memory, in GB.
        progress: Forecast a long table on standard error.

    Returns:
        The table of expected spectra, per θ = 4 N_root μ L = 1.
    """
    given = table_gammas() if gammas is None else gammas
    wanted = sorted({as_number(gamma, "gamma") for gamma in given})
    if not wanted:
        raise InputError("no γ is given. Give at least one, or leave `gammas` out for all.")
    threads = usable_cores() if threads is None else threads
    check_cores(threads, "threads")
    plan = make_plan(graph, samples, gamma=-1.0, dominance=dominance)
    inbreeding = mixture_of(graph, plan.samples).inbreeding
    check_observable(plan.samples, inbreeding, None)
    stopped = Event()
    cost_limits = CostLimits(max_seconds, max_memory, stopped)
    plans = {g: make_plan(graph, plan.samples, gamma=g, dominance=dominance) for g in wanted}
    if progress:
        each = [least_seconds(solver, p, _SPECTRAL_SECONDS, cost_limits) for p in plans.values()]
        with shown():
            forecast("this table", _USUAL_REFINEMENT * sum(each) / min(threads, len(each)))

    def solve(gamma: float) -> Array:
        try:
            solution = solve_to_tolerance(
                solver,
                plans[gamma],
                tolerance,
                spectral_seconds=_SPECTRAL_SECONDS,
                cost_limits=cost_limits,
            )
        except SolverError as error:
            raise SolverError(f"at γ = {gamma:g}: {error}") from None
        return Spectrum(
            observe(solution.values, inbreeding=inbreeding)[0] / (4 * plan.root_size)
        ).values

    with Workers(solve, threads, threads=True) as pool:
        try:
            spectra = dict(zip(wanted, pool.map(operator.call, wanted), strict=True))
        finally:
            stopped.set()
    settings = hashlib.sha256(repr((plan, solver, tolerance)).encode()).hexdigest()
    names = tuple(sample.name for sample in plan.samples)
    return SelectionTable(spectra, names, plan.root_size, settings, provenance())


def merge_tables(tables: Iterable[SelectionTable]) -> SelectionTable:
    """Join batches of γ into the table that one call for them all gives."""
    batches = list(tables)
    if len({batch.settings for batch in batches}) != 1:
        raise InputError(
            "only tables of one history, with the same samples, dominance, solver and tolerance, "
            "can be merged. Compute the odd ones again."
        )
    spectra = {gamma: values for batch in batches for gamma, values in batch.spectra.items()}
    return replace(batches[0], spectra={gamma: spectra[gamma] for gamma in sorted(spectra)})
