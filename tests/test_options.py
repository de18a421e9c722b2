"""Python, the commands and a study take one set of options, and messages name them one way."""

import argparse
import importlib
import inspect
import re
from dataclasses import fields
from pathlib import Path

import pytest

import afs
from afs.cli.main import respelling
from afs.errors import as_config_keys, option
from afs.inference.options import FOR_ONE_MODEL, FitOptions
from afs.scanning.options import ScanOptions
from afs.study.analyses.fit import OptionKeys
from afs.study.analyses.scan import ScanKeys

OPTIONS = {each.name for each in fields(FitOptions)}
PACKAGE = Path(__file__).parent.parent / "afs"


@pytest.mark.parametrize("name", ["fit", "compare", "search"])
def test_a_function_and_its_command_take_the_same_options(name):
    wanted = OPTIONS - {*(("budget",) if name == "fit" else FOR_ONE_MODEL)}
    wanted -= set() if name == "search" else {"tree"}
    importlib.import_module(f"afs.cli.{name}").add_arguments(parser := argparse.ArgumentParser())
    flags = {action.dest for action in parser._actions} - {"help", "output", "demes_output"}
    keywords = inspect.signature(getattr(afs, name)).parameters
    assert flags == keywords.keys() - {"progress"}
    assert flags - {"data", "ld", "bootstraps", "model", "models"} == wanted
    assert FitOptions.among({name: keywords[name].default for name in wanted}) == FitOptions()


def test_a_scan_has_the_same_options_everywhere():
    importlib.import_module("afs.cli.scan").add_arguments(parser := argparse.ArgumentParser())
    flags, keywords = (
        {each.dest for each in parser._actions},
        inspect.signature(afs.scan).parameters,
    )
    assert flags - {"help"} == keywords.keys() - {"progress"}
    assert flags - {"help", "data", "fit", "output"} == {each.name for each in fields(ScanOptions)}
    assert (
        ScanOptions.among({name: each.default for name, each in keywords.items()}) == ScanOptions()
    )
    assert ScanKeys.model_fields.keys() <= flags


def test_a_studys_keys_are_those_options():
    assert OptionKeys.model_fields.keys() <= OPTIONS
    assert OptionKeys().resolved() == FitOptions(release=[])


def test_python_gives_what_the_command_does(run_afs, tmp_path):
    data = afs.expected_spectrum("split", {"pop1": 6, "pop2": 4}, mutation_rate=1e-8, length=1e7)
    data.write(path := tmp_path / "data.fs")
    words = "--mutation-rate 1e-8 --generation-time 3 --min-minor-count 2 --populations x,y"
    words += " --starts 1 --no-intervals --profile T=1e4"
    assert run_afs("fit", "split", path, *words.split(), "-o", tmp_path / "command.json")[0] == 0
    fit = afs.fit(
        "split",
        path,
        mutation_rate=1e-8,
        generation_time=3.0,
        min_minor_count=2,
        populations=["x", "y"],
        starts=1,
        diagnose=False,
        profiles={"T": [1e4]},
    )
    fit.write(tmp_path / "python.json")
    assert (tmp_path / "python.json").read_text() == (tmp_path / "command.json").read_text()
    assert fit.parameters["T"] == pytest.approx(3 * 5000, rel=0.01) and fit.data.mask[1, 0]


@pytest.mark.parametrize(
    ("named", "flag", "key"),
    [
        (("length",), "--length", "length"),
        (("inbreeding", True), "--inbreeding", "inbreeding: true"),
        (("demes", {"A": "X"}), "--deme A=X", "demes: {A: X}"),
        (("demes", {"a b": "X", "c": "Y"}), "--deme 'a b=X,c=Y'", "demes: {a b: X, c: Y}"),
        (("populations", ["A", "B"]), "--populations A,B", "names: [A, B]"),
        (("folded_input", False), "afs spectrum --folded-input no", "folded_input: false"),
        (("one_per_locus", "draw"), "afs spectrum --one-per-locus draw", "one_per_locus: draw"),
    ],
)
def test_an_option_is_spelled_as_its_reader_would_write_it(named, flag, key):
    message = "`a=b` is no population. Give {}."
    assert respelling("fit")(message.format(option(*named))) == message.format(f"`{flag}`")
    assert as_config_keys(message.format(option(*named))) == message.format(f"`{key}`")


def test_the_library_names_options_that_exist_and_never_a_flag():
    flag_of = {
        name: respelling(name) for name in ("spectrum", "ld", "expected", "search", "dfe", "scan")
    }
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text()
        for name in re.findall(r"""\boption\(\s*["'](\w+)""", text):
            assert any("--" in respell(option(name)) for respell in flag_of.values()), (path, name)
        if "cli" not in path.parts:
            assert re.findall(r'^ +f?".*\w.*[ (`]--[a-z]{3}.*', text, re.MULTILINE) == [], path
