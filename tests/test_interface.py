"""What was released must stay: tests/stored/interface.json may gain entries, but never lose one."""

import argparse
import importlib
import inspect
import json
from pathlib import Path

import afs
from afs.cli.main import COMMANDS
from afs.data.dataset import LocusGenotypes
from afs.genotypes.ld import LDDecay
from afs.models.parameters import Parameter
from afs.selection.fitting import DfeFit
from afs.simulation.simulate import Simulation
from afs.sites.locus import Locus
from afs.study.analyses.published import Publication
from afs.study.config import Config
from afs.uncertainty.bootstrap import Bootstrap
from afs.uncertainty.nested import NestedTest

ROOT = Path(__file__).parent.parent
# The keys of these mappings are pinned under these names, and any other's under its parent's.
PLACES = {
    "DataSettings": "data",
    "DfeSettings": "dfe",
    "Distribution": "distribution",
    "FitEntry": "fit",
    "GallerySettings": "gallery",
    "NestedSettings": "test",
    "OverviewSettings": "overview",
    "Pinned": "source",
    "ScanSettings": "scan",
    "SelectionSettings": "selection",
    "SimulationSettings": "simulate",
}
# These stood for `**options`. Each keyword that they took is now pinned by its own name.
SPELLED_OUT = {"make_spectrum(options at 3)", "compare(options at 6)", "search(options at 5)"}


def arguments_of(name, function):
    """A positional argument is pinned with its place."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({each.name}{'' if each.kind is each.KEYWORD_ONLY else f' at {place}'})"


def python_names():
    for name in afs.__all__:
        thing = getattr(afs, name)
        yield name
        if inspect.isfunction(thing) or name in ("Spectrum", "DFE", "IndividualAncestry"):
            yield from arguments_of(name, thing)
    for method, function in inspect.getmembers(afs.Spectrum, inspect.isfunction):
        if not method.startswith("_"):
            yield from arguments_of(f"Spectrum.{method}", function)


def public_classes():
    """Those that users make, and those that they are given."""
    returned = (
        Simulation,
        Bootstrap,
        NestedTest,
        LDDecay,
        DfeFit,
        Parameter,
        Locus,
        LocusGenotypes,
    )
    public = (each for each in (getattr(afs, n) for n in afs.__all__) if inspect.isclass(each))
    return [*returned, *(each for each in public if not issubclass(each, Exception))]


def members():
    for kind in public_classes():
        for name in {*dir(kind), *getattr(kind, "__dataclass_fields__", ())} - set(dir(tuple)):
            if not name.startswith("_"):
                yield f"{kind.__name__}.{name}"
                if inspect.isfunction(method := getattr(kind, name, None)):
                    yield from arguments_of(f"{kind.__name__}.{name}", method)


def flags():
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"afs.cli.{command}").add_arguments(parser)
        yield from (f"{command} {flag}" for flag in parser._option_string_actions)


def config_keys(node, place, definitions):
    if "$ref" in node:
        name = node["$ref"].rpartition("/")[2]
        yield from config_keys(definitions[name], PLACES.get(name, place), definitions)
    for key, inner in node.get("properties", {}).items():
        yield f"{place}.{key}"
        yield from config_keys(inner, f"{place}.{key}", definitions)
    for inner in [*node.get("anyOf", []), node.get("items"), node.get("additionalProperties")]:
        if isinstance(inner, dict):
            yield from config_keys(inner, place, definitions)


def interface():
    schemas = {"config": Config.model_json_schema(), "published": Publication.model_json_schema()}
    keys = {key for name, s in schemas.items() for key in config_keys(s, name, s["$defs"])}
    return {
        "python": list(python_names()),
        "members": list(members()),
        "commands": list(flags()),
        "config": list(keys),
    }


def test_the_interface_is_the_pinned_one():
    pinned = json.loads((ROOT / "tests/stored/interface.json").read_text())
    for part, names in interface().items():
        assert set(pinned[part]) - set(names) - SPELLED_OUT == set(), "removed or moved"
        # A class also has members for the package's own use. Those that are promised are pinned.
        new = set() if part == "members" else set(names) - set(pinned[part])
        assert new == set(), "new: add these to interface.json"
