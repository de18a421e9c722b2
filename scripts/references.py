"""Write docs/reference from the docstrings, flags and config: python scripts/references.py"""

import argparse
import dataclasses
import importlib
import inspect
import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo

import afs
from afs.cli.main import COMMANDS
from afs.study.analyses.published import Publication
from afs.study.config import Config
from afs.study.settings import Settings
from afs.study.sources import Pinned

ROOT = Path(__file__).parent.parent
# A class that is only ever returned has no name in `afs`, so it is given with its module.
TOPICS = {
    "Samples and data": "check SampleCheck make_spectrum Spectrum DataSet sites.locus.Locus "
    "data.dataset.LocusGenotypes Marginals ld",
    "Models": "load_model Model models.parameters.Parameter expected_spectrum expected_ld",
    "Fitting": "fit refit FitResult profile compare search Choice DriftGraph rank_fits",
    "Intervals and tests": "intervals composite_aic likelihood_ratio_test conventional_bootstrap "
    "parametric_bootstrap uncertainty.bootstrap.Bootstrap nested_test "
    "uncertainty.nested.NestedTest anscombe_residuals rare_alleles",
    "Selection": "scan GenomeScan dfe DfeEstimates DFE selection_table table_gammas SelectionTable "
    "selected_spectrum class_shares fit_dfe selection.fitting.DfeFit",
    "Simulation": "simulate Design simulation.simulate.Simulation IndividualAncestry ms_command "
    "ld_decay ld_envelope genotypes.ld.LDDecay individual_ancestry",
    "Plots": "plot_spectrum plot_residuals plot_model plot_intervals",
    "Errors": "AfsError InputError SolverError AfsWarning",
}
# The keys of these lists that have no description of their own mean what the command's flags do.
COMMAND_OF = {"data": "spectrum", "fits": "fit", "dfe": "dfe", "scans": "scan"}
_SECTION = re.compile(r"^(Args|Attributes|Returns):\n((?:    .*\n?)+)", re.MULTILINE)


def pages() -> dict[str, str]:
    made = {"python.md": python(), "commands.md": commands(), "config.md": config()}
    notice = "<!-- Written by scripts/references.py from the code. Edit the code. -->"
    return {name: "\n\n".join([notice, *filter(None, own)]) + "\n" for name, own in made.items()}


def entries(body: str) -> dict[str, str]:
    found = re.findall(r"^    (\w+): (.+(?:\n        .+)*)", body, re.MULTILINE)
    return {name: " ".join(words.split()) for name, words in found}


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [[*header], *([cell.replace("|", "/") for cell in row] for row in rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def python() -> Iterator[str]:
    yield "# Python"
    yield (
        "These names are public, and keep working in later releases. Every submodule is private. "
        "`afs.__version__` is the release. [Python and plots](../guide/python.md) has examples."
    )
    promised = json.loads((ROOT / "tests/stored/interface.json").read_text())["members"]
    for topic, names in TOPICS.items():
        yield f"## {topic}"
        for module, _, name in (each.rpartition(".") for each in names.split()):
            thing = getattr(importlib.import_module(f"afs.{module}") if module else afs, name)
            yield f"### `{name}`"
            is_called = inspect.isfunction(thing) or "Args:" in (thing.__doc__ or "")
            yield from described(f"afs.{name}", thing, with_signature=is_called)
            own = (each.split(".")[1] for each in promised if re.fullmatch(rf"{name}\.\w+", each))
            yield from members(thing, sorted(own))


def members(kind: type, names: Iterable[str]) -> Iterator[str]:
    """Those that the class's own docstring does not describe."""
    known = entries(inspect.getdoc(kind) or "").keys() - entries(_section(kind, "Args")).keys()
    known |= (
        {each.name for each in dataclasses.fields(kind)}
        if dataclasses.is_dataclass(kind)
        else set()
    )
    for name in (each for each in names if each not in known and hasattr(kind, each)):
        member = getattr(kind, name)
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield f"#### `{kind.__name__}.{name}`"
            yield from described(name, member, with_signature=True)
        elif not (inspect.getdoc(member) or "Alias").startswith("Alias"):
            yield f"#### `{kind.__name__}.{name}`"
            yield from described(name, member, with_signature=False)


def _section(thing: object, title: str) -> str:
    return dict(_SECTION.findall(inspect.getdoc(thing) or "")).get(title, "")


def described(name: str, thing: Any, *, with_signature: bool) -> Iterator[str]:
    if with_signature:
        own = inspect.signature(thing).parameters.values()
        shown = (e.replace(annotation=e.empty) for e in own if not re.match("self$|_", e.name))
        call = f"{name}{inspect.Signature([*shown])}"
        yield f"```text\n{textwrap.fill(call, 84, subsequent_indent='    ')}\n```"
    yield _SECTION.sub("", inspect.getdoc(thing) or "").strip()
    for title, heading in (("Args", "Argument"), ("Attributes", "Attribute")):
        if rows := entries(_section(thing, title)):
            yield table([heading, "Meaning"], ((f"`{key}`", words) for key, words in rows.items()))
    if (result := " ".join(_section(thing, "Returns").split())) not in ("", "None."):
        yield f"**Returns.** {result}"


def parser_of(command: str) -> argparse.ArgumentParser:
    module = importlib.import_module(f"afs.cli.{command}")
    module.add_arguments(parser := argparse.ArgumentParser(description=module.__doc__))
    return parser


def help_of(action: argparse.Action) -> str:
    words = (action.help or "") % vars(action)
    return re.sub(r"^[a-z]+\b(?![A-Z])", lambda word: word[0].capitalize(), words)


def commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "`afs COMMAND --help` prints the same. A mistake in your files or flags gives one message "
        "on standard error and the exit status 2, and no output file is written."
    )
    yield table(
        ["Command", "Purpose"],
        ((f"[`afs {n}`](#afs-{n})", s.capitalize()) for n, s in COMMANDS.items()),
    )
    for command in COMMANDS:
        parser = parser_of(command)
        yield f"## afs {command}"
        yield parser.description or ""
        groups: dict[str, list[argparse.Action]] = {}
        for place, group in enumerate(parser._action_groups):
            own = (
                a for a in group._group_actions if a.dest != "help" and a.help != argparse.SUPPRESS
            )
            groups.setdefault(str(group.title) if place > 1 else "argument", []).extend(own)
        for title, actions in groups.items():
            if actions:
                rows = ((f"`{invocation(each)}`", help_of(each)) for each in actions)
                yield table([title[0].upper() + title[1:], "Meaning"], rows)


def invocation(action: argparse.Action) -> str:
    value = action.metavar or ",".join(map(str, action.choices or ())) or action.dest.upper()
    value = value if isinstance(value, str) else " ".join(value)
    value = "" if action.nargs == 0 else f"{value}..." if action.nargs in ("+", "*") else value
    return f"{', '.join(action.option_strings)} {value}".strip()


def config() -> Iterator[str]:
    yield "# The config"
    yield "These are all the keys of [a study's](../guide/studies.md) `config.yaml`."
    seen = {Pinned}
    yield from keys("Top level", Config, seen)
    yield from keys("A file to download", Pinned, seen)
    yield from keys("published", Publication, seen)


def keys(place: str, kind: type[Settings], seen: set[type[Settings]]) -> Iterator[str]:
    meanings = {}
    for action in parser_of(COMMAND_OF[place])._actions if place in COMMAND_OF else ():
        flag = f"[`{(action.option_strings or [''])[-1]}`](commands.md#afs-{COMMAND_OF[place]})"
        meanings[action.dest] = f"{help_of(action)}. The flag is {flag}"
    for base in reversed(kind.__mro__[: kind.__mro__.index(Settings)]):
        meanings |= entries(inspect.cleandoc(base.__doc__ or ""))
    first = sorted(kind.model_fields.items(), key=lambda each: each[0] not in ("name", "title"))
    yield f"## {place}"
    yield table(
        ["Key", "Default", "Meaning"],
        ((f"`{key}`", default_of(field), meanings[key].rstrip(".")) for key, field in first),
    )
    for key, field in first:
        for inner in (each for each in settings_in(field.annotation) if each not in seen):
            seen.add(inner)
            yield from keys(key if kind is Config else f"{place}.{key}", inner, seen)


def settings_in(annotation: Any) -> Iterator[type[Settings]]:
    if (
        inspect.isclass(annotation)
        and not get_args(annotation)
        and issubclass(annotation, Settings)
    ):
        yield annotation
    for inner in get_args(annotation):
        yield from settings_in(inner)


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "Required"
    value = None if field.default_factory else field.default
    return "" if value in (None, "", [], {}) else f"`{json.dumps(value).replace(chr(34), '')}`"


if __name__ == "__main__":
    for name, text in pages().items():
        (ROOT / "docs/reference" / name).write_text(text, encoding="utf-8")
