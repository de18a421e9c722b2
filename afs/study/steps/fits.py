"""Point estimates and profile likelihoods."""

from dataclasses import replace
from functools import partial
from typing import Any

from demes import dumps

from afs.files.atomic import write_text
from afs.files.provenance import provenance
from afs.fitting import fitter
from afs.fitting import profiles as profiling
from afs.fitting.linkage import LinkageError
from afs.fitting.result import FitResult
from afs.spectra.spectrum import Spectrum
from afs.study.data import Entry
from afs.study.findings import write_findings
from afs.study.models import study_model
from afs.study.steps.inputs import open_resamples


def fit(
    spectrum: str,
    model: str,
    options: str | None,
    generation_time: float | None,
    parent: str | None,
    inherited: list[str],
    resamples: Entry,
    stored: str,
    graph: str,
    fixed: Entry | None = None,
    **settings: Any,
) -> None:
    known = FitResult.read(parent).parameters if parent else {}
    fixed = {name: known[name] for name in inherited} | (fixed or {})
    data = Spectrum.read(spectrum)
    run = partial(fitter.fit, study_model(model, options, generation_time), data, fixed=fixed)
    try:
        source = open_resamples(data, **resamples) if any(resamples.values()) else None
        result = run(bootstraps=source, progress=True, **settings)
    except LinkageError:  # the assessment meets the same cause, and warns of it
        result = run(progress=True, **settings)
    result = replace(result, provenance=provenance(filter(None, [model, options, spectrum])))
    result.write(stored)
    write_text(graph, dumps(result.graph))


def profile(fit: str, profiles: list[Entry], findings: str) -> None:
    result = FitResult.read(fit)
    rows = [
        row
        for each in profiles
        for row in profiling.profile(result, each["parameter"], each.get("values"))
    ]
    warnings = [
        f"The profile's search at {row.parameter} = {row.value:g} did not converge."
        for row in rows
        if not row.converged
    ]
    if better := profiling.beating(result, rows):
        warnings.append(
            f"The profile fits better at {better.parameter} = {better.value:g} than the estimate "
            "does. Fit again with more `effort` and no `starts`, or `start` from that point."
        )
    write_findings(findings, warnings=warnings, rows=[row._asdict() for row in rows])
