"""The statistics of several populations, in the order and under the names of moments.LD."""

from itertools import combinations_with_replacement

MAX_DEMES = 6  # at any one time. The statistics grow as the fourth power of their number


def indices(populations: int) -> dict[str, list[tuple[int, ...]]]:
    """For each kind of statistic, the populations of each one."""
    pairs = [*combinations_with_replacement(range(populations), 2)]
    return {
        "DD": [*pairs],
        "Dz": [(i, *pair) for i in range(populations) for pair in pairs],
        "pi2": [(*left, *right) for left, right in combinations_with_replacement(pairs, 2)],
    }


def names(populations: int) -> list[str]:
    return ["_".join([k, *map(str, e)]) for k, own in indices(populations).items() for e in own]


def divisor(populations: int) -> int:
    """The place of pi2_0_0_0_0. The ratios to it do not depend on the mutation rate."""
    return (1 + populations) * populations * (populations + 1) // 2
