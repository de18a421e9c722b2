"""How far a study has come, from the jobs that have begun and ended."""

import time
from collections import Counter
from collections.abc import Mapping
from statistics import fmean

from afs.progress import Progress, duration


class JobProgress:
    """`counts` and `stages` are by rule."""

    def __init__(self, counts: Mapping[str, int], stages: Mapping[str, str]) -> None:
        self._left = Counter({rule: count for rule, count in counts.items() if rule in stages})
        self._stages, self.total = stages, self._left.total()
        self._running: dict[str, tuple[str, float]] = {}  # by job: its rule, and when it began
        self._took: dict[str, list[float]] = {}
        self._began, self._seen = time.monotonic(), set[str]()
        self._progress = Progress("")

    @property
    def done(self) -> int:
        return self.total - self._left.total()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def start(self, job: str, rule: str) -> None:
        if rule in self._left:
            self._running[job] = rule, time.monotonic()
            self._progress.begin(stage := self._stages[rule])
            self.refresh(now=stage not in self._seen)
            self._seen.add(stage)

    def finish(self, job: str) -> None:
        if job in self._running:
            rule, began = self._running.pop(job)
            self._left[rule] -= 1
            self._took.setdefault(rule, []).append(time.monotonic() - began)

    def refresh(self, *, now: bool = False) -> None:
        if self._running:
            status = filter(None, [f"{self.done} of {self.total} jobs", self._time_left()])
            self._progress.update(self.done / self.total, ", ".join(status), now=now)

    def _time_left(self) -> str:
        """A job is taken to last as long as the others of its rule, or else as the average job."""
        if not self._took:
            return ""
        finished = [seconds for each in self._took.values() for seconds in each]
        usual = {rule: fmean(self._took.get(rule, finished)) for rule in self._left}
        spent = [(rule, time.monotonic() - began) for rule, began in self._running.values()]
        work = sum(count * usual[rule] for rule, count in self._left.items())
        work -= sum(min(seconds, usual[rule]) for rule, seconds in spent)
        at_once = max(len(spent), (sum(finished) + sum(s for _, s in spent)) / self.seconds, 1)
        return f"about {duration(max(work / at_once, 1))} left"
