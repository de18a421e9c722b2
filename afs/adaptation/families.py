"""Families of distributions of γ = 2 N_root s that reach into the beneficial effects."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afs.models.expressions import Values
from afs.models.parameters import Parameter
from afs.optimize.coordinates import Array
from afs.selection.distributions import FAMILIES
from afs.selection.prediction import log_nodes

DISPLACEMENT = Parameter("highest", 0.5, 1e-3, 100, "other")
BENEFICIAL_SHARE = Parameter("beneficial_share", 0.01, 0, 0.5, "proportion")
BENEFICIAL_MEAN = Parameter("beneficial_mean", 5, 0.01, 1e4, "other")
_LOGS, _WIDTHS = log_nodes()


class _Part(NamedTuple):
    """A share of the mutations, whose γ is `origin` + `sign` × a value from a harmful family."""

    share: float
    origin: float
    sign: int
    family: str
    parameters: Values


class EffectFamily(NamedTuple):
    harmful: str
    beneficial: tuple[Parameter, ...]
    description: str

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (*FAMILIES[self.harmful].parameters, *self.beneficial)

    def nodes(self, values: Values) -> tuple[Array, Array]:
        """Values of γ, and the share of the mutations that each stands for."""
        gammas, shares = list[Array](), list[Array]()
        for share, origin, sign, family, own in self._parts(values):
            _, density, below = FAMILIES[family]
            gammas += [np.array([origin]), origin + sign * np.exp(_LOGS)]
            weakest = below(_LOGS[:1] - _WIDTHS[0] / 2, **own)
            shares += [share * weakest, share * _WIDTHS * density(_LOGS, **own)]
        return np.concatenate(gammas), np.concatenate(shares)

    def above(self, gammas: Array, values: Values) -> Array:
        """The share of the mutations above each of these."""
        total = np.zeros(len(gammas))
        for share, origin, sign, family, own in self._parts(values):
            logs = np.log(np.maximum(sign * (gammas - origin), 1e-300))
            nearer = FAMILIES[family].below(logs, **own) * (sign * (gammas - origin) > 0)
            total += share * (nearer if sign < 0 else 1 - nearer)
        return total

    def _parts(self, values: Values) -> Iterator[_Part]:
        own = {each.name: values[each.name] for each in FAMILIES[self.harmful].parameters}
        share = values.get(BENEFICIAL_SHARE.name, 0.0)
        yield _Part(1 - share, values.get(DISPLACEMENT.name, 0.0), -1, self.harmful, own)
        if BENEFICIAL_MEAN.name in values:
            yield _Part(share, 0, 1, "gamma", {"shape": 1, "scale": values[BENEFICIAL_MEAN.name]})


_TAIL = (BENEFICIAL_SHARE, BENEFICIAL_MEAN)
EFFECT_FAMILIES = {
    "gamma": EffectFamily("gamma", (), "harmful effects alone"),
    "gamma_exponential": EffectFamily("gamma", _TAIL, "polyDFE's model C"),
    "displaced_gamma": EffectFamily("gamma", (DISPLACEMENT,), "polyDFE's model A"),
    "lognormal_exponential": EffectFamily("lognormal", _TAIL, "model C with a lognormal"),
}
