"""Do the intervals of a given model of twelve populations, fitted by pairs, cover the truth?"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import afs
from afs.seeds import derive_seed
from benchmarks.measure import Row
from benchmarks.verification.networks import linked_snps, network
from benchmarks.verification.scenarios import RATE, Random, between

_KINDS = {"N": "sizes", "T": "split times", "t": "times of pulses", "f": "shares of pulses"}
_OFF = 1.5  # the most by which the starts differ from the truth, as a factor


class Case(NamedTuple):
    model: afs.Model
    truth: dict[str, float]
    data: afs.DataSet


def draw(number: int) -> Case:
    """With two pulses. Every size, time and share is free."""
    random = np.random.default_rng(derive_seed(number, "twelve"))
    graph = network(random, 12, 2).graph
    document, truth = graph.asdict_simplified(), dict[str, float]()

    def free(entry: Any, key: str | int, name: str) -> None:
        truth[name], entry[key] = entry[key], name

    for deme in document["demes"]:
        free(deme["epochs"][0], "start_size", f"N_{deme['name']}")
        if deme["epochs"][0]["end_time"]:
            free(deme["epochs"][0], "end_time", f"T_{deme['name']}")
    for pulse in document["pulses"]:
        free(pulse, "time", f"t_{pulse['dest']}")
        free(pulse["proportions"], 0, f"f_{pulse['dest']}")
    document["parameters"] = _parameters(truth, random)
    document["populations"] = sorted(deme.name for deme in graph.demes if not deme.end_time)
    data = linked_snps(graph, random, folded=bool(number % 2))
    return Case(afs.Model(document, "twelve"), truth, data)


def _parameters(truth: dict[str, float], random: Random) -> dict[str, Any]:
    """The times share one factor, so that they start in their order."""
    stretch, found = between(random, 1 / _OFF, _OFF), {}
    for name, value in truth.items():
        factor = stretch if name[0] in "Tt" else between(random, 1 / _OFF, _OFF)
        found[name] = {"start": factor * value, "bounds": [0, 1] if name[0] == "f" else [10, 1e6]}
    return found


def trial(number: int) -> dict[str, bool]:
    """For each parameter, whether its interval holds the truth."""
    model, truth, data = draw(number)
    found = afs.fit(model, data, mutation_rate=RATE).intervals
    return {n: (found[n].lower or 0) <= v <= (found[n].upper or np.inf) for n, v in truth.items()}


def tables(outcomes: Sequence[dict[str, bool]]) -> Iterator[list[Row]]:
    rows = []
    for letter, kind in (_KINDS | {"": "all"}).items():
        own = [held for each in outcomes for n, held in each.items() if n.startswith(letter)]
        rows.append({"parameters": kind, "intervals": len(own), "covered": f"{np.mean(own):.1%}"})
    yield rows
