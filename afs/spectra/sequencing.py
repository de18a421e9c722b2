"""How a population's copies were sampled and sequenced, as far as a model must allow for it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from afs.errors import InputError

# Deeper calls count as this deep. One heterozygote in 130,000 then lacks two reads of an allele.
MAX_DEPTH = 24


class Sequencing(NamedTuple):
    """The default is whole individuals, called without error."""

    # After a projection by copies: numbers of called copies, each with its share of the SNPs.
    called: tuple[tuple[int, float], ...] = ()
    # At low depth: the share of the calls that have 1, 2, ... reads.
    depths: tuple[float, ...] = ()
    # The spectrum was since projected, or lost a population, so its depths no longer explain it.
    altered: bool = False

    @property
    def mean_depth(self) -> float:
        return sum(depth * share for depth, share in enumerate(self.depths, 1))

    @property
    def hidden(self) -> float:
        """The chance that a heterozygote's reads all agree."""
        return sum(share * 2 ** (1 - depth) for depth, share in enumerate(self.depths, 1))

    def projected(self, copies: int) -> "Sequencing":
        """After a projection by copies, from a spectrum that had `copies`."""
        if self.depths:
            return self._replace(altered=True)
        return self._replace(called=self.called or ((copies, 1.0),))


def drawn_from(sites_by_called: np.ndarray, size: int) -> Sequencing:
    """For a projection by copies to `size`, of so many sites with 0, 1, 2, ... called copies."""
    if not sites_by_called[size + 1 :].any():
        return Sequencing()
    shares = _rounded(sites_by_called)
    return Sequencing(tuple((copies, share) for copies, share in enumerate(shares) if share))


def read_at(calls_by_depth: np.ndarray) -> Sequencing:
    """For so many calls with 1, 2, ... reads."""
    return Sequencing(depths=tuple(np.trim_zeros(_rounded(calls_by_depth), "b")))


def has_depths(sequencing: Sequence[Sequencing] | None) -> bool:
    return any(each.depths for each in sequencing or ())


def stored_sequencing(sequencing: Sequence[Sequencing]) -> list[dict[str, Any]]:
    return [{key: value for key, value in each._asdict().items() if value} for each in sequencing]


def parse_sequencing(stored: Any) -> tuple[Sequencing, ...] | None:
    """From what `stored_sequencing` gave."""
    if stored is None:
        return None
    try:
        given = [Sequencing(**each) for each in stored]
        return tuple(
            Sequencing(
                tuple((int(copies), float(share)) for copies, share in each.called),
                tuple(map(float, each.depths)),
                bool(each.altered),
            )
            for each in given
        )
    except (OverflowError, TypeError, ValueError):
        raise _damaged() from None


def check_sequencing(sequencing: Sequence[Sequencing], sizes: Sequence[int]) -> None:
    if len(sequencing) != len(sizes) or len({bool(each.depths) for each in sequencing}) > 1:
        raise _damaged()
    for each, size in zip(sequencing, sizes, strict=True):
        for shares in filter(None, [each.depths, [share for _, share in each.called]]):
            if min(shares) < 0 or not math.isclose(sum(shares), 1, abs_tol=1e-3):
                raise _damaged()
        if len(each.depths) > MAX_DEPTH or any(not size <= n <= 10**6 for n, _ in each.called):
            raise _damaged()
        whole = size % 2 == 0 and not each.called
        if each.depths and not (whole or each.altered):
            raise _damaged()


def _rounded(counts: np.ndarray) -> list[float]:
    """As shares, with few enough digits that the order of a sum does not show."""
    return [float(f"{share:.6g}") for share in (counts / counts.sum()).tolist()]


def _damaged() -> InputError:
    return InputError(
        "the spectrum's note on sequencing is damaged, or is that of other samples. Make it again."
    )
