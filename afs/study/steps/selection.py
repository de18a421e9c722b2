"""Spectra under selection: predictions from a distribution of effects, and fits of one."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from afs.errors import InputError
from afs.fitting.resamples import RESAMPLES_WITHOUT_REFIT, bootstrap_spectra
from afs.fitting.result import FitResult
from afs.selection.classes import class_shares
from afs.selection.distributions import DFE
from afs.selection.fitting import fit_dfe
from afs.selection.prediction import selected_spectrum
from afs.selection.table import SelectionTable, merge_tables, selection_table
from afs.spectra.spectrum import Spectrum
from afs.study.data import Entry
from afs.study.findings import write_findings
from afs.study.steps.inputs import open_resamples

# The ranges of -gamma over which a distribution is shown.
_STRENGTHS = (0, 1, 10, 100, np.inf)


def solve_gammas(
    fit: str, target: str | None, gammas: list[float], dominance: float, batch: str
) -> None:
    result = FitResult.read(fit)
    samples = result.samples
    if target:
        data = _named(Spectrum.read(target), result.data)
        by_name = {sample.name: sample for sample in samples}
        sizes = zip(data.populations or (), data.sample_sizes, strict=True)
        samples = tuple(by_name[name]._replace(size=size) for name, size in sizes)
    selection_table(result.graph, samples, gammas=gammas, dominance=dominance, threads=1).write(
        batch
    )


def selection(
    fit: str,
    batches: list[str],
    observed: Mapping[str, Entry],
    target: Entry | None,
    distribution: Entry,
    rule: str,
    theta_ratio: float,
    seed: int,
    findings: str,
    neutral_spectrum: str,
    predicted_spectrum: str,
) -> None:
    history, table = FitResult.read(fit), merge_tables(map(SelectionTable.read, batches))
    family, masses = distribution["family"], dict(distribution["point_masses"])
    given = DFE(family, distribution["parameters"], masses) if distribution["parameters"] else None
    theta, estimate, warnings = history.theta * theta_ratio, None, []
    dfe = given
    if target:
        data = _named(Spectrum.read(target["spectrum"]), history.data)
        source = open_resamples(data, **target["resamples"])
        result = fit_dfe(
            table,
            data,
            given or family,
            neutral_theta=history.theta,
            theta_ratio=theta_ratio,
            misidentification="p_misid" in history.parameters and not data.folded,
            bootstraps=bootstrap_spectra(source, seed) if source else None,
        )
        dfe, warnings = result.dfe, result.warnings
        estimate = {
            "log_likelihood": result.log_likelihood,
            "method": result.interval_method,
            "intervals": [row._asdict() for row in result.intervals],
        }
    assert dfe is not None  # the config gives a distribution, or data to estimate it from
    neutral = Spectrum(table.spectrum(0).values * theta, table.populations)
    predicted = result.expected if target else selected_spectrum(table, dfe, theta=theta, rule=rule)
    neutral.write(neutral_spectrum)
    predicted.write(predicted_spectrum)

    models = {"neutral": neutral, "selected": predicted}
    if target and data.folded:
        models["neutral"] = neutral.fold()
    shares = {kind: _shares(spectrum) for kind, spectrum in models.items()}
    write_findings(
        findings,
        values={f"shared_{kind}": each.get("shared") for kind, each in shares.items()}
        | dict(dfe.parameters),
        warnings=warnings,
        shares=shares,
        observed={
            name: _beside(each, history.data, models, seed) for name, each in observed.items()
        },
        effects={
            f"{low:g} to {high:g}" if high < np.inf else f"over {low:g}": dfe.share_between(
                -high, -low
            )
            for low, high in pairwise(_STRENGTHS)
        },
        estimate=estimate,
    )


def _beside(observed: Entry, history: Spectrum, models: Mapping[str, Spectrum], seed: int) -> Entry:
    """A data set's shares with their intervals, and the models' for the same samples."""
    data = _named(Spectrum.read(observed["spectrum"]), history)
    source = open_resamples(data, **observed["resamples"])
    resamples = bootstrap_spectra(source, seed) if source else _resampled_snps(data, seed)
    # A distribution that was fitted to some of the populations predicts for those alone.
    own_names = data.populations or ()
    names = [name for name in own_names if name in (models["neutral"].populations or ())]
    if not names:
        raise InputError("`observed` and `estimate_from` share no population. Remove one.")
    sizes = list(map(min, *(s.marginalize(names).sample_sizes for s in (data, models["neutral"]))))
    folded = data.folded or models["selected"].folded

    def shares_of(spectrum: Spectrum) -> dict[str, float]:
        named = spectrum if spectrum.populations else spectrum.rename(own_names)
        alike = named.marginalize(names).project(sizes)
        return _shares(alike.fold() if folded else alike)

    draws, own = [shares_of(each) for each in resamples], shares_of(data)
    return {
        "populations": names,
        "resampled": "loci" if source else "SNPs, as if unlinked",
        "data": own,
        "intervals": {key: np.percentile([d[key] for d in draws], [2.5, 97.5]) for key in own},
        **{kind: shares_of(spectrum) for kind, spectrum in models.items()},
    }


def _shares(spectrum: Spectrum) -> dict[str, float]:
    """In one population, every SNP is private and none is shared, which says nothing."""
    shares = class_shares(spectrum)
    return (
        shares if spectrum.values.ndim > 1 else {k: shares[k] for k in ("singleton", "above 10%")}
    )


def _resampled_snps(data: Spectrum, seed: int) -> Iterable[Spectrum]:
    rng, counts = np.random.default_rng(seed), np.where(data.mask, 0, data.values)
    for _ in range(RESAMPLES_WITHOUT_REFIT):
        yield Spectrum(rng.poisson(counts), data.populations, mask=data.mask, folded=data.folded)


def _named(spectrum: Spectrum, like: Spectrum) -> Spectrum:
    names = like.populations or ()
    if not spectrum.populations and spectrum.values.ndim != len(names):
        raise InputError(
            f"say which of {', '.join(names)} the selected sites are from, with `names`."
        )
    spectrum = spectrum if spectrum.populations else spectrum.rename(names)
    if not set(spectrum.populations or ()) <= set(names):
        raise InputError(
            f"the selected sites are from {', '.join(spectrum.populations or ())}, and the history "
            f"was fitted to {', '.join(names)}. Give them the same `names`."
        )
    return spectrum
