"""What a comparison and a search have in common."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

from afs.model_selection.progress import Progress
from afs.model_selection.setting import Candidate, Setting
from afs.model_selection.trials import Trial
from afs.model_selection.workers import Workers


class Method(ABC):
    """It opens with tasks that are independent, and so can be the jobs of a study.

    Whatever a worker runs must depend only on its task and on what `__init__` made.
    """

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.trials: dict[Hashable, Trial] = {}  # each model's best fit so far
        self.is_unfinished = False  # whether its work ran out with better models in sight

    @abstractmethod
    def opening_tasks(self) -> Sequence[Any]: ...

    @abstractmethod
    def opening(self, task: Any) -> list[Trial]: ...

    @abstractmethod
    def go_on(self, workers: Workers[Any], progress: Progress) -> None:
        """From the opening's trials to the best fits."""

    def settle(self, workers: Workers[Any], progress: Progress) -> None:  # noqa: B027
        """Restore what the method promises, after one model's fit has improved."""

    @abstractmethod
    def candidate(self, trial: Trial) -> Candidate: ...

    @abstractmethod
    def description(self, trial: Trial) -> str: ...

    def add(self, trial: Trial) -> None:
        old = self.trials.setdefault(trial.key, trial)
        if not trial.failure and (old.failure or trial.log_likelihood > old.log_likelihood):
            self.trials[trial.key] = trial


def open_with(method: Method, task: Any) -> list[Trial]:
    return method.opening(task)
