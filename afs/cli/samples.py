"""The `--samples` of a command, matched to a model's demes."""

import warnings
from collections.abc import Mapping

from afs.errors import AfsWarning
from afs.models.model import Model
from afs.models.populations import match_populations
from afs.solvers.samples import Sample


def matched(model: Model, samples: tuple[Sample, ...]) -> tuple[Model, tuple[Sample, ...]]:
    """A built-in model applies to the user's own population names."""
    names = list(dict.fromkeys(sample.deme for sample in samples))
    if not model.populations or all(name in model.graph() for name in names):
        return model, samples
    model, demes, notes = match_populations(model, names)
    for note in notes:
        warnings.warn(note, AfsWarning, stacklevel=1)
    return model, from_demes(samples, demes)


def from_demes(samples: tuple[Sample, ...], demes: Mapping[str, str]) -> tuple[Sample, ...]:
    return tuple(sample._replace(deme=demes.get(sample.deme, sample.deme)) for sample in samples)
