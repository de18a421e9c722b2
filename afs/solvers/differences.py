"""Derivatives of a spectrum by finite differences, for solvers that carry no tangents."""

from collections.abc import Callable

import numpy as np

from afs.models.dual import Dual
from afs.models.tape import Traced
from afs.solvers.plan import AdmixtureEvent, AnyPlan, Array, Epoch, Plan, Population, Step

# No number of the plan moves by more than this share of its scale. The truncation error is then
# about as large, and the rounding error a thousand times smaller.
RELATIVE_STEP = 1e-6

# Takes a number of the plan, and the change in it that would alter the spectrum appreciably.
Change = Callable[[float, float], float]


def with_derivatives(spectrum: Callable[[Plan], Array], plan: Plan) -> Array:
    """`spectrum(plan)`, then its derivative along each direction. It is given plain plans."""
    sensitivities = np.zeros(plan.directions)

    def measure(number: float, scale: float) -> float:
        if plan.directions and isinstance(number, Dual):
            np.maximum(sensitivities, np.abs(number.gradient) / scale, out=sensitivities)
        return float(number)

    values = np.zeros((1 + plan.directions, *plan.shape))
    values[0] = spectrum(_changed(plan, measure))
    for direction in np.flatnonzero(sensitivities).tolist():
        step = RELATIVE_STEP / sensitivities[direction]
        moved = spectrum(_changed(plan, _move(direction, step)))
        values[1 + direction] = (moved - values[0]) / step
    return values


def written_out(plan: AnyPlan) -> Plan:
    """The plan with numbers of its own, which are Duals where they move."""
    if isinstance(plan, Plan):
        return plan
    replayed = plan.replay.number

    def number(old: float, _: float) -> float:
        value, gradient = replayed(old.node) if isinstance(old, Traced) else (old, None)
        return value if gradient is None else Dual(value, gradient)

    size, _ = replayed(plan.root_size)
    return _changed(plan.traced, number)._replace(directions=plan.directions, root_size=size)


def _move(direction: int, step: float) -> Change:
    def move(number: float, _: float) -> float:
        slope = number.gradient[direction] if isinstance(number, Dual) else 0.0
        return float(number) + step * float(slope)

    return move


def _changed(plan: Plan, change: Change) -> Plan:
    slow_rate = 1 / (2 * plan.root_size)
    smallest_size = min(float(population.end_size) for population in plan.populations)

    def rate(number: float) -> float:
        return change(number, abs(float(number)) + slow_rate)

    def population(old: Population) -> Population:
        return old._replace(
            start_size=change(old.start_size, float(old.start_size)),
            end_size=change(old.end_size, float(old.end_size)),
            selection=rate(old.selection),
        )

    def step(old: Step) -> Step:
        if isinstance(old, Epoch):
            return Epoch(
                change(old.duration, float(old.duration) + smallest_size / 100),
                tuple(map(population, old.populations)),
                tuple(flow._replace(rate=rate(flow.rate)) for flow in old.migrations),
            )
        if isinstance(old, AdmixtureEvent):
            sources = (source._replace(share=change(source.share, 1.0)) for source in old.sources)
            return AdmixtureEvent(old.id, tuple(sources))
        return old

    steps = tuple(map(step, plan.steps))
    return plan._replace(directions=0, root=population(plan.root), steps=steps)
