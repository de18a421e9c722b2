"""Distinct maxima that fit about as well as the best. They are different histories."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from afs.errors import InputError, SolverError
from afs.inference.likelihood import misfit
from afs.inference.linkage import DROP
from afs.inference.region import Region
from afs.inference.search import Summit
from afs.inference.tether import Node, rough_node

_MOST_RIVALS = 4
_NEAR = 0.3  # in search coordinates
_VALLEY, _VALLEY_STEPS = 0.1, 5  # its least depth, in log-likelihood units


def find_rivals(region: Region, summits: Sequence[Summit]) -> list[Node]:
    """Those of `summits` that are within the 95% drop, and across a valley from any better one."""
    least = region.peak.log_likelihood - max(map(region.drop, region.parameters))
    judged, hills = [region.peak], [region.peak]
    for summit in sorted(summits, key=lambda each: -each.point.log_likelihood):
        if summit.point.log_likelihood < least or len(judged) > 2 * _MOST_RIVALS:
            break
        if not summit.converged or any(_alike(region, summit, other) for other in judged):
            continue
        with suppress(InputError, SolverError):
            judged.append(node := rough_node(region.likelihood, summit.point))
            if all(_across_a_valley(region, node, hill) for hill in hills):
                hills.append(node)
    return hills[1 : 1 + _MOST_RIVALS]


def _alike(region: Region, summit: Summit, other: Node) -> bool:
    """Whether two maxima are one, or are two points on a floor that is quite flat."""
    shift = region.space.encode(summit.point.numbers) - region.space.encode(other.point.numbers)
    if np.abs(shift).max() < _NEAR and shift @ other.local.information @ shift < 1:
        return True
    is_flat = np.linalg.eigvalsh(other.local.information)[0] < 1
    return bool(is_flat) and misfit(other.point, summit.point) < 2 * _VALLEY


def _across_a_valley(region: Region, node: Node, hill: Node) -> bool:
    """Whether the way from `node` to `hill`, along their greatest difference, leads down."""
    here, there = (region.space.encode(each.point.numbers) for each in (node, hill))
    index = int(np.abs(there - here).argmax())
    step = (there[index] - here[index]) / _VALLEY_STEPS
    measure, least = region.parameters[index], node.log_likelihood - _VALLEY
    for target in here[index] + step * np.arange(1, _VALLEY_STEPS):
        node, hindered = region.walker.pull(measure, node, target, abs(step), DROP)
        if hindered or node.log_likelihood < least:
            return not hindered
    return False
