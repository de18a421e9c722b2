"""Five populations with one pulse, and SNPs from them."""

from dataclasses import replace
from functools import cache

import demes

import afs
from afs.simulation.loci import equal_loci

RATE, LENGTH = 1e-8, 4e6
TREE = "((A, B), (C, (D, E)))"
TRUTH = {"N_root": 10_000.0, "N_E": 4000.0, "T_AB": 2000.0, "share": 0.3}
MODEL = """
time_units: generations
populations: [A, B, C, D, E]
parameters:
  N_root: {start: 10000, bounds: [100, 1000000]}
  N_E: {start: 4000, bounds: [100, 1000000]}
  T_AB: {start: 2000, bounds: [600, 7000]}
  share: {start: 0.3, bounds: [0, 1]}
defaults: {epoch: {start_size: 10000}}
demes:
  - {name: root, epochs: [{start_size: N_root, end_time: 8000}]}
  - {name: AB, ancestors: [root], epochs: [{end_time: T_AB}]}
  - {name: CDE, ancestors: [root], epochs: [{end_time: 5000}]}
  - {name: DE, ancestors: [CDE], epochs: [{end_time: 2500}]}
  - {name: A, ancestors: [AB]}
  - {name: B, ancestors: [AB]}
  - {name: C, ancestors: [CDE]}
  - {name: D, ancestors: [DE]}
  - {name: E, ancestors: [DE], epochs: [{start_size: N_E}]}
pulses:
  - {sources: [B], dest: D, time: 500, proportions: [share]}
"""


def write_snps(path, derived, called, loci):
    """In dadi's format."""
    rows = [
        "\t".join(map(str, ["-A-", "-A-", "A", *(n - own), "T", *own, f"L{locus}", place + 1]))
        for place, (own, n, locus) in enumerate(zip(derived, called, loci, strict=True))
    ]
    head = "\t".join(["Ref", "Out", "Allele1", *"ABCDE", "Allele2", *"ABCDE", "Gene", "Position"])
    path.write_text("\n".join([head, *rows, ""]))


def stored(folder, data, rows=slice(None)):
    """The file of a data set with those SNPs."""
    write_snps(folder / "snps.txt", data.derived[rows], data.called[rows], data.locus[rows])
    afs.make_spectrum(folder / "snps.txt", length=LENGTH, dataset=folder / "snps.npz")
    return folder / "snps.npz"


def graph() -> demes.Graph:
    body = MODEL[MODEL.index("defaults") :]
    for name, value in TRUTH.items():
        body = body.replace(name, str(value))
    return demes.loads("time_units: generations\n" + body)


@cache
def snps(individuals=3, seed=1, *, folded=False, loci=400) -> afs.DataSet:
    linked = [replace(each, recombination_rate=0.0) for each in equal_loci(loci, LENGTH)]
    design = afs.Design.complete(linked, dict.fromkeys("ABCDE", individuals))
    samples = dict.fromkeys("ABCDE", 2 * individuals)
    return afs.simulate(graph(), samples, replace(design, folded=folded), RATE * LENGTH, seed).data
