"""Run Snakemake, and say in place of its output how far it is, and then how it ended."""

import json
import os
import re
import select
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from afs.cli.job_progress import JobProgress
from afs.files.atomic import full_folder
from afs.inference.phrases import counted
from afs.progress import duration, logger
from afs.sites.populations import few
from afs.study.announcement import ERROR, LISTENER, STAGES, WHOLE

_MOST_WARNINGS, _MOST_FAILURES, _LAST_LINES = 8, 5, 20
_UNTOLD = "was stopped from outside, perhaps for lack of memory."


def watch(command: Sequence[str]) -> int:
    """Standard output is left alone: a dry run, a graph or a summary is printed there."""
    environment = os.environ | {LISTENER: str(os.getpid())}
    transcript = Transcript()
    child = subprocess.Popen(command, stderr=subprocess.PIPE, env=environment)
    with _signals_passed_to(child) as received, child:
        for line in _lines(child):
            transcript.read(line)
    transcript.end(child.returncode, interrupted=bool(received))
    return child.returncode if child.returncode >= 0 else 128 - child.returncode


class Transcript:
    """Follows the lines that Snakemake prints."""

    def __init__(self) -> None:
        self._stages: dict[str, str] = {}
        self._counts: dict[str, int] = {}
        self._whole: list[str] = []
        self._progress: JobProgress | None = None
        self._unshown: deque[str] = deque()
        self._rule = self._full_log = ""
        self._log_folders: set[Path] = set()
        self._failure: list[str] | None = None  # the lines of the one that is being told of
        self._failures: list[list[str]] = []

    def read(self, line: str | None) -> None:
        """None is a moment of silence."""
        if line is not None:
            self._follow(line)
        if self._progress:
            self._progress.refresh()

    def _follow(self, line: str) -> None:
        if line.startswith(STAGES):
            self._stages = json.loads(line.removeprefix(STAGES))
            return
        if line.startswith(WHOLE):
            self._whole = json.loads(line.removeprefix(WHOLE))
            return
        if line.startswith("Using workflow specific profile"):  # ours, so no news to the user
            return
        self._unshown.append(line)
        if self._progress and len(self._unshown) > _LAST_LINES:
            self._unshown = deque(self._unshown, _LAST_LINES)
        if line.startswith("Creating conda environment"):
            _say("Creating the conda environment")
        elif match := re.fullmatch(r"Complete log(?:\(s\))?: (.*)", line):
            self._full_log = match[1]
        elif line.lstrip().startswith("Error in rule "):
            self._failures.append(failure := [line])
            self._failure = failure
        elif match := re.fullmatch(r" {0,4}(?:local)?rule (\w+):", line):  # indented in a group
            self._rule, self._failure = match[1], None
            self._progress = self._progress or JobProgress(self._counts, self._stages)
        elif self._failure is not None:
            self._failure.append(line)
        if match := re.fullmatch(r" +log: (.*\.log)", line):
            self._log_folders.add(Path(match[1]).parent.parent)
        if self._progress is None:
            if match := re.fullmatch(r"(\w+) +(\d+)", line):
                self._counts[match[1]] = int(match[2])
        elif match := re.match(r"Finished job(?:id:)? (\d+)", line):
            self._progress.finish(match[1])
        elif (match := re.fullmatch(r" +jobid: (\d+)", line)) and self._failure is None:
            self._progress.start(match[1], self._rule)

    def end(self, status: int, *, interrupted: bool) -> None:
        if self._progress is None:
            # No job ran, so Snakemake had little to say, and it is what was asked for.
            finished = any(line.startswith("Nothing to be done") for line in self._unshown)
            lines = _in_short(self._unshown) if status else self._unshown
            for line in ["Nothing to be done."] if finished and not status else lines:
                _say(line)
            if finished and not status:
                self._conclude()
            return
        for handler in logger.handlers:
            handler.flush()  # which takes the bar away
        done, seconds = self._progress.done, self._progress.seconds
        if not status:
            _say(f"Finished {counted(done, 'job')} in {duration(seconds)}.")
            self._conclude()
            return
        _say(f"Stopped after {done} of {self._progress.total} jobs. The same command resumes.")
        if interrupted:  # the jobs that this ended are no failures
            return
        if full := full_folder(*self._log_folders, "."):
            _say(f"{ERROR}{full}")  # so the jobs' logs could not say it
            return
        if self._full_log:
            _say(f"Snakemake's own log: {os.path.relpath(self._full_log)}")
        # Snakemake tells of a failure when it happens, and again as it ends.
        failures = {log: cause for cause, log in map(_explain, reversed(_blamed(self._failures)))}
        for log, cause in list(failures.items())[:_MOST_FAILURES]:
            _say(f"{ERROR}{cause}\nThe job's log: {log}")
        for line in () if failures else self._unshown:
            _say(line)

    def _conclude(self) -> None:
        if not self._whole:
            return
        report, summary, *leftovers = self._whole
        if not Path(summary).exists():
            _say(f"The report is {report}, in your storage.")
            return
        from afs.study.job import Findings  # with pydantic, which a start need not wait for

        warnings = Findings.read(summary).warnings
        for warning in warnings[:_MOST_WARNINGS]:
            _say(f"afs: warning: {warning}")
        if len(warnings) > _MOST_WARNINGS:
            _say(f"afs: warning: the report has {len(warnings) - _MOST_WARNINGS} more like these.")
        if leftovers:
            _say(
                f"afs: warning: this config does not make {few(leftovers)}. What is left from an "
                "earlier run may be out of date: move or delete it."
            )
        _say(f"The report is {report}")


def _in_short(lines: Sequence[str]) -> Sequence[str]:
    """One line, where Snakemake refuses to start with its whole usage or a traceback."""
    text = "\n".join(lines)
    if match := re.search(f"^{ERROR}.*", text, re.MULTILINE):
        return [match[0]]
    if match := re.search(r"^\S+: error: (.*)", text, re.MULTILINE):
        return [f"{ERROR}{match[1]}. See `snakemake --help`."]
    if "Traceback (most" in text and (raised := re.findall(r"^\w+Error: (.*)", text, re.MULTILINE)):
        return [f"{ERROR}{raised[-1].rstrip('.')}. With --verbose, Snakemake says more."]
    return lines


def _blamed(failures: list[list[str]]) -> list[list[str]]:
    """Snakemake fails all the jobs of a group, indented, when one of them fails."""
    told = [
        each for each in failures if not each[0].startswith(" ") or _UNTOLD not in _explain(each)[0]
    ]
    return told or failures


def _explain(lines: Sequence[str]) -> tuple[str, str]:
    """The cause of a job's failure, and the path of its log."""
    text = "\n".join(lines)
    log = match[1] if (match := re.search(r"^ +log: (.*?\.log)", text, re.MULTILINE)) else "none"
    # A log that went to a storage provider is known only from what Snakemake showed of it.
    own = Path(log).read_text(errors="replace") if Path(log).is_file() else text
    if match := re.search(f"^ *{ERROR}(.*)", own, re.MULTILINE):
        return match[1], log
    rule = lines[0].strip().removeprefix("Error in rule ").rstrip(":")
    if "Traceback" in own:
        return f"a job of the rule {rule} failed: {own.strip().splitlines()[-1]}", log
    if match := re.search(r"^ +message: (?!None$)(.*)", text, re.MULTILINE):
        return f"a job of the rule {rule} failed: {match[1]}", log
    return f"a job of the rule {rule} {_UNTOLD}", log


def _lines(child: subprocess.Popen[bytes]) -> Iterator[str | None]:
    """Each line of the child's standard error, and None for each second without one."""
    assert child.stderr is not None
    rest = b""
    while True:
        if not select.select([child.stderr], [], [], 1)[0]:
            if child.poll() is not None:  # a job that it left behind may hold the pipe open
                break
            yield None
        elif chunk := os.read(child.stderr.fileno(), 1 << 16):
            *lines, rest = (rest + chunk).split(b"\n")
            yield from (line.decode(errors="replace").rstrip() for line in lines)
        else:
            break
    if rest:
        yield rest.decode(errors="replace")


@contextmanager
def _signals_passed_to(child: subprocess.Popen[bytes]) -> Iterator[list[int]]:
    """Gives those received. Snakemake must be the one to stop, so that it can cancel its jobs."""
    received: list[int] = []

    def pass_on(number: int, _: object) -> None:
        received.append(number)
        # A terminal sends Ctrl-C to both of us, and a second one would cut that clean-up short.
        if number != signal.SIGINT or not _in_foreground():
            child.send_signal(number)

    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, pass_on) for number in heeded}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _in_foreground() -> bool:
    try:
        with Path("/dev/tty").open("rb") as terminal:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    except OSError:
        return False


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
