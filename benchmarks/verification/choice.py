"""How often `search` and `compare` choose wrongly, on linked simulations of random histories."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import demes
import numpy as np

import afs
from afs.model_selection.features import NO, YES, features
from afs.seeds import derive_seed
from benchmarks.measure import Row
from benchmarks.verification import scenarios

SIZE, RATE = 1e4, 1e-8  # RATE is of mutation and of recombination
LOCI, LENGTH = 300, 300 * 10_000
COPIES = {1: 20, 2: 12, 3: 8}  # by the number of populations
# Each kind of study: its history, the family to compare or else none, the feature, and its truth.
STUDIES = {
    "Gene flow invented, when the ancestor changed size": (
        "changed ancestor",
        None,
        "gene flow",
        NO,
    ),
    "Gene flow missed after a recent split": ("recent migration", None, "gene flow", YES),
    "The wrong order of three splits": ("three", None, "order of splits", "(A, (B, C))"),
    "A change of size invented": ("constant", None, "change of size", NO),
    "The same, by `compare --models sizes`": ("constant", "sizes", "change of size", NO),
}
# By study: whether the choice was wrong, whether it was sure of that, and whether it was rejected.
Outcome = dict[str, tuple[bool, bool, bool]]


def trial(number: int) -> Outcome:
    outcome = {}
    for label, (history, family, feature, truth) in STUDIES.items():
        data = simulated(history, number)
        options: dict[str, Any] = {"mutation_rate": RATE, "diagnose": False}
        choice = afs.compare(data, family, **options) if family else afs.search(data, **options)
        answer = features(choice.fit.problem, choice.fit.parameters)[feature]
        wrong = answer.replace("C, B", "B, C") != truth
        support = choice.support.set_index("feature")["support"].get(feature, 1)
        outcome[label] = wrong, wrong and support > 0.95, choice.p_value <= 0.01
    return outcome


def simulated(history: str, number: int) -> afs.DataSet:
    """Half are folded, and the populations come in any order."""
    random = np.random.default_rng(derive_seed(number, history))
    graph = _graph(history, random)
    names = random.permutation([deme.name for deme in graph.demes if deme.end_time == 0]).tolist()
    samples = dict.fromkeys(names, COPIES[len(names)])
    exact = afs.expected_spectrum(graph, samples, mutation_rate=RATE, length=LENGTH)
    design = afs.Design.from_spectrum(
        exact.fold() if number % 2 else exact, loci=LOCI, recombination_rate=RATE
    )
    return afs.simulate(graph, samples, design, RATE * LENGTH, derive_seed(number, "choice")).data


def _graph(history: str, random: np.random.Generator) -> demes.Graph:
    between = partial(scenarios.between, random)

    def add(name: str, ancestor: str, end: float = 0) -> None:
        epoch = {"start_size": SIZE * between(1 / 3, 3), "end_time": end}
        builder.add_deme(name, ancestors=[ancestor], epochs=[epoch])

    ages = (0.1, 0.3) if history == "recent migration" else (0.1, 1)
    builder, split = demes.Builder(), 2 * SIZE * between(*ages)
    if history == "constant":
        builder.add_deme("A", epochs=[{"start_size": SIZE}])
        return builder.resolve()
    epochs = [{"start_size": SIZE, "end_time": split}]
    if history == "changed ancestor":
        older = SIZE * between(2, 5) ** random.choice([-1, 1])
        epochs.insert(0, {"start_size": older, "end_time": split + 2 * SIZE * between(0.1, 1)})
    builder.add_deme("root", epochs=epochs)
    add("A", "root")
    if history == "three":
        add("BC", "root", split * random.uniform(0.25, 0.5))
        add("C", "BC")
    add("B", "BC" if history == "three" else "root")
    if history == "recent migration":
        builder.add_migration(demes=["A", "B"], rate=between(0.5, 3) / (2 * SIZE))
    return builder.resolve()


def tables(outcomes: Sequence[Outcome]) -> Iterator[list[Row]]:
    columns = "wrong", "wrong, with support over 95%", "said to fit badly"
    yield [
        {"error": label, "of": len(outcomes)}
        | dict(
            zip(columns, np.sum([each[label] for each in outcomes], axis=0).tolist(), strict=True)
        )
        for label in STUDIES
    ]
