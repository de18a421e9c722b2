"""What the Snakefile's rules ask of a study."""

import json
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from afs.simulation.study_files import study_files
from afs.study.checks import check_study
from afs.study.config import load_study
from afs.study.exhibits import Exhibits
from afs.study.job import Job
from afs.study.jobs import Jobs

MakeJob = Callable[..., Job]


class Workflow:
    def __init__(
        self, configs: Sequence[Path], overrides: Mapping[str, Any], *, check: bool
    ) -> None:
        self.study = load_study(configs, dict(overrides))
        if check:
            check_study(self.study)
        self.layout, self.jobs = self.study.layout, Jobs(self.study)
        self.exhibits = Exhibits(self.jobs)

    @property
    def targets(self) -> list[str]:
        tables = (self.layout.table(name, "tsv") for name in self.exhibits.tables)
        return [self.layout.report, *tables]

    @property
    def simulations(self) -> dict[str, list[str]]:
        """The files that each simulated data set is written to."""
        outputs = {}
        for simulate in filter(None, (data.simulate for data in self.study.data.values())):
            vcfs, *others = study_files(self.layout.simulated(simulate["name"]), simulate["files"])
            outputs[simulate["name"]] = [str(path) for path in (*vcfs, *others)]
        return outputs

    def data_pattern(self, *, from_sites: bool) -> str:
        names = (name for name, data in self.study.data.items() if bool(data.files) == from_sites)
        return _any_of(names)


def _any_of(names: Iterable[str]) -> str:
    return "|".join(names) or "(?!)"


def files_of(make_job: MakeJob, **fixed: str) -> Callable[[Any], list[str]]:
    """A rule's `input`."""
    return lambda wildcards: make_job(**fixed, **dict(wildcards.items())).files


def text_of(make_job: MakeJob, **fixed: str) -> Callable[[Any], str]:
    """A rule's `params.job`."""
    return lambda wildcards: make_job(**fixed, **dict(wildcards.items())).text


def named_outputs(wildcards: Any, output: Any) -> str:
    """A rule's `params.outputs`."""
    return json.dumps({name: str(path) for name, path in output.items()})


def step_command(step: str) -> str:
    """A rule's `shell`. Users' text reaches the step as JSON on standard input, never as code."""
    python = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
    return (
        f"printf %s {{params.job:q}} | {python} -P -m afs.cli.step {step} {{params.outputs:q}} "
        "> {log:q} 2>&1"
    )
