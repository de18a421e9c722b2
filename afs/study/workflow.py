"""What the Snakefile's rules ask of a study."""

import json
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.io import local

from afs.errors import InputError
from afs.simulation.study_files import study_files
from afs.study.checks import check_study
from afs.study.config import load_study
from afs.study.contents import fingerprint
from afs.study.exhibits import Exhibits
from afs.study.job import Job
from afs.study.jobs import Jobs

MakeJob = Callable[..., Job]

# Snakemake takes <name> in a path for a variable, and pastes output paths into its report's script.
_PATH_VARIABLE = re.compile(r"<[a-z][a-z0-9_]*>")
_SCRIPT_MARKUP = re.compile(r"</script|<!--", re.IGNORECASE)


class Workflow:
    def __init__(
        self, configs: Sequence[Path] | None, overrides: Mapping[str, Any], *, check: bool
    ) -> None:
        """With None for `configs`, as in a Snakemake module, `overrides` is the whole config."""
        self.study = load_study(configs, dict(overrides))
        if check:
            check_study(self.study)
        self.layout, self.jobs = self.study.layout, Jobs(self.study)
        self.exhibits = Exhibits(self.jobs)
        self._fingerprint = cache(fingerprint)
        self._refuse(_PATH_VARIABLE, [self.layout.root, *sorted(self.study.finder.found)])
        self._refuse(_SCRIPT_MARKUP, [self.layout.root, *self.study.finder.downloads])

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

    def simulation_rule(self, name: str) -> str:
        """`a-b` and `a_b` would share a rule's name, so each after the first is numbered."""
        word = name.replace("-", "_")
        number = [each for each in self.simulations if each.replace("-", "_") == word].index(name)
        return f"simulate_{word}_data" + (f"_{number + 1}" if number else "")

    def files_of(self, make_job: MakeJob, **fixed: str) -> Callable[[Any], list[str]]:
        """A rule's `input`. The user's files stay where they were found, whatever the storage."""
        found = self.study.finder.found
        return lambda wildcards: [
            local(path) if path in found else path
            for path in make_job(**fixed, **dict(wildcards.items())).files
        ]

    def text_of(self, make_job: MakeJob, **fixed: str) -> Callable[[Any], str]:
        """A rule's `params.job`."""
        return lambda wildcards: self._text(make_job(**fixed, **dict(wildcards.items())))

    def _refuse(self, pattern: re.Pattern[str], paths: Sequence[str]) -> None:
        for match in filter(None, map(pattern.search, paths)):
            raise InputError(
                f"{self.study.source}: Snakemake would misread the `{match[0]}` in {match.string}. "
                "Choose another name."
            )

    def _text(self, job: Job) -> str:
        own = [path for path in job.files if path in self.study.finder.found]
        pins = {path: pin for path in own if (pin := self.study.finder.pin(path))}
        return job.text({path: self._fingerprint(path) for path in own if path not in pins}, pins)


def _any_of(names: Iterable[str]) -> str:
    return "|".join(names) or "(?!)"


def named_outputs(wildcards: Any, output: Any) -> str:
    """A rule's `params.outputs`."""
    return json.dumps({name: str(path) for name, path in output.items()})


def output_folder(wildcards: Any, output: Any) -> str:
    """The `params.outputs` of a step that fills a folder."""
    return json.dumps({"folder": str(Path(output[0]).parent)})


def step_command(step: str) -> str:
    """A rule's `shell`. Users' text reaches the step as JSON on standard input, never as code."""
    python = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
    return (
        r"printf '%s\0' {params.job:q} {input:q} | "
        f"{python} -P -m afs.cli.step {step} {{params.outputs:q}} > {{log:q}} 2>&1"
    )
