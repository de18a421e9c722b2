"""Which additions are worth a fit, by a quadratic guess at what each would gain."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from afs.inference.quadratic import Array, maximize_quadratic
from afs.model_selection.additions import Addition

# Curvature that keeps a step to a few large changes, over which a Jacobian can be believed.
DAMPING = 0.25
_KEPT, _MOST_AT_ONCE = 12, 5  # additions; parameters
_CLEAR = 5.0  # log-likelihood units for each parameter: a gain that no price outweighs


class Gains(NamedTuple):
    """The score and the information are those of a grid's slots."""

    score: Array
    information: Array
    inflation: float

    def of(self, group: Sequence[Addition]) -> float:
        weights = np.vstack([each.weights for each in group])
        rising = np.concatenate([each.only_up for each in group])
        curvature = weights @ self.information @ weights.T + DAMPING * np.eye(len(weights))
        slope, bounds = weights @ self.score, np.eye(len(weights))[rising]
        covariance = np.linalg.inv(curvature).astype(float)
        step = maximize_quadratic(covariance, slope, bounds, np.zeros(len(bounds)))
        return float(slope @ step - step @ curvature @ step / 2)

    def groups(self, additions: Iterable[Addition]) -> Iterator[list[Addition]]:
        """The best features, the best of every other sort, and some that go together."""
        options = sorted(additions, key=lambda each: -self._worth([each]))
        features, sorts = set[object](), set[object]()
        for each in options:
            if each.feature not in features and (len(features) < _KEPT or each.sort not in sorts):
                yield [each]
            features.add(each.feature)
            sorts.add(each.sort)
        if options:
            yield from self._together(options)

    def _together(self, options: Sequence[Addition]) -> Iterator[list[Addition]]:
        """Where much is lacking, several features that each add to the others are tried at once."""
        group = [options[0]]
        least = max(self._worth(group) / 2, _CLEAR * self.inflation)
        while True:
            taken = {subject for each in group for subject in each.subjects}
            larger = [[*group, each] for each in options if not taken & each.subjects]
            larger = [each for each in larger if _parameters(each) <= _MOST_AT_ONCE]
            if not larger or self._worth(group := max(larger, key=self._worth)) < least:
                return
            yield group

    def _worth(self, group: Sequence[Addition]) -> float:
        """For each parameter, so that a history gains its plainest features first."""
        return self.of(group) / _parameters(group)


def _parameters(group: Sequence[Addition]) -> int:
    cuts = {place for each in group for place in each.cuts}
    return len(cuts) + sum(each.added for each in group)
