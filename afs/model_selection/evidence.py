"""From the fits to a choice: the support for each feature, and what to beware of."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from afs.graphs.bootstrap import COUNT
from afs.graphs.f_statistics import Diversity, f_table, resampled
from afs.graphs.search import MAX_POPULATIONS
from afs.inference.phrases import listed, number
from afs.inference.ranking import Ranking
from afs.inference.result import FitResult
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.candidates import UNNAMED
from afs.model_selection.choice import Choice
from afs.model_selection.features import (
    ANCESTRAL_CHANGE,
    GENE_FLOW,
    GHOST,
    NO,
    ORDER,
    YES,
    features,
)
from afs.model_selection.strategy import Strategy
from afs.model_selection.structure_search import OVERTURNED
from afs.model_selection.summary import not_rejected, summarize, within_limits
from afs.model_selection.support import Support, dispersion
from afs.model_selection.tables import unsettled
from afs.models.model import Model
from afs.parallel import Workers

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_RIVALS = 8
_SURE = 0.95
_LOOSE = 3  # so many open estimates put a model's whole story in doubt
_NOTABLE = 1.5  # a dispersion that is worth a sentence
# By how much linkage might inflate the evidence in a bare spectrum.
_SUPPOSED = (3, 10)


class Evidence:
    def __init__(self, strategy: Strategy) -> None:
        self.strategy, fits = strategy, strategy.fits.values()
        self.linked = strategy.factory.is_linked
        failed = [each for each in fits if each.failure not in ("", OVERTURNED)]
        self.overturned = sum(each.failure == OVERTURNED for each in fits)
        named = [
            replace(each, name=f"model_{number}") if each.name == UNNAMED else each
            for number, each in enumerate([*strategy.ranked(), *failed], 1)
        ]
        self.ranking = Ranking(each for each in named if not each.failure)
        self.order, self.best = self.ranking.order, self.ranking.best
        self.failed = named[len(self.order) :]

    def choice(
        self, fit: FitResult, sizes: "DataFrame | None", workers: Workers[Strategy] | None
    ) -> Choice:
        """Without `workers` the work was interrupted, and nothing more is solved."""
        strategy, rivals, plainer = self.strategy, self.ranking.rivals, self._plainer()
        shown = [self.best, *rivals[:_MOST_RIVALS], *plainer.values()]
        scale = dispersion(strategy, fit)
        strategy.report("weighing each feature")
        support = Support(strategy, self.ranking, scale)
        is_settled = not (strategy.is_unfinished or (fit.goodness and fit.goodness.is_bad))
        table = support.table(limits=workers is not None, is_settled=is_settled)
        models = not_rejected(strategy, scale) if workers else strategy.ranked()[:1]
        model, notes = fit.model.with_parameters([]), fit.problem.notes
        model.name = self.best.name
        if (count := len(self.order)) > 1:
            notes += (f"It was chosen from {count} models, and the intervals take it as true.",)
        warnings = [] if workers else ["The work was interrupted, so a better model may exist."]
        warnings += self._warnings(fit, rivals, plainer)
        warnings += [*strategy.cautions(), *self._doubts(support, table)]
        return Choice(
            replace(fit, problem=replace(fit.problem, model=model, notes=notes)),
            self._table(),
            table,
            {each.name: self._model(each) for each in shown},
            fit.goodness.p_value if fit.goodness else 1.0,
            list(self._notes(fit, scale)),
            warnings,
            sizes,
            workers is None,
            summary=within_limits(summarize(strategy, workers, models, scale), table),
            f_statistics=self._f_statistics(fit),
        )

    def _f_statistics(self, fit: FitResult) -> "DataFrame | None":
        data, resamples = fit.problem.counts, fit.problem.resamples
        if data is None or not 4 <= len(data.sample_sizes) <= MAX_POPULATIONS:
            return None
        observed, model = (
            Diversity.of(data, e.values * ~data.mask).f2 for e in (data, fit.expected)
        )
        draws = resampled(data, resamples, fit.seed).f2
        return f_table(data, observed, draws, model, self.strategy.factory.snps)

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

    def _plainer(self) -> dict[int, CandidateFit]:
        """For a bare spectrum: the models that linkage, if there is any, would put first."""
        if self.linked:
            return {}
        found = {n: Ranking(self.order, n * self.ranking.penalty).best for n in _SUPPOSED}
        first = {each.name: n for n, each in reversed(found.items()) if each is not self.best}
        return {n: found[n] for n in sorted(first.values())}

    def _notes(self, fit: FitResult, scale: float) -> Iterator[str]:
        """The first names the best model, and the last says how well it fits."""
        best, behind = self.best, self.ranking.behind
        lead = (
            f" It is {behind(each):.1f} units ahead of {each.name}." for each in self.order[1:2]
        )
        yield (
            f"Of {len(self.order)} fitted, {best.name} is the best model, with {best.parameters} "
            f"parameters and a log-likelihood of {best.log_likelihood:.2f}.{''.join(lead)}"
        )
        yield from (own := self.strategy.ranked_by()) or [self.ranking.describe(linked=self.linked)]
        if self.overturned:
            yield f"Another {self.overturned} were set aside, since in each {OVERTURNED}."
        if (discount := self.strategy.discount) > 1 and not own:
            yield (
                "No model fits, so a feature must explain a fair part of the misfit. For that, "
                f"the count of each parameter includes a factor of {number(round(discount, 1))}."
            )
        if (scale := scale * discount) > _NOTABLE:
            yield (
                f"No model is exact, so support and the limits across models allow for "
                f"{number(round(scale, 1))} times the variance of sampling alone."
            )
        if fit.goodness:
            yield f"The best model {fit.goodness.describe()}."
        else:
            yield "The best model has a parameter for each entry, so its fit cannot be tested."

    def _warnings(
        self, fit: FitResult, rivals: Sequence[CandidateFit], plainer: dict[int, CandidateFit]
    ) -> Iterator[str]:
        if fit.goodness and fit.goodness.is_bad:
            cause = "" if self.linked else ", unless linkage explains that"
            yield (
                f"Even the best model fits badly{cause}. Its residuals show what it lacks, and the "
                "support says only which of the models tried come nearest."
            )
        if self.best.structure and len(loose := _loose(fit)) >= _LOOSE:
            yield (
                f"The best model is no history to publish: {len(loose)} of its {len(fit.free)} "
                f"estimates are not determined or lie at a limit ({listed(loose)}). Such extremes "
                "may stand in for faults of the data, or for something that no model here has. "
                "Report only the answer across models, with its intervals."
            )
        if count := self.strategy.untried(ORDER, self.best):
            yield (
                f"The order of splits is not settled: {count} of the nearest other trees had no "
                "fit. Give the search more work."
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
        if self.failed:
            first = self.failed[0]
            yield (
                f"{len(self.failed)} of the models failed, and are not ranked. {first.name}: "
                f"{first.failure}"
            )

    def _doubts(self, support: Support, table: "DataFrame") -> Iterator[str]:
        answers = support.answers
        rows, by_name = table.set_index("feature"), {each.name: each for each in self.order}
        for own, other in ((GENE_FLOW, GHOST), (GHOST, GENE_FLOW)):
            is_alone = answers.get(own) == YES and answers.get(other) == NO
            if is_alone and own in rows.index:
                rival = by_name[rows.loc[own, "by_model"]]
                theirs = features(self.strategy.candidate(rival).problem, rival.values)
                if theirs[other] == YES and 1 / (1 + support.odds(rival)) < _SURE:
                    yield (
                        "These data cannot tell gene flow between the sampled populations from "
                        f"gene flow out of an unsampled one. {self.best.name} has the "
                        f"{'first' if own == GENE_FLOW else 'second'}, and {rival.name} fits about "
                        "as well with the other."
                    )
        close = rows["by_model"].isin([each.name for each in self.ranking.rivals])
        weak = (rows["answer"] != NO) & (rows.index != COUNT) & (rows["support"] < _SURE)
        if doubtful := list(rows.index[close | weak]):
            yield unsettled(doubtful)
        allowed_for = ANCESTRAL_CHANGE in rows.index or answers.get(ANCESTRAL_CHANGE) == YES
        if answers.get(GENE_FLOW) == YES and not (allowed_for or self.best.phylogeny):
            yield (
                "These models do not test a change of size in the ancestor, and such a change "
                "can pass for gene flow. Compare `speciation` too, or search."
            )


def _loose(fit: FitResult) -> list[str]:
    """At 0, a feature is merely absent."""
    stopped = {name for name in fit.at_bound if fit.parameters[name]}
    return [name for name in fit.free if name in stopped or name in fit.undetermined]
