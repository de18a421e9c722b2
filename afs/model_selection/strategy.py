"""What a comparison and a search have in common."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from afs.graphs.bootstrap import GraphFeature
from afs.inference.ranking import Ranking
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.candidates import Candidate, ModelFactory
from afs.model_selection.features import FeatureRow
from afs.parallel import Workers
from afs.progress import Progress, logger

Pulse = tuple[str, str]  # the names of its share and its date


class Strategy(ABC):
    """It begins with tasks that are independent, and so can be the jobs of a study.

    Whatever a worker runs must depend only on its task and on what `__init__` made.
    """

    most_spanned = 10  # models, by the intervals of the answer

    def __init__(self, factory: ModelFactory) -> None:
        self.factory, self.options = factory, factory.options
        self.fits: dict[Hashable, CandidateFit] = {}  # each model's best so far
        self.is_unfinished = False  # whether its work ran out with better models in sight
        self.discount = 1.0  # of all the evidence, where no model fits
        self.progress: Progress | None = None

    @property
    def given(self) -> object:
        """What its results depend on, besides the data and the options."""
        return None

    def announce(self) -> None:  # noqa: B027
        """Log how long the work will take."""

    def untried(self, feature: str, fit: CandidateFit) -> int:
        """How many other answers than this fit's should have had a trial, and have had none."""
        return 0

    def confounded(self, fit: CandidateFit) -> list[CandidateFit]:
        """Other explanations of the same signal, which parsimony must not decide against."""
        return []

    def amended(self, rows: list[FeatureRow]) -> list[FeatureRow]:
        """The rows of support, with what it knows besides its ranking."""
        return rows

    def pulses(self, fit: CandidateFit) -> dict[GraphFeature, Pulse]:
        """Those of this fit whose parameters have the same names in any of its models."""
        return {}

    def cautions(self) -> Iterator[str]:
        """Its own reasons for doubt."""
        return iter(())

    def ranked_by(self) -> list[str]:
        """Sentences on its ranking, if that is not the usual one."""
        return []

    @abstractmethod
    def initial_tasks(self) -> Sequence[Any]: ...

    @abstractmethod
    def initial_fits(self, task: Any) -> list[CandidateFit]: ...

    @abstractmethod
    def improve(self, workers: Workers[Any]) -> None:
        """From the initial fits to the best ones."""

    def propagate(self, workers: Workers[Any]) -> None:  # noqa: B027
        """Let the other models gain from a fit that has improved."""

    @abstractmethod
    def candidate(self, fit: CandidateFit) -> Candidate: ...

    @abstractmethod
    def description(self, fit: CandidateFit) -> str: ...

    def add(self, fit: CandidateFit) -> None:
        old = self.fits.setdefault(fit.key, fit)
        if not fit.failure and (old.failure or fit.log_likelihood > old.log_likelihood):
            self.fits[fit.key] = fit

    def discount_by(self, factor: float) -> None:
        """Rank the models as if linkage were so many times stronger."""
        self.discount = factor
        for key, fit in self.fits.items():
            effective, inflation = factor * fit.effective, factor * fit.inflation
            self.fits[key] = replace(fit, effective=effective, inflation=inflation)

    def ranked(self, penalty: float | None = None) -> list[CandidateFit]:
        """Those that did not fail, best first."""
        return Ranking((each for each in self.fits.values() if not each.failure), penalty).order

    def report(self, status: str, share: float | None = None, *, now: bool = False) -> None:
        """Log where the work stands, with the best model so far."""
        if self.progress is None or not logger.isEnabledFor(logging.INFO):
            return
        for best in self.ranked()[:1]:
            status += (
                f". Best of {len(self.fits)}: {best.name and f'{best.name}, '}{best.parameters} "
                f"parameters, log-likelihood {best.log_likelihood:.2f}"
            )
        self.progress.update(share, status, now=now)
