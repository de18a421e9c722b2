"""The likelihood of a distribution of fitness effects, given the history and θ."""

import math
from collections.abc import Sequence

import numpy as np

from afs.inference.coordinates import Coordinates
from afs.inference.likelihood import Derivatives, Point, Poisson
from afs.inference.limits import Limits
from afs.models.expressions import Values
from afs.models.parameters import Parameter
from afs.selection.distributions import DFE, Array, family_parameters
from afs.selection.prediction import make_quadrature
from afs.selection.table import SelectionTable
from afs.spectra.spectrum import Spectrum

_STEP = 1e-5  # of the central differences, in search coordinates
_LARGE_SHARE = 0.1


class DfeModel:
    """A family and point masses at fixed γ, as named parameters. `share_G` is the mass at G."""

    def __init__(self, family: str, gammas: Sequence[float], extra: Sequence[Parameter]) -> None:
        self.family = family
        self.gammas = {f"share_{gamma:.12g}": gamma for gamma in gammas}
        shares = (Parameter(name, 0.0, 0.0, 1.0, "proportion") for name in self.gammas)
        self.parameters = {p.name: p for p in (*family_parameters(family), *shares, *extra)}

    def large_changes(self, values: Values) -> dict[str, float]:
        return {
            name: _LARGE_SHARE if parameter.kind == "proportion" else 10.0
            for name, parameter in self.parameters.items()
        }

    def family_values(self, values: Values) -> dict[str, float]:
        return {p.name: values[p.name] for p in family_parameters(self.family)}

    def dfe(self, values: Values) -> DFE:
        masses = {gamma: values[name] for name, gamma in self.gammas.items()}
        return DFE(self.family, self.family_values(values), masses)


class DfeLikelihood(Poisson):
    """As a function of `names`, the other parameters staying at `values`. It has no levels."""

    def __init__(
        self,
        model: DfeModel,
        table: SelectionTable,
        data: Spectrum,
        theta: float,
        names: Sequence[str],
        values: Values,
    ) -> None:
        super().__init__(data, Coordinates(model, names, values), theta)
        self._model = model
        self._quadrature = make_quadrature(table)
        self._masses = {name: table.spectrum(gamma).values for name, gamma in model.gammas.items()}
        # The point masses may not add up to more than 1.
        free = np.array([[name in model.gammas for name in names]], dtype=float)
        room = np.array([1 - sum(values[name] for name in model.gammas if name not in names)])
        binding = free.any(axis=1)
        self.limits = Limits(-free[binding], room[binding])

    def at(self, numbers: Array, level: int = 0, max_seconds: float = math.inf) -> Point:
        return self._scored(numbers, level, self._observed(numbers), 1.0, 0.0)

    def derivatives(self, point: Point) -> Derivatives:
        numbers = point.numbers
        slopes = [
            (self._per_theta(numbers + step) - self._per_theta(numbers - step)) / (2 * _STEP)
            for step in _STEP * np.diag(self.space.slopes(numbers))
        ]
        spectra = np.array([self._per_theta(numbers), *slopes])
        spectra = self._as_observed(spectra, self.space.duals(numbers))
        return self._linearized(point, spectra, np.zeros(len(numbers)), self.limits)

    def spectrum(self, point: Point) -> Array:
        """The expected counts in the data's shape, masked entries included."""
        return self._counts(self._observed(point.numbers), point.theta)

    def _observed(self, numbers: Array) -> Array:
        return self._as_observed(self._per_theta(numbers)[None], self.space.values(numbers))

    def _per_theta(self, numbers: Array) -> Array:
        model, values = self._model, self.space.values(numbers)
        harmful = self._quadrature.integrate(model.family, model.family_values(values))
        harmful = harmful.reshape(self.data.values.shape)
        return harmful + sum(values[name] * (each - harmful) for name, each in self._masses.items())
