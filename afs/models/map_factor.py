"""The factor by which a fit to LD stretches the genetic map. It is no part of the history."""

from afs.models.parameters import Parameter

MAP_FACTOR = Parameter(
    "map_factor", 1.0, 0.1, 10.0, "other", "The true genetic distances over those that were given"
)
