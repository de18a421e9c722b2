"""Models as a study loads them."""

from collections.abc import Mapping
from typing import Any

from afs.models.loading import load_model
from afs.models.model import Model


def study_model(path: str, options: str | None, generation_time: float | None) -> Model:
    """The study's generation time applies to generic models; any other states its own units."""
    model = load_model(path, options=options)
    if generation_time and model.scale_to_data:
        return model.with_generation_time(generation_time)
    return model


def true_values(true_model: str | None, truth: Mapping[str, Any] | None) -> dict[str, float]:
    """The parameters of a simulated data set; none for a real one."""
    if true_model is None or truth is None:
        return {}
    return study_model(true_model, None, truth["generation_time"]).starts | truth["values"]
