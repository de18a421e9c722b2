"""Does the screen name relatives and strays, and leave clean panels alone?"""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import afs
from afs.seeds import derive_seed
from benchmarks.measure import Row
from tests.screening.panels import Panel, history, miscalled, selfed, simulate, with_fault

KINDS = ("plain", "drifted", "inbred", "admixed", "migration", "miscalled")
FAULTS = ("duplicate", "parent and child", "siblings", "mislabelled", "F1", "half siblings")
_SNPS, _FST = (2_000, 200_000), (0.05, 0.3)
_CLASSES = {"2,000 to 5,000": 5_000, "to 20,000": 20_000, "to 200,000": np.inf}
_ONE_CHROMOSOME = "one chromosome"


class Outcome(NamedTuple):
    """For the clean panel, whether anything was said; for each fault, whether it was named."""

    kind: str
    size: str
    clean: bool
    named: dict[str, bool]


def trial(number: int) -> Outcome:
    """Every seventh has all its SNPs on one chromosome, of 10 to 50 cM."""
    rng = np.random.default_rng(derive_seed(number, "screen"))
    kind, alone = KINDS[number % len(KINDS)], number % 7 == 6
    snps, fst = (float(np.exp(rng.uniform(*np.log(bounds)))) for bounds in (_SNPS, _FST))
    size = next(name for name, most in _CLASSES.items() if snps < most)
    length = int(rng.choice([max(500, snps // 8), max(5_000, snps // 4)]))
    if alone:
        snps, size = rng.uniform(40_000, 200_000), _ONE_CHROMOSOME
    populations = "ABC" if kind in ("drifted", "inbred", "admixed") else "AB"
    individuals = {name: int(rng.integers(6, 21)) for name in populations}
    seed, missing = int(rng.integers(1, 2**31)), rng.uniform(0, 0.3)
    panel = simulate(history(kind, fst), individuals, snps, None if alone else length, seed)
    if kind == "inbred":
        panel = selfed(panel, "C", rng.uniform(0.3, 0.95), rng)

    def said(changed: Panel) -> str:
        return _said(miscalled(changed, rng) if kind == "miscalled" else changed, missing, seed)

    named = {}
    for fault in FAULTS:
        changed, concerned = with_fault(panel, fault, rng)
        text = said(changed)
        named[fault] = any(f" {panel.names[n]}: " in text for n in concerned)
    return Outcome(kind, size, not said(panel), named)


def _said(panel: Panel, missing: float, seed: int) -> str:
    """What `afs spectrum` says of samples. It has fewer SNPs to go by than `afs check`."""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", afs.AfsWarning)
        vcf, populations = panel.write(Path(name), missing, seed)
        sizes = dict.fromkeys(panel.labels, 2)
        afs.make_spectrum(vcf, populations=populations, project=sizes, fold=True)
    texts = (str(each.message) for each in caught)
    return " ".join(text for text in texts if "flagged" in text or "not one population" in text)


def tables(outcomes: Sequence[Outcome]) -> Iterator[list[Row]]:
    def row(heading: str, name: str, own: Sequence[Outcome]) -> Row:
        shares = {fault: np.mean([each.named[fault] for each in own]) for fault in FAULTS}
        shares["clean, yet flagged"] = np.mean([not each.clean for each in own])
        return {heading: name, "panels": len(own)} | {k: f"{v:.0%}" for k, v in shares.items()}

    spread = [each for each in outcomes if each.size != _ONE_CHROMOSOME]
    by_size = {name: [each for each in outcomes if each.size == name] for name in _CLASSES}
    by_size |= {"all of those": spread, _ONE_CHROMOSOME: [o for o in outcomes if o not in spread]}
    yield [row("SNPs", name, own) for name, own in by_size.items() if own]
    by_kind = {kind: [each for each in spread if each.kind == kind] for kind in KINDS}
    yield [row("history", kind, own) for kind, own in by_kind.items() if own]
