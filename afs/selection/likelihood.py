"""The likelihood of a distribution of fitness effects, given the history and θ."""

import math
from collections.abc import Sequence

import numpy as np

from afs.likelihood.poisson import PoissonSpectrum
from afs.likelihood.resamples import Resamples
from afs.likelihood.terms import Evaluation, Jacobian, Likelihood, as_duals
from afs.models import dual
from afs.models.expressions import Values
from afs.models.parameters import Parameter
from afs.optimize.constraints import Constraints
from afs.optimize.coordinates import Array
from afs.selection.distributions import DFE, family_parameters
from afs.selection.prediction import make_quadrature
from afs.selection.table import SelectionTable
from afs.spectra.spectrum import Spectrum

_STEP = 1e-5  # of the central differences, in coordinates: about the cube root of the rounding
_LARGE_SHARE = 0.1


class DfeModel:
    """A family and point masses at fixed γ, as named parameters. `share_G` is the mass at G."""

    def __init__(self, dfe: DFE, extra: Sequence[Parameter]) -> None:
        assert dfe.family is not None
        self.family = dfe.family
        self.gammas = {f"share_{gamma:.12g}": gamma for gamma in dfe.point_masses}
        shares = (Parameter(name, 0.0, 0.0, 1.0, "proportion") for name in self.gammas)
        self.parameters = {p.name: p for p in (*family_parameters(dfe.family), *shares, *extra)}
        self.starts = {name: each.start for name, each in self.parameters.items()}
        self.starts |= dfe.parameters
        self.starts |= {name: dfe.point_masses[gamma] for name, gamma in self.gammas.items()}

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


class SelectedSpectrum(PoissonSpectrum):
    """The table's spectra, integrated over the distribution. It is the same at every level."""

    def __init__(
        self,
        model: DfeModel,
        table: SelectionTable,
        data: Spectrum,
        theta: float,
        resamples: Resamples | None,
    ) -> None:
        super().__init__(data, theta, resamples)
        self._model, self._theta, self._quadrature = model, theta, make_quadrature(table)
        self._masses = {name: table.spectrum(gamma).values for name, gamma in model.gammas.items()}

    def evaluate(self, values: Values, level: int, max_seconds: float = math.inf) -> Evaluation:
        return self._evaluation(self._as_observed(self._per_theta(values)[None], values), 1, level)

    def jacobian(self, duals: Values, directions: int, here: Evaluation) -> Jacobian:
        numbers = np.array([*map(float, duals.values())])

        def at(shift: Array | float) -> Array:
            return self._per_theta(dict(zip(duals, (numbers + shift).tolist(), strict=True)))

        steps = _STEP * dual.gradients([*duals.values()], directions).T
        spectra = np.array([at(0), *((at(step) - at(-step)) / (2 * _STEP) for step in steps)])
        return self._jacobian(self._as_observed(spectra, duals), here, 0)

    def counts(self, values: Values) -> Array:
        return self._counts(self._as_observed(self._per_theta(values)[None], values), self._theta)

    def _per_theta(self, values: Values) -> Array:
        harmful = self._quadrature.integrate(self._model.family, self._model.family_values(values))
        harmful = harmful.reshape(self.data.values.shape)
        return harmful + sum(values[name] * (each - harmful) for name, each in self._masses.items())


class DfeLikelihood(Likelihood):
    """Its point masses may not add up to more than 1."""

    model: DfeModel

    def constraints(self, duals: Values, numbers: Array) -> Constraints:
        rest = 1 - sum(duals[name] for name in self.model.gammas)
        if not isinstance(rest, dual.Dual):
            return super().constraints(duals, numbers)
        rows = rest.gradient[None] / self.space.slopes(numbers)
        return Constraints(rows, float(rest) - rows @ numbers)

    def feasible(self, names: Sequence[str], wanted: Values, anchor: Values) -> dict[str, float]:
        space, numbers = self.space, self.space.numbers(wanted)
        constraints = self.constraints(as_duals(space, numbers), numbers)
        return space.values(constraints.nearest(space, numbers))
