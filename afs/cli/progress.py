"""How far a study has come: a bar on a terminal, and a few lines in a log."""

import sys
import time
from collections import Counter
from collections.abc import Mapping
from statistics import fmean

_LINES_IN_A_LOG = 10  # besides one for each stage


class Progress:
    """`counts` and `stages` are by rule."""

    def __init__(self, counts: Mapping[str, int], stages: Mapping[str, str]) -> None:
        self._left = Counter({rule: count for rule, count in counts.items() if rule in stages})
        self._stages, self.total = stages, self._left.total()
        self._running: dict[str, tuple[str, float]] = {}  # by job: its rule, and when it began
        self._took: dict[str, list[float]] = {}
        self._began, self._told, self._bar = time.monotonic(), set[str | int]([0]), None
        if sys.stderr.isatty():
            from tqdm import tqdm

            shape = "{desc} {bar} {n}/{total} jobs, {elapsed}{postfix}"
            self._bar = tqdm(total=self.total, bar_format=shape, leave=False, dynamic_ncols=True)

    @property
    def done(self) -> int:
        return self.total - self._left.total()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def start(self, job: str, rule: str) -> None:
        if rule in self._left:
            self._running[job] = rule, time.monotonic()
            self._tell(self._stages[rule])

    def finish(self, job: str) -> None:
        if job in self._running:
            rule, began = self._running.pop(job)
            self._left[rule] -= 1
            self._took.setdefault(rule, []).append(time.monotonic() - began)
            if self.done < self.total:
                self._tell(_LINES_IN_A_LOG * self.done // self.total)

    def refresh(self) -> None:
        if self._bar is not None:
            stages = dict.fromkeys(self._stages[rule] for rule, _ in self._running.values())
            self._bar.n, self._bar.postfix = self.done, self._time_left()
            self._bar.set_description_str(f"{next(iter(stages), ''):<20}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _tell(self, news: str | int) -> None:
        """Each stage and each tenth of the jobs is news once."""
        if self._bar is None and news not in self._told:
            self._told.add(news)
            count = ", ".join(
                filter(None, [f"{self.done} of {self.total} jobs", self._time_left()])
            )
            print(news if isinstance(news, str) else f"  {count}", file=sys.stderr, flush=True)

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
        return f"about {duration(work / at_once)} left"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
