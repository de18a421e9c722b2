"""FIT.json, which holds a fit whole: its results, its model and its data."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, get_type_hints

import numpy as np

from afs.files.damage import check_types, damage_in
from afs.files.documents import read_json, write_json
from afs.files.text import PathLike
from afs.inference.cautions import cautions
from afs.inference.record import (
    FitRecord,
    Goodness,
    LdEstimate,
    LdTest,
    Maximum,
    ProfileInterval,
    ProfilePoint,
    Ridge,
)
from afs.likelihood.problem import Problem
from afs.models.model import Model
from afs.optimize.rough_run import Start
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS, CostLimits
from afs.solvers.samples import Sample
from afs.spectra.marginals import Counts, Marginals
from afs.spectra.sequencing import parse_sequencing, stored_sequencing
from afs.spectra.spectrum import Spectrum
from afs.two_locus.ratios import LdRatios

FORMAT = "afs fit"
# Version 2 is for fits with classes of loci, inbreeding or depths, which a reader must not ignore,
# and version 3 for those with genotype errors, marginals, LD, a panel or a model's own rate.
FORMAT_VERSION = 3
_STORED = (
    *("log_likelihood", "parameters", "converged", "theta", "at_bound", "undetermined"),
    *("floored", "level", "seed", "provenance"),
)
# What a fit means by lacking these keys, as those of afs 0.1.0 do.
_OPTIONAL: dict[str, Any] = {
    **{"intervals": {}, "derived": {}, "ridges": [], "maxima": [], "goodness": None},
    **{"stopped": "starts", "linkage": "", "max_seconds": MAX_SECONDS, "max_memory": MAX_MEMORY},
    **{"by_curvature": False, "panel": [], "marginals": None, "ld": None, "ld_test": None},
}
# For people and other programs, as are the warnings; a reader works these out again.
_DERIVED = (
    *("notes", "free", "theta_is_free", "scaled_parameters", "parameter_count"),
    *("aic", "bic", "starts_at_best"),
)


def write_fit(fit: FitRecord, path: PathLike) -> None:
    problem, data = fit.problem, fit.problem.counts
    document = {
        **{key: getattr(fit, key) for key in _STORED},
        "warnings": cautions(fit),
        **{key: getattr(fit, key) for key in _DERIVED},
        "units": {name: fit.model.unit(name) for name in fit.parameters},
        "intervals": {name: each._asdict() for name, each in fit.intervals.items()},
        "derived": {name: each._asdict() for name, each in fit.derived.items()},
        "ridges": [ridge._asdict() for ridge in fit.ridges],
        "maxima": [maximum._asdict() for maximum in fit.maxima],
        "stopped": fit.stopped,
        "linkage": fit.linkage,
        "by_curvature": fit.by_curvature,
        "goodness": fit.goodness and fit.goodness._asdict(),
        "starts": [start._asdict() for start in fit.starts],
        "profiles": [point._asdict() for point in fit.profiles],
        "demes": demes_text(fit),
        "model_name": fit.model.name,
        "model": fit.model.to_dict(),
        "samples": [sample._asdict() for sample in fit.samples],
        "mutation_rate": problem.mutation_rate,
        "length": problem.length,
        "solver": problem.solver,
        "grids": problem.grids,
        "max_seconds": problem.cost_limits.seconds,
        "max_memory": problem.cost_limits.memory,
        "held": problem.held,
        "assumptions": problem.notes,
        "data": None if data is None else _stored_counts(data),
    }
    if problem.ld:
        document["ld"] = problem.ld.to_dict()
    if test := fit.ld_test:
        alone = {name: each._asdict() for name, each in test.alone.items()}
        document["ld_test"] = test._asdict() | {"goodness": test.goodness._asdict(), "alone": alone}
    if problem.panel:
        document["panel"] = [sample._asdict() for sample in problem.panel]
    if isinstance(data, Marginals):
        document["marginals"] = {"order": data.order, "shares": data.shares, "snps": data.snps}
    is_third = document["model"]["format_version"] == 3 or {"panel", "marginals"} & {*document}
    version = 3 if is_third else 2 if fit.complications else 1
    write_json(path, FORMAT, version, document)


def _stored_counts(data: Counts) -> dict[str, Any]:
    """As text, the last axis fastest, so that the entries do not take a line each."""
    return {
        "folded": data.folded,
        "length": data.length,
        "sequencing": data.sequencing and stored_sequencing(data.sequencing),
        "warnings": data.warnings,
        "values": " ".join(map(repr, data.values.ravel().tolist())),
        "mask": "".join(map(str, data.mask.ravel().astype(int).tolist())),
    }


def demes_text(fit: FitRecord) -> str:
    """The fitted Demes file. What Demes has no field for is said in comments."""
    import demes

    lines = [" ".join(sentence.split()) for sentence in fit.corrections]
    if fit.model.classes:
        lines.append("This file holds the plain history alone.")
    return "".join(f"# {line}\n" for line in lines) + demes.dumps(fit.graph)


def read_fit(path: PathLike) -> FitRecord:
    document = _OPTIONAL | read_json(path, FORMAT, FORMAT_VERSION)
    with damage_in(path, "Run the fit again"):
        fit = FitRecord(
            _problem(document),
            **{key: document[key] for key in _STORED},
            starts=tuple(Start(**start) for start in document["starts"]),
            profiles=tuple(ProfilePoint(**point) for point in document["profiles"]),
            intervals={k: ProfileInterval(**each) for k, each in document["intervals"].items()},
            derived={k: ProfileInterval(**each) for k, each in document["derived"].items()},
            ridges=tuple(Ridge(**ridge) for ridge in document["ridges"]),
            maxima=tuple(Maximum(**maximum) for maximum in document["maxima"]),
            stopped=document["stopped"],
            linkage=document["linkage"],
            goodness=None if document["goodness"] is None else Goodness(**document["goodness"]),
            by_curvature=document["by_curvature"],
            ld_test=document["ld_test"] and _ld_test(document["ld_test"]),
        )
        _check(fit)
    return fit


def _ld_test(stored: dict[str, Any]) -> LdTest:
    alone = {name: LdEstimate(**each) for name, each in stored["alone"].items()}
    return LdTest(Goodness(**stored["goodness"]), stored["agreement"], alone)


def _check(fit: FitRecord) -> None:
    for name, kind in get_type_hints(FitRecord).items():
        if name != "problem":
            check_types(getattr(fit, name), kind, name)
    names, quantities = {*fit.model.parameters}, {*fit.parameters, *fit.derived}
    others = [each.parameters for each in fit.maxima] + [each.parameters for each in fit.profiles]
    for values in (fit.parameters, *others):
        if lacking := names - {*values}:
            raise KeyError(min(lacking))
    fit.model.histories(fit.parameters)
    named = {
        *fit.parameters,
        *fit.at_bound,
        *fit.undetermined,
        *(fit.ld_test.alone if fit.ld_test else ()),
        *(p.parameter for p in fit.profiles),
    }
    unknown = named - names - {"theta"} | {*fit.intervals} - quantities - {"theta"}
    for ridge in fit.ridges:
        unknown |= {*ridge.parameters} - {*fit.intervals} | {*ridge.determined} - {*fit.derived}
    if unknown:
        raise ValueError(f"{min(unknown)} has no estimate")
    lacks_theta = fit.problem.counts is not None and (fit.theta or 0) <= 0
    if lacks_theta or fit.level < 0 or any(len(ridge.parameters) < 2 for ridge in fit.ridges):
        raise ValueError("its θ, level or ridges are impossible")
    pairs = combinations([each.size + 1 for each in fit.samples], min(len(fit.samples), 2))
    variances = fit.goodness.variances if fit.goodness else []
    if variances and [*map(len, variances)] != [*map(math.prod, pairs)]:
        raise ValueError("its variances do not match its spectrum")
    check_types(fit.notes, list[str], "assumptions")


def _problem(document: dict[str, Any]) -> Problem:
    samples, panel = (tuple(Sample(**s) for s in document[key]) for key in ("samples", "panel"))
    check_types(samples + panel, tuple[Sample, ...], "samples")
    check_types(document["model_name"], str, "model_name")
    ld = None if document["ld"] is None else LdRatios.from_dict(document["ld"])
    is_alone = ld and document["data"] is None
    return Problem(
        Model(document["model"], document["model_name"]),
        None if is_alone else _counts(document["data"], samples, document["marginals"]),
        samples,
        document["mutation_rate"],
        document["length"],
        document["solver"],
        document["grids"] and tuple(document["grids"]),
        document["held"],
        tuple(document["assumptions"]),
        CostLimits(document["max_seconds"], document["max_memory"]),
        panel=panel,
        ld=ld,
    )


def _counts(data: dict[str, Any], samples: Sequence[Sample], marginals: Any) -> Counts:
    check_types(data.get("warnings", []), list[str], "warnings")
    values, mask = np.array(data["values"].split(), dtype=float), np.array([*data["mask"]]) == "1"
    names, sizes = (tuple(each) for each in zip(*(s[:2] for s in samples), strict=True))
    given = {key: data[key] for key in ("folded", "length")}
    given |= {"sequencing": parse_sequencing(data.get("sequencing"))}
    given |= {"warnings": tuple(data.get("warnings", ()))}
    if marginals is None:
        shape = [size + 1 for size in sizes]
        return Spectrum(values.reshape(shape), names, mask=mask.reshape(shape), **given)
    check_types([*marginals["shares"], marginals["snps"]], list[float], "marginals")
    found = Marginals(values, mask, names, sizes, **marginals, **given)
    _ = found.spectra  # which check their own counts
    return found
