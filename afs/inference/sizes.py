"""Which sizes in a fitted history the data do not determine, and what they do say of those."""

from collections.abc import Sequence

import numpy as np

from afs.inference.record import FitRecord, ProfileInterval
from afs.inference.ridges import WIDE
from afs.models import dual
from afs.models.derived import derived_quantities
from afs.models.quantities import Limits, OpenSizes, SizePlace, sizes_of

_NO_DRIFT = 1e-9  # generations over size: an epoch this short leaves no trace of its size


def open_sizes(fit: FitRecord, parents: Sequence[FitRecord] = ()) -> OpenSizes:
    """With the sizes that it inherits from `parents`, where those left them open."""
    by_value: dict[float, Limits] = {}
    for parent in parents:
        sizes, left_open = sizes_of(parent.graph), _own_open_sizes(parent)
        settled = {size for place, size in sizes.items() if place not in left_open}
        by_value |= {sizes[p]: limits for p, limits in left_open.items() if sizes[p] not in settled}
    inherited = {p: by_value[size] for p, size in sizes_of(fit.graph).items() if size in by_value}
    return {**inherited, **_own_open_sizes(fit)}


def _own_open_sizes(fit: FitRecord) -> OpenSizes:
    """A size is judged by its own interval; or, if it has none, by the parameters behind it."""
    if not fit.free:
        return {}
    duals = fit.parameters | dual.independent({name: fit.parameters[name] for name in fit.free})
    known = [(duals[name], interval) for name, interval in fit.intervals.items()]
    derived = derived_quantities(fit.model, fit.parameters)
    known += [
        (each.formula(duals), fit.derived[each.name])
        for each in derived
        if each.name in fit.derived
    ]
    intervals = {dual.identity(number): interval for number, interval in known}
    found: dict[SizePlace, Limits] = {}
    graph = fit.model.graph(duals)
    for place, size in sizes_of(graph).items():
        epoch = graph[place.deme].epochs[place.epoch]
        generations = epoch.time_span / (graph.generation_time or 1)
        behind = np.array(fit.free)[dual.gradients([size], len(fit.free))[0] != 0]
        if generations < _NO_DRIFT * min(epoch.start_size, epoch.end_size):
            found[place] = None, None
        elif limits := _limits(fit, set(behind), intervals.get(dual.identity(size))):
            found[place] = limits
    return found


def loose_sizes(fit: FitRecord) -> list[str]:
    """The derived sizes that are not determined."""
    return [name for name, each in fit.derived.items() if each.kind == "size" and _is_loose(each)]


def _is_loose(interval: ProfileInterval) -> bool:
    return not (interval.lower and interval.upper and interval.upper <= WIDE * interval.lower)


def _limits(fit: FitRecord, behind: set[str], interval: ProfileInterval | None) -> Limits | None:
    if interval is None:
        return (None, None) if behind & {*fit.undetermined, *fit.at_bound} else None
    if _is_loose(interval):
        return interval.lower, interval.upper
    # A rate of 0 is a value. Any other bound, and not the data, may be what closed the interval.
    sides = (fit.at_bound.get(name) for name in behind if fit.parameters[name])
    return (None, None) if {"lower", "upper"}.intersection(sides) else None
