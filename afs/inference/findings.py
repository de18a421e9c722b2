"""What a fit found besides its estimates."""

from typing import NamedTuple


class Start(NamedTuple):
    """Where one search ended. If the solver refused it, `error` says why."""

    number: int
    log_likelihood: float | None
    converged: bool
    iterations: int
    parameters: dict[str, float]
    error: str = ""


class Maximum(NamedTuple):
    """Another history that fits about as well, across a valley from the estimate."""

    log_likelihood: float
    parameters: dict[str, float]


class ProfilePoint(NamedTuple):
    """The best fit with one parameter held at `value`."""

    parameter: str
    value: float
    log_likelihood: float
    converged: bool
    parameters: dict[str, float]


class ProfileInterval(NamedTuple):
    """A 95% interval. A side that the data leave open is None."""

    estimate: float
    lower: float | None
    upper: float | None
    lowest_seen: float  # the limit; or on an open side, the furthest value that was seen to fit
    highest_seen: float
    drop: float  # in log-likelihood, at the limits
    kind: str
    cut_short: bool  # whether it is the solver's cost that leaves a side open


class Ridge(NamedTuple):
    """Parameters that slide together, and the derived quantities that stay put meanwhile."""

    parameters: list[str]
    determined: list[str]
