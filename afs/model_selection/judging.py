"""From the trials to a choice: the ranking, the support for each feature, and what to beware of."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from afs.errors import AfsError
from afs.inference.likelihood import Likelihood
from afs.inference.phrases import listed
from afs.inference.result import FitResult
from afs.model_selection.choice import Choice
from afs.model_selection.features import YES, features
from afs.model_selection.method import Method
from afs.model_selection.noise import Goodness
from afs.model_selection.searching import OVERTURNED
from afs.model_selection.setting import UNNAMED
from afs.model_selection.trials import Trial, all_sensitivities, price, ranked
from afs.models.model import Model

if TYPE_CHECKING:
    from pandas import DataFrame

# A model that is this far behind, over the effect of linkage, has a twentieth of the best's weight.
_CLOSE = 6.0
_MOST_RIVALS = 8
_REJECTED = 0.01
# By how much linkage might inflate the evidence in a bare spectrum.
_SUPPOSED = (3, 10)
_TRACE = 1e-6  # of the way from an estimate to its start
_ALWAYS_READ = 20  # so many of the best models are read for their features


def judge(method: Method, fit: FitResult, sizes: "DataFrame | None", interrupted: bool) -> Choice:
    return _Judge(method).choice(fit, sizes, interrupted)


class _Judge:
    def __init__(self, method: Method) -> None:
        self.method, trials = method, method.trials.values()
        failed = [each for each in trials if each.failure not in ("", OVERTURNED)]
        self.overturned = sum(each.failure == OVERTURNED for each in trials)
        named = [
            each._replace(name=f"model_{number}") if each.name == UNNAMED else each
            for number, each in enumerate([*ranked(trials), *failed], 1)
        ]
        self.order = [each for each in named if not each.failure]
        self.failed = named[len(self.order) :]
        self.best, self.price = self.order[0], price(len(self.order))

    def choice(self, fit: FitResult, sizes: "DataFrame | None", interrupted: bool) -> Choice:
        rivals = list(filter(self._is_rival, self.order[1:]))
        plainer = self._plainer()
        shown = {
            each.name: self._model(each)
            for each in [self.best, *rivals[:_MOST_RIVALS], *plainer.values()]
        }
        support, goodness = self._support(), self._goodness(fit)
        chosen = f"It was chosen from {len(self.order)} models, and the intervals take it as true."
        model = fit.model.with_parameters([])
        model.name = self.best.name
        problem = replace(
            fit.problem, model=model, notes=(*fit.problem.notes, *[chosen] * (len(self.order) > 1))
        )
        warnings = [
            *["The work was interrupted, so a better model may exist."] * interrupted,
            *self._warnings(rivals, plainer, support, goodness),
        ]
        return Choice(
            replace(fit, problem=problem),
            self._ranking(),
            support,
            shown,
            goodness.p_value,
            list(self._notes(goodness)),
            warnings,
            sizes,
            interrupted,
        )

    def _behind(self, trial: Trial) -> float:
        """In units of the evidence from independent SNPs."""
        return (trial.criterion(self.price) - self.best.criterion(self.price)) / self.best.inflation

    def _odds(self, trial: Trial) -> float:
        """Against the best. Linkage may weigh on the parameters between them more than on most."""
        best = self.best
        more = trial.parameters - best.parameters
        between = (trial.effective - best.effective) / more if more else 0.0
        return math.exp(-self._behind(trial) * best.inflation / max(best.inflation, between) / 2)

    def _is_rival(self, trial: Trial) -> bool:
        """More parameters that gain next to nothing are the same history, not another."""
        gain = (trial.log_likelihood - self.best.log_likelihood) / self.best.inflation
        is_idle = trial.parameters > self.best.parameters and gain < 1
        return self._behind(trial) < _CLOSE and not is_idle

    def _model(self, trial: Trial) -> Model:
        """With its estimates as its starts."""
        model = self.method.candidate(trial).problem.model
        model = model.with_parameters(
            replace(p, start=trial.values[n]) for n, p in model.parameters.items()
        )
        model.scale_to_data = False
        return model

    def _ranking(self) -> "DataFrame":
        from pandas import DataFrame

        weights = [math.exp(-self._behind(each) / 2) for each in self.order]
        rows = [
            {
                "rank": rank,
                "model": each.name,
                "parameters": each.parameters,
                "log_likelihood": each.log_likelihood,
                "aic": 2 * each.parameters - 2 * each.log_likelihood,
                "effective_parameters": float(each.effective),
                "criterion": each.criterion(self.price),
                "behind": self._behind(each),
                "weight": weight / sum(weights),
                "note": "" if each.converged else "not converged",
                "description": self.method.description(each),
            }
            for rank, (each, weight) in enumerate(zip(self.order, weights, strict=True), 1)
        ]
        rows += [
            {
                "model": each.name,
                "parameters": each.parameters,
                "note": f"failed: {each.failure}",
                "description": self.method.description(each),
            }
            for each in self.failed
        ]
        return DataFrame(rows).astype({"rank": "Int64"})

    def _support(self) -> "DataFrame":
        """An answer weighs as its best model, so that many models of one kind are no evidence."""
        from pandas import DataFrame

        answers: dict[str, dict[str, Trial]] = {}
        for trial in self._distinct():
            for feature, answer in self._answers(trial):
                answers.setdefault(feature, {}).setdefault(answer, trial)
        rows = []
        for feature, by_answer in answers.items():
            (answer, leader), *others = by_answer.items()
            if leader is self.best and others:
                total = sum(map(self._odds, by_answer.values()))
                other, rival = others[0]
                rows.append((feature, answer, 1 / total, other, rival.name, self._behind(rival)))
        return DataFrame(
            rows, columns=["feature", "answer", "support", "otherwise", "by_model", "behind"]
        )

    def _answers(self, trial: Trial) -> Iterator[tuple[str, str]]:
        """A model that fits with none of a feature fits as well with a trace of it."""
        problem = self.method.candidate(trial).problem
        yield from features(problem, trial.values).items()
        if trial is not self.best:
            starts, nudged = problem.model.starts, dict(trial.values)
            for number, name in enumerate(problem.free, 1):
                nudged[name] += _TRACE * number * (starts[name] - nudged[name])
            with suppress(AfsError):
                yield from features(problem, nudged).items()

    def _distinct(self) -> Iterator[Trial]:
        """Best first, without the later ones whose structure has nothing of a new kind."""
        seen = set()
        for rank, trial in enumerate(self.order):
            kind: object = trial.name
            if structure := trial.structure:
                changes = frozenset(
                    (c.kind, len(c.lineage) > 1, bool(p.daughters))
                    for p in structure.periods
                    for c in p.changes
                )
                splits = tuple(p.daughters for p in structure.periods if p.daughters)
                kind = splits, changes, structure.extras
            if rank < _ALWAYS_READ or kind not in seen:
                yield trial
            seen.add(kind)

    def _plainer(self) -> dict[int, Trial]:
        """For a bare spectrum: the models that linkage, if there is any, would put first."""
        if self.method.setting.resamples is not None:
            return {}
        found = {n: ranked(self.order, n * self.price)[0] for n in _SUPPOSED}
        first = {each.name: n for n, each in reversed(found.items()) if each is not self.best}
        return {n: found[n] for n in sorted(first.values())}

    def _goodness(self, fit: FitResult) -> Goodness:
        likelihood = Likelihood(fit.problem, fit.free, fit.parameters)
        point = likelihood.at(likelihood.space.numbers(fit.parameters), fit.level)
        rows = all_sensitivities(likelihood, likelihood.derivatives(point) if fit.free else None)
        return self.method.setting.noise.goodness(rows, point.expected, likelihood.observed)

    def _notes(self, goodness: Goodness) -> Iterator[str]:
        """The first names the best model, and the last says how well it fits."""
        best, linked = self.best, self.method.setting.resamples is not None
        lead = (f" It is {self._behind(e):.1f} units ahead of {e.name}." for e in self.order[1:2])
        yield (
            f"Of {len(self.order)} fitted, {best.name} is the best model, with {best.parameters} "
            f"parameters and a log-likelihood of {best.log_likelihood:.2f}.{''.join(lead)}"
        )
        yield (
            f"Models are ranked by −2 log-likelihood plus {self.price:.1f} for each parameter: "
            "AIC's 2, and more for the number of models tried. "
            + (
                f"For linkage, a typical parameter counts as {best.inflation:.1f}, as "
                "measured on the resampled loci."
                if linked
                else "The SNPs were taken as independent."
            )
        )
        if self.overturned:
            yield f"Another {self.overturned} were set aside, since in each {OVERTURNED}."
        yield (
            f"The best model misses the data by a Pearson's X² of {goodness.statistic:,.0f}, where "
            f"chance alone gives {goodness.by_chance:,.0f} (p = {goodness.p_value:.2g}, from "
            f"{goodness.draws} {'resamples' if linked else 'draws of independent SNPs'})."
        )

    def _warnings(
        self,
        rivals: Sequence[Trial],
        plainer: dict[int, Trial],
        support: "DataFrame",
        goodness: Goodness,
    ) -> Iterator[str]:
        linked = self.method.setting.resamples is not None
        if goodness.p_value <= max(_REJECTED, 1 / (1 + goodness.draws)):
            cause = "" if linked else ", unless linkage explains that"
            yield (
                f"Even the best model fits badly{cause}. Its residuals show what it lacks, and the "
                "support says only which of the models tried come nearest."
            )
        if self.method.is_unfinished:
            yield "The search was still improving when its work was spent. Give it more effort."
        if not linked and len(self.order) > 1:
            plain = [
                f"At {n} times the noise of independent SNPs, {each.name} ({each.parameters} "
                "parameters) would be the best."
                for n, each in plainer.items()
            ]
            yield " ".join(
                [
                    "The SNPs were taken as independent. If they are linked, the best model may "
                    "have features that only fit noise: give the SNPs by locus, or bootstraps.",
                    *plain,
                ]
            )
        if rivals:
            names = [each.name for each in rivals[:3]]
            names += [f"{len(rivals) - 3} more"] if len(rivals) > 3 else []
            verb = "fits" if len(rivals) == 1 else "fit"
            yield f"{listed(names)} {verb} about as well as {self.best.name}."
        by_a_rival = support["by_model"].isin([each.name for each in rivals])
        if doubtful := list(support["feature"][by_a_rival]):
            yield f"The data do not settle: {'; '.join(doubtful)}."
        answers = dict(zip(support["feature"], support["answer"], strict=True))
        if answers.get("gene flow") == YES and "change of size in the ancestor" not in answers:
            yield (
                "These models do not test a change of size in the ancestor, and such a change "
                "can pass for gene flow. Compare `speciation` too, or search."
            )
        if self.failed:
            first = self.failed[0]
            yield (
                f"{len(self.failed)} of the models failed, and are not ranked. {first.name}: "
                f"{first.failure}"
            )
