"""The histories that are timed."""

from pathlib import Path

import demes

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "tests" / "reference"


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
    names = list("ABCDE"[:count])
    builder = demes.Builder()
    builder.add_deme("A", epochs=[{"start_size": 10_000}])
    for place, name in enumerate(names[1:], 1):
        epochs = [{"start_size": 10_000 - 1500 * place}]
        builder.add_deme(name, ancestors=[names[place - 1]], start_time=4000 / place, epochs=epochs)
    builder.add_migration(demes=names, rate=2.5e-5)
    return builder.resolve()


def islands(count: int, migration: float, duration: float, first_size: float = 1) -> demes.Graph:
    """Populations that split at once, in the diffusion's units M, τ and ν."""
    names = list("ABCDE"[:count])
    builder = demes.Builder()
    builder.add_deme("root", epochs=[{"start_size": 10_000, "end_time": 20_000 * duration}])
    for name in names:
        size = 10_000 * (first_size if name == "A" else 1)
        builder.add_deme(name, ancestors=["root"], epochs=[{"start_size": size}])
    builder.add_migration(demes=names, rate=migration / 20_000)
    return builder.resolve()
