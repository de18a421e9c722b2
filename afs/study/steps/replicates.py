"""Batches of refits."""

from afs.fitting.result import FitResult
from afs.study.batches import span_numbers
from afs.study.data import Entry
from afs.study.findings import read_findings
from afs.study.steps.inputs import open_design, open_resamples
from afs.uncertainty.ancestry import varied_ancestry
from afs.uncertainty.bootstrap import conventional_bootstrap, parametric_bootstrap
from afs.uncertainty.nested import nested_test
from afs.uncertainty.replicates import read_replicates, write_replicates


def conventional(
    fit: str,
    resamples: Entry,
    donors: list[str],
    inherited: list[str],
    span: str,
    seed: int,
    batch: str,
) -> None:
    result = FitResult.read(fit)
    bootstrap = conventional_bootstrap(
        result,
        open_resamples(result.data, **resamples),
        span_numbers(span),
        seed=seed,
        inherited=inherited,
        donors=read_replicates(donors),
    )
    write_replicates(batch, bootstrap.replicates)


def parametric(
    fit: str,
    dataset: str | None,
    design: Entry,
    ancestry: str | None,
    extreme: bool,
    span: str,
    seed: int,
    batch: str,
) -> None:
    result = FitResult.read(fit)
    layout = open_design(result, dataset, design)
    shares = None
    if ancestry:
        found = read_findings(ancestry)
        spread = list(found["shares"].values())
        shares = varied_ancestry(
            result, layout, found["population"], found["sources"][0], spread, extreme=extreme
        )
    bootstrap = parametric_bootstrap(result, layout, span_numbers(span), seed=seed, ancestry=shares)
    write_replicates(batch, bootstrap.replicates)


def simulate_null(
    simple: str,
    full: str,
    dataset: str | None,
    design: Entry,
    null_values: Entry,
    span: str,
    seed: int,
    batch: str,
) -> None:
    null = FitResult.read(simple)
    layout, numbers = open_design(null, dataset, design), span_numbers(span)
    test = nested_test(
        null, FitResult.read(full), layout, numbers, seed=seed, null_values=null_values
    )
    write_replicates(batch, test.replicates)
