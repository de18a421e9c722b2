"""Recovery and coverage of a share of barrier loci, of F, and of sizes at twofold depth."""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import afs
from afs.seeds import derive_seed
from benchmarks.measure import Row
from benchmarks.verification.coverage import verdict
from tests.samples.reads import RATE, write_calls

EXPANSION = {"N_A": 1e4, "N_1": 4e4, "T": 4000}
CONTACT = {"N_A": 1e4, "N_1": 1e4, "N_2": 2e4, "T": 30_000, "m": 1e-4, "P_barrier": 0.3}
# For each study and parameter: the truth, the estimate, and the limits.
Outcome = dict[tuple[str, str], tuple[float, float, float | None, float | None]]


def trial(number: int) -> Outcome:
    warnings.simplefilter("ignore", afs.AfsWarning)
    seed = derive_seed(number, "samples") % 2**30
    uneven = np.linspace(0.5, 3.5, 16)
    inbred = EXPANSION | {"F_pop1": 0.4}
    studies = {
        "barrier loci": (CONTACT, _barrier_fit(seed)),
        "inbred": (inbred, _read_fit(seed, {"by_individuals": True}, depth=30, inbreeding=0.4)),
        "2×": (EXPANSION, _read_fit(seed + 1, {"low_depth": True}, depth=2)),
        "0.5× to 3.5×, GATK's rule": (
            EXPANSION,
            _read_fit(seed + 2, {"low_depth": True}, depth=uneven, pooled=False),
        ),
    }
    return {
        (study, name): (value, *fit.intervals[name][:3])
        for study, (truth, fit) in studies.items()
        for name, value in truth.items()
    }


def _barrier_fit(seed: int) -> Any:
    model = afs.load_model("split_migration").with_classes(barrier_loci=True).at(CONTACT)
    samples, loci, length = {"pop1": 12, "pop2": 12}, 500, 500 * 2000
    exact = afs.expected_spectrum(model, samples, mutation_rate=RATE, length=length)
    design = afs.Design.from_spectrum(exact, loci=loci, recombination_rate=RATE)
    data = afs.simulate(model, samples, design, RATE * length, seed).data
    return afs.fit("split_migration", data, mutation_rate=RATE, barrier_loci=True)


def _read_fit(seed: int, options: dict[str, bool], **reads: Any) -> Any:
    graph = afs.load_model("two_epoch").graph(EXPANSION)
    with tempfile.TemporaryDirectory() as name:
        folder, loci = Path(name), 300 if "inbreeding" in reads else 1000
        vcf, populations = write_calls(
            folder, graph, {"pop1": 16}, loci=loci, length=30_000, seed=seed, **reads
        )
        afs.make_spectrum(
            vcf,
            populations=populations,
            project={"pop1": 24},
            loci="contigs",
            length="contigs",
            dataset=folder / "snps.npz",
            **options,
        )
        inbreeding = "inbreeding" in reads
        return afs.fit("two_epoch", folder / "snps.npz", mutation_rate=RATE, inbreeding=inbreeding)


def tables(outcomes: Sequence[Outcome]) -> Iterator[list[Row]]:
    rows = []
    for key in outcomes[0]:
        results = [each[key] for each in outcomes]
        ratios = np.array([estimate / truth for truth, estimate, _, _ in results])
        verdicts = [verdict(lower, upper, truth) for truth, _, lower, upper in results]
        rows.append(
            {
                "study": key[0],
                "parameter": key[1],
                "median estimate / truth": f"{np.median(ratios):.3f}",
                "within 10%": f"{np.mean(np.abs(ratios - 1) < 0.1):.0%}",
                "covered": f"{np.mean([v.covers and v.closed_sides > 0 for v in verdicts]):.0%}",
            }
        )
    yield rows
