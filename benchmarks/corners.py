"""Where a solver is apt to be slow: strong migration, many demes, and published models."""

import itertools
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import demes
import msprime
import numpy as np

import afs
from afs.solvers.planning import make_plan
from afs.solvers.spectral import SpectralSolver
from benchmarks import histories
from benchmarks.measure import Row, errors, timed

RATES = (1, 10, 100, 1000)
COPIES = {2: 20, 3: 20, 4: 6}  # by the number of demes
MOST_GENEALOGIES, SIMULATION_SECONDS = 100_000, 10


def migration_rows(data_dir: Path) -> Iterator[Row]:
    """Islands that split τ ago, or never did, with migration M between each pair."""
    spans = [*itertools.product((0.03, 1, 20), (1, 20)), (np.inf, 1)]
    for (count, copies), (duration, growth) in itertools.product(COPIES.items(), spans):
        samples = dict.fromkeys(histories.NAMES[:count], copies)
        graphs = (histories.islands(count, rate, duration, growth=growth) for rate in RATES)
        seconds, worst = zip(*(_checked(graph, samples) for graph in graphs), strict=True)
        yield {
            "demes": f"{count} of {copies} copies",
            "τ": duration,
            "growth": growth,
            **{f"M = {rate}, ms": 1e3 * each for rate, each in zip(RATES, seconds, strict=True)},
            "1000 over 10": seconds[RATES.index(1000)] / seconds[RATES.index(10)],
            "worst entry": max(worst, key=float),
        }


def root_rows(data_dir: Path) -> Iterator[Row]:
    import moments

    samples = dict.fromkeys(["YRI", "CEU", "CHB"], 20)
    graph = histories.reference("out_of_africa")
    unit, _ = timed(lambda: moments.Spectrum.from_demes(graph, samples=samples))
    yield {"spectrum": "Out of Africa by moments", "ms": 1e3 * unit}
    line = histories.islands(3, 200, np.inf, in_line=True)
    seconds, worst = _checked(line, dict.fromkeys("ABC", 6))
    label = "Three root demes in a line, M = 200, 6 copies each"
    yield {"spectrum": label, "ms": 1e3 * seconds, "of that": seconds / unit, "worst entry": worst}


def deme_rows(data_dir: Path) -> Iterator[Row]:
    """Twelve copies from the first three of many islands, for τ = 0.5."""
    for count, in_line, rate in itertools.product((6, 8, 10), (True, False), (0.3, 100)):
        graph = histories.islands(count, rate, 0.5, in_line=in_line)
        samples = dict.fromkeys("ABC", 4)
        seconds, worst = _checked(graph, samples, 1e-4)
        plan = make_plan(graph, samples)
        yield {
            "demes": count,
            "migration": f"M = {rate} between {'neighbours' if in_line else 'all'}",
            "seconds": seconds,
            "forecast": sum(SpectralSolver().seconds(plan, level) for level in (0, 1)),
            "worst entry": worst,
        }


def catalogue_rows(data_dir: Path) -> Iterator[Row]:
    """Each model of stdpopsim, with 6 copies from each of its costliest three populations."""
    import stdpopsim

    warnings.simplefilter("ignore")
    for model in stdpopsim.all_demographic_models():
        graph = model.model.to_demes()
        names = [population.name for population in model.populations if population.allow_samples]
        choices = itertools.combinations(names, min(3, len(names)))
        samples = max(
            (dict.fromkeys(choice, 6) for choice in choices),
            key=lambda samples: SpectralSolver().seconds(make_plan(graph, samples), 1),
        )
        seconds, worst = _checked(graph, samples)
        yield {
            "model": model.id,
            "samples": " ".join(samples),
            "seconds": seconds,
            "worst entry": worst,
            **_against_msprime(graph, samples, model.model),
        }


def _checked(graph: demes.Graph, samples: dict[str, int], tight: float = 1e-5) -> tuple[float, str]:
    """The seconds at the default tolerance, and the worst entry's error against a tighter one."""
    seconds, spectrum = timed(partial(afs.expected_spectrum, graph, samples))
    exact = afs.expected_spectrum(graph, samples, tolerance=tight)
    return seconds, errors(spectrum, exact)["worst entry"]


def _against_msprime(graph: demes.Graph, samples: dict[str, int], demography: Any) -> Row:
    """Standard scores of the entries that msprime's genealogies reach often enough."""
    sets = [msprime.SampleSet(n, name, graph[name].end_time, 1) for name, n in samples.items()]
    ends = np.cumsum([0, *samples.values()])
    groups = [range(start, end) for start, end in itertools.pairwise(ends)]
    until, lengths = time.monotonic() + SIMULATION_SECONDS, []
    for tree in msprime.sim_ancestry(
        sets, demography=demography, num_replicates=MOST_GENEALOGIES, random_seed=1
    ):
        lengths.append(tree.allele_frequency_spectrum(groups, mode="branch", polarised=True))
        if time.monotonic() > until:
            break
    exact = afs.expected_spectrum(graph, samples, mutation_rate=0.5, length=2)
    seen = (np.count_nonzero(lengths, axis=0) > 200) & ~exact.mask
    drawn = np.array(lengths)[:, seen]
    scores = (drawn.mean(axis=0) - exact.values[seen]) / drawn.std(axis=0) * len(drawn) ** 0.5
    return {
        "genealogies": len(drawn),
        "entries": len(scores),
        "mean z²": float(np.mean(scores**2)),
        "largest |z|": float(np.abs(scores).max()),
    }
