"""Turn a Demes graph and its samples into a plan.

The graph is walked back in time from the samples, as their lineages would go, so a deme becomes
an axis only for as long as it can still contribute to a sample.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.models import dual
from afs.models.inbreeding import selfing_inbreeding
from afs.models.tape import pinned
from afs.solvers.plan import (
    AdmixtureEvent,
    Epoch,
    Migration,
    Plan,
    Population,
    Removal,
    Source,
    Step,
)
from afs.solvers.samples import Sample, Samples, as_samples

if TYPE_CHECKING:
    import demes

# Several roots forget their starting state as exp(-time / the longest mean coalescence time).
BURN_IN_COALESCENCE_TIMES = 30
MAX_ROOTS = 64  # that time is found from an equation for each pair of them
_TRACE_OF_SELECTION = 1e-9

PerDeme = float | Mapping[str, float]


def make_plan(
    graph: demes.Graph,
    samples: Samples,
    *,
    directions: int = 0,
    gamma: PerDeme = 0.0,
    dominance: PerDeme = 0.5,
) -> Plan:
    """The plan for `samples` from `graph`. `gamma` is 2 N_root s, for all demes or for each."""
    checked = as_samples(samples)
    builder = _PlanBuilder(graph, checked, gamma, dominance)
    root = builder.back_to_root()
    return Plan(directions, root, tuple(reversed(builder.steps)), checked, float(builder.root_size))


class _PlanBuilder:
    def __init__(
        self, graph: demes.Graph, samples: Sequence[Sample], gamma: PerDeme, dominance: PerDeme
    ) -> None:
        self.graph = graph
        self.generation_time = graph.generation_time or 1
        self.demes = {deme.name: deme for deme in graph.demes}
        self.ids = {name: len(samples) + place for place, name in enumerate(self.demes)}
        self.samples = samples
        self.sample_times = [self._sampling_time(sample) for sample in samples]
        self.root_size = graph.demes[0].epochs[0].start_size  # Demes lists ancestors first
        self.gamma = self._for_each_deme("gamma", gamma)
        self.dominance = self._for_each_deme("dominance", dominance)
        self.migrations = [flow for flow in graph.migrations if _acts(flow.rate)]
        self.alive: list[str] = []  # the demes that may hold lineages at the time reached
        self.steps: list[Step] = []  # the most recent first

    def back_to_root(self) -> Population:
        time = min(self.sample_times)
        while True:
            # An instant belongs to the older epoch, as in Demes: forward in time samples are
            # taken, then demes are founded, then pulses act in the order listed.
            self._undo_pulses(time)
            self._undo_foundings(time)
            self._undo_sampling(time)
            flows = self._follow_migrations(time)
            older = min(t for t in self._change_times(time) if t > time)
            if older == math.inf:
                return self._root(time, flows)
            self._add_epoch(older, time, flows)
            time = older

    def _undo_pulses(self, time: float) -> None:
        for pulse in reversed(self.graph.pulses):
            if pulse.time == time and pulse.dest in self.alive:
                self.alive.remove(pulse.dest)
                shares = [*pulse.proportions, 1 - sum(pulse.proportions)]
                self._add_admixture(self.ids[pulse.dest], [*pulse.sources, pulse.dest], shares)

    def _undo_foundings(self, time: float) -> None:
        for name in [name for name in self.alive if self.demes[name].start_time == time]:
            self.alive.remove(name)
            deme = self.demes[name]
            self._add_admixture(self.ids[name], deme.ancestors, deme.proportions)

    def _undo_sampling(self, time: float) -> None:
        for axis, sample in enumerate(self.samples):
            if self.sample_times[axis] == time:
                self._add_admixture(axis, [sample.deme], [1.0])

    def _add_admixture(self, axis: int, names: Sequence[str], shares: Sequence[float]) -> None:
        acting = {name: share for name, share in zip(names, shares, strict=True) if _acts(share)}
        sources = (Source(self.ids[n], share, n not in self.alive) for n, share in acting.items())
        self.steps.append(AdmixtureEvent(axis, tuple(sources)))
        self.alive += [name for name in acting if name not in self.alive]

    def _follow_migrations(self, time: float) -> list[demes.AsymmetricMigration]:
        """The flows into the living demes just before `time`; their sources come alive too."""
        current = [flow for flow in self.migrations if flow.start_time > time >= flow.end_time]
        for name in self.alive:  # grows as it is read, until no new source is found
            for flow in current:
                if flow.dest == name and flow.source not in self.alive:
                    self.alive.append(flow.source)
                    self.steps.append(Removal(self.ids[flow.source]))
        return [flow for flow in current if flow.dest in self.alive]

    def _change_times(self, time: float) -> Iterable[float]:
        yield math.inf
        yield from self.sample_times
        for name in self.alive:
            yield self._epoch_before(name, time).start_time
        yield from (pulse.time for pulse in self.graph.pulses if pulse.dest in self.alive)
        for flow in self.migrations:
            if flow.dest in self.alive:
                yield from (flow.start_time, flow.end_time)

    def _add_epoch(
        self, older: float, newer: float, flows: Sequence[demes.AsymmetricMigration]
    ) -> None:
        ancient = [Population(axis) for axis, t in enumerate(self.sample_times) if t > newer]
        living = [self._population(name, older, newer) for name in self.alive]
        place = self.alive.index
        migrations = (Migration(place(flow.dest), place(flow.source), flow.rate) for flow in flows)
        duration = (older - newer) / self.generation_time
        self.steps.append(Epoch(duration, (*living, *ancient), tuple(migrations)))

    def _root(self, time: float, flows: Sequence[demes.AsymmetricMigration]) -> Population:
        first, *others = self.alive
        if others:
            burn_in = BURN_IN_COALESCENCE_TIMES * self._longest_coalescence(flows)
            self._add_epoch(time + burn_in * self.generation_time, time, flows)
            self.steps += [
                AdmixtureEvent(self.ids[name], (Source(self.ids[first], 1.0, False),))
                for name in others
            ]
        return self._population(first, time, time)

    def _longest_coalescence(self, flows: Sequence[demes.AsymmetricMigration]) -> float:
        """The mean generations for two lineages in the roots to meet, from the worst start."""
        count = len(self.alive)
        if count > MAX_ROOTS:
            raise InputError(
                f"the samples descend from {count} root demes; the limit is {MAX_ROOTS}. "
                "Give them a common ancestor, however long ago."
            )
        moves = np.zeros((count, count))
        for flow in flows:
            moves[self.alive.index(flow.dest), self.alive.index(flow.source)] = pinned(flow.rate)
        reachable = np.linalg.matrix_power((moves > 0) + np.eye(count), count) > 0
        if not reachable.all(axis=0).any():
            raise InputError(
                f"the root demes {', '.join(self.alive)} have no common ancestor and exchange no "
                "migrants, so they would differ without limit. Give them a common ancestor."
            )
        moves -= np.diag(moves.sum(axis=1))
        meet = np.diag([0.5 / pinned(self.demes[n].epochs[0].start_size) for n in self.alive])
        pair = np.kron(moves, np.eye(count)) + np.kron(np.eye(count), moves) - np.diag(meet.ravel())
        return float(np.linalg.solve(-pair, np.ones(count * count)).max())

    def _epoch_before(self, name: str, time: float) -> demes.Epoch:
        return next(epoch for epoch in self.demes[name].epochs if epoch.end_time <= time)

    def _population(self, name: str, older: float, newer: float) -> Population:
        epoch = self._epoch_before(name, newer)
        _refuse_unmodelled(name, epoch)
        gamma, dominance = self.gamma[name], self.dominance[name]
        if dual.may_move(gamma):  # at exactly 0 the solvers would skip it, and its derivative
            gamma = gamma + _TRACE_OF_SELECTION
        sizes = _size_at(epoch, older), _size_at(epoch, newer)
        if _acts(epoch.selfing_rate):
            # Homozygotes speed drift, and show selection more of each allele's full effect.
            f = selfing_inbreeding(epoch)
            sizes = sizes[0] / (1 + f), sizes[1] / (1 + f)
            gamma, dominance = gamma * (1 + f), float((dominance * (1 - f) + f) / (1 + f))
        return Population(
            id=self.ids[name],
            frozen=False,
            start_size=sizes[0],
            end_size=sizes[1],
            linear=epoch.size_function == "linear",
            selection=gamma / (2 * self.root_size) if dual.may_move(gamma) or gamma else 0.0,
            dominance=dominance,
        )

    def _sampling_time(self, sample: Sample) -> float:
        if sample.deme not in self.demes:
            raise InputError(
                f"the model has no deme named {sample.deme!r}. "
                f"Sample one of {', '.join(self.demes)}."
            )
        deme = self.demes[sample.deme]
        time = deme.end_time if sample.time is None else sample.time
        if not deme.start_time > time >= deme.end_time:
            raise InputError(
                f"{sample.name} is sampled at time {time:g}, but the deme exists only after "
                f"{deme.start_time:g} and until {deme.end_time:g} {self.graph.time_units} ago. "
                "Give a time in that span."
            )
        return time

    def _for_each_deme(self, option: str, given: PerDeme) -> Mapping[str, float]:
        values = given if isinstance(given, Mapping) else dict.fromkeys(self.demes, given)
        if values.keys() != self.demes.keys():
            raise InputError(
                f"{option} is given for {', '.join(values)}, but the model's demes are "
                f"{', '.join(self.demes)}. Give one value for each, or a single value for all."
            )
        if not all(math.isfinite(value) for value in values.values()):
            raise InputError(f"{option} is {given!r}. Give a finite number.")
        return values


def _acts(number: float) -> bool:
    """Whether a rate or a share matters: at zero it still does if the Jacobian moves it."""
    return dual.may_move(number) or number > 0


def _size_at(epoch: demes.Epoch, time: float) -> float:
    if time == epoch.start_time or epoch.start_time == math.inf:
        return epoch.start_size
    if time == epoch.end_time or epoch.start_size is epoch.end_size:
        return epoch.end_size
    elapsed = (epoch.start_time - time) / (epoch.start_time - epoch.end_time)
    if epoch.size_function == "linear":
        return epoch.start_size + elapsed * (epoch.end_size - epoch.start_size)
    return epoch.start_size * dual.exp(elapsed * dual.log(epoch.end_size / epoch.start_size))


def _refuse_unmodelled(name: str, epoch: demes.Epoch) -> None:
    if epoch.cloning_rate:
        raise InputError(
            f"deme {name} has a cloning_rate in the epoch that ends at {epoch.end_time:g}, and "
            "afs models sexual reproduction only. Remove it, and give the effective size."
        )
    if epoch.size_function not in ("constant", "exponential", "linear"):
        raise InputError(
            f"deme {name} has the size_function {epoch.size_function!r}. "
            "Use constant, exponential or linear."
        )
