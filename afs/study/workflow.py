"""What the Snakefile asks of a study: its rules, with all that Snakemake must know of each."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from snakemake.io import local, report

from afs.errors import InputError
from afs.study.config import load_study
from afs.study.contents import check_pin_early, fingerprint
from afs.study.job import Job, Rule, pack
from afs.study.layout import NAME, SPAN, SPAN_PATTERN
from afs.study.report_items import FigureOf, Page, Present, ReportItems, TableOf
from afs.study.sources import Download
from afs.study.study import blame
from afs.version import __version__

# Snakemake takes <name> in a path for a variable, and pastes output paths into its report's script.
_PATH_VARIABLE = re.compile(r"<[a-z][a-z0-9_]*>")
_SCRIPT_MARKUP = re.compile(r"</script|<!--", re.IGNORECASE)
# The outputs that Snakemake's own report shows, by their suffix.
_CATEGORIES = {".tsv": "Tables", ".png": "Figures", ".html": "Report"}
_PRESENTING = "Tables and figures"


@dataclass
class Step:
    """A Snakemake rule, and how the job of each of its subjects is made."""

    name: str
    rule: Rule
    workflow: "Workflow"
    makers: dict[str | None, Callable[..., Job]] = field(default_factory=dict)

    @property
    def outputs(self) -> list[str]:
        return [self._flagged(path) for path in self.rule.outputs]

    @property
    def log(self) -> str:
        wildcards = [each for each in (NAME, SPAN) if each in self.rule.outputs[0]]
        return self.workflow.study.layout.log(self.name, ".".join(wildcards) or "all")

    @property
    def constraints(self) -> dict[str, str]:
        return {"name": "|".join(filter(None, self.makers)) or "[^/]+", "span": SPAN_PATTERN}

    def inputs(self, wildcards: Mapping[str, str]) -> list[str]:
        """The user's files stay where they were found, whatever the storage."""
        found = self.workflow.study.finder.found
        return [local(path) if path in found else path for path in self._packed(wildcards)[1]]

    def text(self, wildcards: Mapping[str, str]) -> str:
        """Snakemake runs the job again whenever this changes.

        Each of the user's own files has either a fingerprint or a pinned checksum.
        """
        finder, (job, files) = self.workflow.study.finder, self._packed(wildcards)
        pins = {path: finder.pins[path] for path in files if path in finder.pins}
        own = [path for path in files if path in finder.found and path not in pins]
        prints = {path: self.workflow.fingerprint(path) for path in own}
        whole = {"afs": __version__, "job": job, "files": files, "prints": prints, "pins": pins}
        # Snakemake's report pastes this into a <script>, which a title could otherwise end.
        return json.dumps(whole).replace("<", r"\u003c")

    def _packed(self, wildcards: Mapping[str, str]) -> tuple[Any, list[str]]:
        given, files = dict(wildcards.items()), list[str]()
        job = self.makers[given.pop("name", None)](**given)
        return pack(job, files), list(dict.fromkeys(files))

    def _flagged(self, path: str) -> str:
        if self.rule.needs_network:
            return local(path)
        category = _CATEGORIES.get(Path(path).suffix) if self.rule.stage == _PRESENTING else None
        return (
            report(path, category=category, labels={"name": Path(path).stem}) if category else path
        )


class Workflow:
    def __init__(
        self, configs: Sequence[Path] | None, overrides: Mapping[str, object], *, check: bool
    ) -> None:
        """With None for `configs`, as in a Snakemake module, `overrides` is the whole config."""
        self.study = study = load_study(configs, overrides)
        self.fingerprint = cache(fingerprint)
        self.steps: dict[str, Step] = {}
        if check:
            self._check()
        for number, (path, url) in enumerate(study.finder.downloads.items()):
            make = partial(Download, url=url, sha256=study.finder.pins[path])
            rule = Rule(f"download_{number}", "Downloading", [path], make, 120, 500)
            self._add(rule._replace(needs_network=True))
        for analysis in study.places:
            for rule in analysis.rules():
                self._add(rule, rule.subject or analysis.name)
        for rule in self._presenting(each for one in study.places for each in one.report_items()):
            self._add(rule)

    @property
    def targets(self) -> list[str]:
        """The page, and every table, as some are not on the page."""
        rules = (step.rule for step in self.steps.values() if step.rule.stage == _PRESENTING)
        return [path for rule in rules for path in rule.outputs if Path(path).suffix in _CATEGORIES]

    @property
    def leftovers(self) -> list[str]:
        """The results that an earlier config made, and this one does not."""
        made = {
            Path(path.replace(NAME, subject or ""))
            for step in self.steps.values()
            for subject in step.makers
            for path in step.rule.outputs
        }
        return [str(path) for path in self.study.layout.results() if path not in made]

    def _check(self) -> None:
        study, finder = self.study, self.study.finder
        for path in finder.pins.keys() - finder.downloads.keys():
            check_pin_early(path, finder.pins[path])
        with blame(study.source, "plots"):
            study.settings.plots.resolved()
        for analysis, place in study.places.items():
            with blame(study.source, place):
                analysis.check()
        for pattern, paths in ((_PATH_VARIABLE, finder.found), (_SCRIPT_MARKUP, finder.downloads)):
            for match in filter(None, map(pattern.search, [study.layout.root, *sorted(paths)])):
                raise InputError(
                    f"{study.source}: Snakemake would misread the `{match[0]}` in {match.string}. "
                    "Choose another name."
                )

    def _add(self, rule: Rule, subject: str | None = None) -> None:
        name = word = rule.name.replace("-", "_")
        if NAME not in rule.outputs[0]:
            # `a-b` and `a_b` would share a rule's name, so each after the first is numbered.
            names = (f"{word}_{n}" if n > 1 else word for n in range(1, len(self.steps) + 2))
            name, subject = next(each for each in names if each not in self.steps), None
        self.steps.setdefault(name, Step(name, rule, self)).makers[subject] = rule.make

    def _presenting(self, contents: Iterable[ReportItems]) -> Iterator[Rule]:
        """A rule for each group of report items, and one for the page."""
        layout, settings = self.study.layout, self.study.settings
        groups: dict[str, list[ReportItems]] = {}
        for each in contents:
            groups.setdefault(each.group, []).append(each)
        made: dict[type, dict[str, str]] = {TableOf: {}, FigureOf: {}}
        for group, members in groups.items():
            make = partial(Present, contents=members, plots=settings.plots)
            outputs = [layout.for_report("page", group)]
            for item in make().files():
                if item.name in made[type(item)]:
                    raise InputError(
                        f"{self.study.source}: two results would be named {item.name}. Rename one."
                    )
                made[type(item)][item.name] = item.paths(layout)[0]
                outputs += item.paths(layout)
            yield Rule(f"show_{group}", _PRESENTING, outputs, make, 30, 4000)
        page = partial(
            Page,
            title=settings.title,
            description=settings.description,
            seed=settings.seed,
            presented=[layout.for_report("page", group) for group in groups],
            tables={name: layout.for_report("table", name) for name in made[TableOf]},
            figures=made[FigureOf],
        )
        yield Rule("page", _PRESENTING, [layout.report, layout.summary], page, 10, 2000)
