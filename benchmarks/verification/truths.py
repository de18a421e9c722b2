"""Random histories of the generic built-in models, and Poisson spectra drawn from them."""

import math
from typing import NamedTuple

import numpy as np

import afs
from afs.seeds import derive_seed

MODELS = (
    *("two_epoch", "growth", "bottleneck_growth", "three_epoch", "split", "split_migration"),
    *("split_asymmetric_migration", "isolation_with_migration", "secondary_contact"),
    "three_epoch",  # twice, as it has the most maxima
)
MUTATION_RATE = 3e-9
COPIES = {1: (20, 40, 100, 200), 2: (10, 16, 20)}  # by the number of populations


class Trial(NamedTuple):
    model: str
    truth: dict[str, float]
    data: afs.Spectrum


def random_trial(number: int) -> Trial:
    random = np.random.default_rng(derive_seed(number, "truth"))

    def between(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    name, size = MODELS[number % len(MODELS)], between(1e4, 2e6)
    model = afs.load_model(name)
    draws = {
        "size": lambda: size * between(1 / 20, 20),
        "time": lambda: 2 * size * between(0.005, 1),
        "migration": lambda: between(0.1, 10) / (2 * size),
        "proportion": lambda: random.uniform(0.1, 0.9),
    }
    truth = {key: draws[each.kind]() for key, each in model.parameters.items()} | {"N_A": size}
    samples = dict.fromkeys(model.populations, int(random.choice(COPIES[len(model.populations)])))
    exact = afs.expected_spectrum(
        model.graph(truth), samples, mutation_rate=MUTATION_RATE, length=1, tolerance=1e-6
    )
    length = between(1e4, 3e6) / exact.segregating_sites()
    data = afs.Spectrum(random.poisson(length * exact.values), exact.populations, length=length)
    return Trial(name, truth, data.fold() if random.random() < 0.5 else data)
