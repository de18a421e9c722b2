"""The histories that are timed."""

import itertools
import math
from pathlib import Path

import demes

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "tests" / "reference"
NAMES = "ABCDEFGHIJ"


def reference(name: str) -> demes.Graph:
    return demes.load(REFERENCE / f"{name}.yaml")


def expansion() -> demes.Graph:
    """One population: a tenfold bottleneck, then growth to ten times the first size."""
    epochs = [{"start_size": 10_000, "end_time": 2000}, {"start_size": 1000, "end_size": 100_000}]
    builder = demes.Builder()
    builder.add_deme("A", epochs=epochs)
    return builder.resolve()


def serial_splits(count: int) -> demes.Graph:
    """Each population splits from the one before, and all exchange migrants at M = 0.5."""
    names = list(NAMES[:count])
    builder = demes.Builder()
    builder.add_deme("A", epochs=[{"start_size": 10_000}])
    for place, name in enumerate(names[1:], 1):
        epochs = [{"start_size": 10_000 - 1500 * place}]
        builder.add_deme(name, ancestors=[names[place - 1]], start_time=4000 / place, epochs=epochs)
    builder.add_migration(demes=names, rate=2.5e-5)
    return builder.resolve()


def islands(
    count: int,
    migration: float,
    duration: float,
    first_size: float = 1,
    *,
    growth: float = 1,
    in_line: bool = False,
) -> demes.Graph:
    """Populations that split at once, in the diffusion's units M, τ and ν, and grow by a factor.

    With an infinite duration each is a root. In a line, only neighbours exchange migrants.
    """
    names = list(NAMES[:count])
    builder = demes.Builder()
    origin = {}
    if duration < math.inf:
        builder.add_deme("root", epochs=[{"start_size": 10_000, "end_time": 20_000 * duration}])
        origin = {"ancestors": ["root"]}
    for name in names:
        size = 10_000 * (first_size if name == "A" else 1) / math.sqrt(growth)
        builder.add_deme(name, epochs=[{"start_size": size, "end_size": size * growth}], **origin)
    for group in itertools.pairwise(names) if in_line else [names]:
        builder.add_migration(demes=list(group), rate=migration / 20_000)
    return builder.resolve()
