"""Gather a fit's curvature and replicates into intervals and p-values."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np

from afs.errors import InputError
from afs.inference.cautions import own_cautions
from afs.inference.curvature import Curvature, Interval, estimates_of
from afs.inference.ranking import weighed
from afs.inference.record import span
from afs.inference.result import FitResult
from afs.inference.sizes import loose_sizes
from afs.models.model import parse_inequality
from afs.spectra.marginals import Marginals
from afs.study.analyses.assessment.findings import (
    METHODS,
    Assessed,
    Correlations,
    IntervalRow,
    too_few,
)
from afs.study.analyses.assessment.report_items import AssessmentReport, Estimates
from afs.study.analyses.bootstrap import Refits
from afs.study.analyses.data.jobs import Resampling
from afs.study.analyses.fit import FitSettings, Stage
from afs.study.job import Job, Rule
from afs.study.layout import NAME
from afs.study.report_items import ReportItems
from afs.study.settings import Texts
from afs.study.sources import Input
from afs.study.study import Study, blame
from afs.uncertainty.bootstrap import Bootstrap, BootstrapInterval
from afs.uncertainty.replicates import read_replicates, usable


class AssessmentKeys(FitSettings):
    """A fit's key for its assessment.

    Attributes:
        contrasts: Inequalities such as `N_1 < N_2`, to count over the bootstraps' replicates.
    """

    contrasts: Texts = []


class Assessment(Stage):
    noun = "fit"
    findings: str

    def __init__(self, study: Study, entry: AssessmentKeys) -> None:
        super().__init__(study, entry)
        self.contrasts = entry.contrasts
        self.findings = self.layout.findings("assessment", self.name)

    @property
    def estimates(self) -> Estimates:
        truth = self.data.settings.simulate if self.fit.is_given else None
        return Estimates(
            title=self.title,
            lineage=self.fit.lineage,
            assessment=self.findings,
            truth=truth,
            generation_time=self.study.settings.generation_time,
        )

    def check(self) -> None:
        with blame("contrasts"):
            for contrast in self.contrasts if self.fit.is_given else ():
                parse_inequality(contrast, self.fit.model.parameters)

    def rules(self) -> Iterator[Rule]:
        batches = self._batches()
        job = partial(
            Assess,
            fit=self.fit.stored,
            batches=batches,
            count=self.fit.replicates if batches else 0,
            resampling=self.fit.resampling,
            contrasts=self.contrasts,
            seed=self.study.seed("godambe", self.data.name),
        )
        yield Rule("assess", "Intervals", [self.layout.findings("assessment", NAME)], job, 60)

    def report_items(self) -> Iterator[ReportItems]:
        yield self.fit.showing(
            AssessmentReport,
            estimates=self.estimates,
            batches=self._batches(),
            drawn=self.fit.settings.figures,
            has_spectrum=bool(self.fit.spectrum),
            profiled=self.fit.settings.intervals,
        )

    def _batches(self) -> dict[str, list[str]]:
        return {e.kind: e.batches() for e in self.study.every(Refits) if e.fit is self.fit}


class Assess(Job):
    fit: Input
    batches: dict[str, list[Input]]  # by the kind of bootstrap
    count: int
    resampling: Resampling
    contrasts: list[str]
    seed: int

    def run(self, findings: str) -> None:
        fit = FitResult.read(self.fit)
        counts = fit.problem.counts
        warnings, intervals = own_cautions(fit), _profiles(fit)
        values: dict[str, float | None] = {
            **fit.parameters,
            "log_likelihood": fit.log_likelihood,
            "snps": None if counts is None else counts.segregating_sites(),
        }
        if ld := fit.problem.ld:
            test = fit.ld_test.goodness if fit.ld_test else fit.goodness
            values |= {"ld_chi_square": test.observed, "p_ld": test.p_value} if test else {}
            warnings += ld.warnings
        source = self.resampling.open(counts)
        try:
            curvature = Curvature.of(fit, fit.problem.with_resamples(source, self.seed).resamples)
        except InputError as error:
            curvature, source = Curvature.of(fit, None), None
            warnings.append(
                f"There are no Godambe intervals, and the profiles ignore linkage: {error}"
            )
        wald = partial(curvature.intervals, estimates_of(fit), fit.at_bound, fit.undetermined)
        # Marginals share their SNPs even if those are unlinked.
        is_linked = curvature.godambe.scores is not None and (source is not None or counts is None)
        if not (isinstance(counts, Marginals) and is_linked):
            intervals["fisher"] = _limits(wald(linked=isinstance(counts, Marginals)))
        intervals |= {"godambe": _limits(wald())} if is_linked else {}
        if curvature.godambe.scores is not None:
            _, effective, values["inflation"] = weighed(curvature.godambe.inflations)
            values["effective_parameters"] = effective
            values["composite_aic"] = 2 * effective - 2 * fit.log_likelihood
        bootstraps = {
            kind: Bootstrap(fit, read_replicates(paths)[: self.count], kind != "conventional")
            for kind, paths in self.batches.items()
        }
        for kind, bootstrap in bootstraps.items():
            intervals[kind] = _limits(bootstrap.intervals())
            values |= {
                f"{kind}_width {row.parameter}": row.upper / row.lower
                for row in intervals[kind]
                if row.lower and row.upper and row.lower > 0
            }
            warnings += [f"{METHODS[kind]}: {each}" for each in bootstrap.warnings]
        goodness, correlations, contrasts = [], None, []
        if "parametric" in bootstraps:
            goodness = bootstraps["parametric"].goodness_of_fit()
            values |= {f"p_{test.statistic}": test.p_value for test in goodness}
            values |= _ancestry_shift(fit, bootstraps)
        if bootstraps:
            kind, first = next(iter(bootstraps.items()))
            names, matrix = first.correlations()
            correlations = Correlations(method=kind, names=names, matrix=matrix.tolist())
            for text in self.contrasts:
                holds = _holds(text, first)
                values[text] = sum(holds) / len(holds) if holds else None
                contrasts.append((text, kind, sum(holds), len(holds)))
        Assessed(
            values=values,
            warnings=warnings + too_few(self.count),
            intervals=intervals,
            replicates=self.count,
            goodness=goodness,
            correlations=correlations,
            contrasts=contrasts,
        ).write(findings)


def _limits(rows: Iterable[Interval | BootstrapInterval]) -> list[IntervalRow]:
    return [IntervalRow(**row._asdict()) for row in rows]


def _profiles(fit: FitResult) -> dict[str, list[IntervalRow]]:
    """The fit's own intervals, of derived quantities too, as the other methods' are listed."""
    rows = []
    for name, each in (fit.intervals | fit.derived).items():
        notes = ["not determined"] if name in (*fit.undetermined, *loose_sizes(fit)) else []
        if each.lower is None or each.upper is None:
            notes.append(span(each))
        elif fit.by_curvature:
            notes.append("from the curvature")
        rows.append(IntervalRow(parameter=name, note=": ".join(notes), **each._asdict()))
    return {"profile" if fit.linkage else "independent_profile": rows} if rows else {}


def _ancestry_shift(fit: FitResult, bootstraps: Mapping[str, Bootstrap]) -> dict[str, float]:
    """How far varied ancestry moves any parameter's median, in plain parametric deviations."""
    draws = {
        kind: np.array([[r.parameters[name] for name in fit.free] for r in usable(each.replicates)])
        for kind, each in bootstraps.items()
    }
    plain, varied = draws["parametric"], [draws[k] for k in draws if k.endswith("_ancestry")]
    if not varied or min(map(len, [plain, *varied])) < 2 or not plain.std(axis=0).any():
        return {}
    moved = np.abs([np.median(each, axis=0) - np.median(plain, axis=0) for each in varied])
    spread = plain.std(axis=0, ddof=1)
    return {"ancestry_shift": float((moved[:, spread > 0] / spread[spread > 0]).max())}


def _holds(contrast: str, bootstrap: Bootstrap) -> list[bool]:
    larger, smaller = parse_inequality(contrast, bootstrap.fit.model.parameters)
    return [larger(r.parameters) > smaller(r.parameters) for r in usable(bootstrap.replicates)]
