"""From the fits to a choice: the support for each feature, and what to beware of."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import TYPE_CHECKING

from afs.errors import AfsError
from afs.inference.goodness import FitTest, linearized_fit_test
from afs.inference.phrases import listed
from afs.inference.ranking import Ranking
from afs.inference.result import FitResult
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.candidates import UNNAMED
from afs.model_selection.choice import Choice
from afs.model_selection.features import YES, features
from afs.model_selection.strategy import Strategy
from afs.model_selection.structure_search import OVERTURNED
from afs.models.model import Model

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_RIVALS = 8
_REJECTED = 0.01
# By how much linkage might inflate the evidence in a bare spectrum.
_SUPPOSED = (3, 10)
_TRACE = 1e-6  # of the way from an estimate to its start
_ALWAYS_READ = 20  # so many of the best models are read for their features


class Evidence:
    def __init__(self, strategy: Strategy) -> None:
        self.strategy, fits = strategy, strategy.fits.values()
        self.linked = strategy.factory.bootstraps is not None
        failed = [each for each in fits if each.failure not in ("", OVERTURNED)]
        self.overturned = sum(each.failure == OVERTURNED for each in fits)
        named = [
            replace(each, name=f"model_{number}") if each.name == UNNAMED else each
            for number, each in enumerate([*strategy.ranked(), *failed], 1)
        ]
        self.ranking = Ranking(each for each in named if not each.failure)
        self.order, self.best = self.ranking.order, self.ranking.best
        self.failed = named[len(self.order) :]

    def choice(self, fit: FitResult, sizes: "DataFrame | None", interrupted: bool) -> Choice:
        rivals, plainer = self.ranking.rivals, self._plainer()
        shown = [self.best, *rivals[:_MOST_RIVALS], *plainer.values()]
        support, test = self._support(), linearized_fit_test(fit, self.strategy.options.seed)
        model, notes = fit.model.with_parameters([]), fit.problem.notes
        model.name = self.best.name
        if (count := len(self.order)) > 1:
            notes += (f"It was chosen from {count} models, and the intervals take it as true.",)
        warnings = ["The work was interrupted, so a better model may exist."] if interrupted else []
        assert test.p_value is not None
        return Choice(
            replace(fit, problem=replace(fit.problem, model=model, notes=notes)),
            self._table(),
            support,
            {each.name: self._model(each) for each in shown},
            test.p_value,
            list(self._notes(test)),
            [*warnings, *self._warnings(rivals, plainer, support, test)],
            sizes,
            interrupted,
        )

    def _odds(self, fit: CandidateFit) -> float:
        """Against the best. Linkage may weigh more on the parameters that differ than on most."""
        best = self.best
        more = fit.parameters - best.parameters
        between = (fit.effective - best.effective) / more if more else 0.0
        behind = self.ranking.behind(fit) * best.inflation / max(best.inflation, between)
        return math.exp(-behind / 2)

    def _model(self, fit: CandidateFit) -> Model:
        """With its estimates as its starts."""
        model = self.strategy.candidate(fit).problem.model
        model = model.with_parameters(
            replace(p, start=fit.values[n]) for n, p in model.parameters.items()
        )
        model.scale_to_data = False
        return model

    def _table(self) -> "DataFrame":
        """The ranking, and then the models that failed."""
        models = [*self.order, *self.failed]
        notes = ["" if each.converged else "not converged" for each in self.order]
        frame = self.ranking.to_frame().astype({"rank": "Int64"}).reindex(range(len(models)))
        return frame.assign(
            model=[each.name for each in models],
            parameters=[each.parameters for each in models],
            note=notes + [f"failed: {each.failure}" for each in self.failed],
            description=list(map(self.strategy.description, models)),
        )

    def _support(self) -> "DataFrame":
        """An answer weighs as its best model, so that many models of one kind are no evidence."""
        from pandas import DataFrame

        answers: dict[str, dict[str, CandidateFit]] = {}
        for fit in self._distinct():
            for feature, answer in self._answers(fit):
                answers.setdefault(feature, {}).setdefault(answer, fit)
        rows = []
        for feature, by_answer in answers.items():
            (answer, leader), *others = by_answer.items()
            if leader is self.best and others:
                total = sum(map(self._odds, by_answer.values()))
                other, rival = others[0]
                behind = self.ranking.behind(rival)
                rows.append((feature, answer, 1 / total, other, rival.name, behind))
        return DataFrame(
            rows, columns=["feature", "answer", "support", "otherwise", "by_model", "behind"]
        )

    def _answers(self, fit: CandidateFit) -> Iterator[tuple[str, str]]:
        """A model that fits with none of a feature fits as well with a trace of it."""
        problem = self.strategy.candidate(fit).problem
        yield from features(problem, fit.values).items()
        if fit is not self.best:
            starts, nudged = problem.model.starts, dict(fit.values)
            for number, name in enumerate(problem.free, 1):
                nudged[name] += _TRACE * number * (starts[name] - nudged[name])
            with suppress(AfsError):
                yield from features(problem, nudged).items()

    def _distinct(self) -> Iterator[CandidateFit]:
        """Best first, without the later ones whose structure has nothing of a new kind."""
        seen = set()
        for rank, fit in enumerate(self.order):
            kind: object = fit.name
            if structure := fit.structure:
                changes = frozenset(
                    (c.kind, len(c.lineage) > 1, bool(p.daughters))
                    for p in structure.periods
                    for c in p.changes
                )
                splits = tuple(p.daughters for p in structure.periods if p.daughters)
                kind = splits, changes, structure.extras
            if rank < _ALWAYS_READ or kind not in seen:
                yield fit
            seen.add(kind)

    def _plainer(self) -> dict[int, CandidateFit]:
        """For a bare spectrum: the models that linkage, if there is any, would put first."""
        if self.linked:
            return {}
        found = {n: Ranking(self.order, n * self.ranking.penalty).best for n in _SUPPOSED}
        first = {each.name: n for n, each in reversed(found.items()) if each is not self.best}
        return {n: found[n] for n in sorted(first.values())}

    def _notes(self, test: FitTest) -> Iterator[str]:
        """The first names the best model, and the last says how well it fits."""
        best, behind = self.best, self.ranking.behind
        lead = (
            f" It is {behind(each):.1f} units ahead of {each.name}." for each in self.order[1:2]
        )
        yield (
            f"Of {len(self.order)} fitted, {best.name} is the best model, with {best.parameters} "
            f"parameters and a log-likelihood of {best.log_likelihood:.2f}.{''.join(lead)}"
        )
        yield self.ranking.describe(linked=self.linked)
        if self.overturned:
            yield f"Another {self.overturned} were set aside, since in each {OVERTURNED}."
        yield (
            f"The best model misses the data by a Pearson's X² of {test.observed:,.0f}, where "
            f"chance alone gives {fmean(test.simulated):,.0f} (p = {test.p_value:.2g}, from "
            f"{len(test.simulated)} {'resamples' if self.linked else 'draws of independent SNPs'})."
        )

    def _warnings(
        self,
        rivals: Sequence[CandidateFit],
        plainer: dict[int, CandidateFit],
        support: "DataFrame",
        test: FitTest,
    ) -> Iterator[str]:
        if test.rejects(_REJECTED) or test.is_beyond_all:
            cause = "" if self.linked else ", unless linkage explains that"
            yield (
                f"Even the best model fits badly{cause}. Its residuals show what it lacks, and the "
                "support says only which of the models tried come nearest."
            )
        if self.strategy.is_unfinished:
            more = "more effort" if self.strategy.options.budget is None else "a larger budget"
            yield f"The search was still improving when its work was spent. Give it {more}."
        if not self.linked and len(self.order) > 1:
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
        ancestral = "change of size in the ancestor"
        allowed_for = ancestral in answers or (ancestral, YES) in self._answers(self.best)
        if answers.get("gene flow") == YES and not allowed_for:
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
