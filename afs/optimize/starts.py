"""Random points from which an optimization can begin."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from afs.optimize.coordinates import Array, Coordinates, Values
from afs.seeds import derive_seed


def scattered(space: Coordinates, values: Values, seed: int, index: int, spread: float) -> Values:
    """Start number `index`: `values` for 0, and otherwise each up to `spread`-fold off."""
    if index == 0:
        return values
    random = np.random.default_rng(derive_seed(seed, "start", index))
    position = space.encode(space.numbers(values))
    lower = np.maximum(position - math.log(spread), space.lower)
    upper = np.minimum(position + math.log(spread), space.upper)
    return space.values(space.decode(random.uniform(lower, upper)))


def halton(dimensions: int, seed: int) -> Iterator[Array]:
    """Points that fill the unit cube evenly: Halton's, with each digit's values shuffled.

    `scipy.stats.qmc` has these too, but its import takes half a second: as long as a small fit.
    """
    random = np.random.default_rng(seed)
    primes = (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))
    shuffles = [
        [random.permutation(base).tolist() for _ in range(math.ceil(math.log(1e6, base)))]
        for base in itertools.islice(primes, dimensions)
    ]
    for index in itertools.count():
        yield np.array([_mirrored_digits(index, shuffle) for shuffle in shuffles])


def _mirrored_digits(index: int, shuffles: list[list[int]]) -> float:
    base = len(shuffles[0])
    return sum(
        shuffle[index // base**place % base] / base ** (place + 1)
        for place, shuffle in enumerate(shuffles)
    )
