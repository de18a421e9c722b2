"""What needs genotypes: the decay of LD, and individual ancestry."""

import numpy as np

from afs.counting.dataset import DataSet
from afs.fitting.result import FitResult
from afs.genotypes.ancestry import individual_ancestry
from afs.genotypes.ld import LDDecay, ld_decay, ld_envelope
from afs.genotypes.sampling import describe_sampling
from afs.seeds import derive_seed
from afs.study.batches import span_numbers
from afs.study.data import Entry
from afs.study.findings import read_findings, write_findings
from afs.study.steps.inputs import open_design
from afs.uncertainty.resampling import simulate_fit


def simulate_ld(fit: str, dataset: str, design: Entry, span: str, seed: int, batch: str) -> None:
    result = FitResult.read(fit)
    layout, decays = open_design(result, dataset, design), []
    for number in span_numbers(span):
        study = simulate_fit(result, layout, derive_seed(seed, "ld", number), genotypes=True)
        decays.append(ld_decay(study.genotypes(), study.sample_populations, phased=layout.phased))
    write_findings(batch, decays=[decay.to_dict() for decay in decays])


def ld(dataset: str, batches: list[str], count: int, findings: str) -> None:
    data = DataSet.read(dataset)
    phased = describe_sampling(data).phased
    observed = ld_decay(data.genotypes(), data.sample_populations, phased=phased)
    stored = [decay for path in batches for decay in read_findings(path)["decays"]][:count]
    simulated = [LDDecay.from_dict(decay) for decay in stored]
    envelope = ld_envelope(simulated)
    by_population = {}
    for name in data.populations:
        row, own = simulated[0].populations.index(name), observed.populations.index(name)
        by_population[name] = {
            "observed": observed.mean[own].tolist(),
            "pairs": observed.pairs[own].tolist(),
            "simulated": [decay.mean[row].tolist() for decay in simulated],
            **{end: values[row].tolist() for end, values in envelope._asdict().items()},
        }
    inside = [
        low <= value <= high
        for each in by_population.values()
        for low, value, high in zip(each["low"], each["observed"], each["high"], strict=True)
        if None not in (low, value, high)
    ]
    write_findings(
        findings,
        values={"ld_inside_envelope": float(np.mean(inside)) if inside else None},
        warnings=[] if inside else ["No locus holds a pair of common SNPs, so LD is unknown."],
        edges=observed.edges,
        phased=phased,
        populations=by_population,
    )


def ancestry(dataset: str, population: str, sources: list[str], findings: str) -> None:
    data = DataSet.read(dataset)
    found = individual_ancestry(data.genotypes(), data.sample_populations, population, sources)
    shares = {data.samples[index]: share for index, share in found.items()}
    missing = data.sample_populations.count(population) - len(shares)
    write_findings(
        findings,
        values={"mean_ancestry": float(np.mean(list(shares.values())))},
        warnings=[f"{missing} individuals have no calls that tell their ancestry."] * (missing > 0),
        population=population,
        sources=sources,
        shares=shares,
    )
