"""Point estimates and profile likelihoods."""

from dataclasses import replace
from typing import Any

from demes import dumps

from afs.files.atomic import write_text
from afs.files.provenance import provenance
from afs.fitting import fitter
from afs.fitting import profiles as profiling
from afs.fitting.result import FitResult
from afs.study.data import Entry
from afs.study.findings import write_findings
from afs.study.models import study_model


def fit(
    spectrum: str,
    model: str,
    options: str | None,
    generation_time: float | None,
    parent: str | None,
    inherited: list[str],
    stored: str,
    graph: str,
    fixed: Entry | None = None,
    **settings: Any,
) -> None:
    known = FitResult.read(parent).parameters if parent else {}
    fixed = {name: known[name] for name in inherited} | (fixed or {})
    result = fitter.fit(
        study_model(model, options, generation_time), spectrum, fixed=fixed, **settings
    )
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
    write_findings(findings, warnings=warnings, rows=[row._asdict() for row in rows])
