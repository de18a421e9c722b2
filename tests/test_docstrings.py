"""Every public function and class says what it takes and what it gives."""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import pytest

import afs
from tests.test_interface import public_classes

PINNED = json.loads((Path(__file__).parent / "stored/interface.json").read_text())
CLASSES = {kind.__name__: kind for kind in public_classes()}
MEMBERS = [name for name in PINNED["members"] if "(" not in name]
FUNCTIONS = {name: f for name in afs.__all__ if inspect.isfunction(f := getattr(afs, name))}
for member in MEMBERS:
    kind, name = member.split(".")
    if inspect.isroutine(method := getattr(CLASSES[kind], name, None)) and callable(method):
        FUNCTIONS[member] = method
# A parameter with such a name is a physical quantity, and its description must have its unit.
UNITS = {
    "length|total_length": "bases",
    "(mutation|recombination)_rate": "per base",
    "generation_time": "[yY]ears",
    "max_seconds|budget": "[sS]econds",
    "max_memory": "GB",
    "sample_sizes": "copies",
}


def section(thing, *titles):
    """The descriptions under these headings of the docstring, by name."""
    text, found = inspect.getdoc(thing) or "", {}
    for body in re.findall(rf"^(?:{'|'.join(titles)}):\n((?:    .*\n?)+)", text, re.MULTILINE):
        entries = re.findall(r"^    (\w+): (.+(?:\n        .+)*)", body, re.MULTILINE)
        found |= {name: " ".join(words.split()) for name, words in entries}
    return found


def without_units(described):
    return [
        name
        for name, words in described.items()
        for pattern, unit in UNITS.items()
        if re.fullmatch(pattern, name) and not re.search(unit, words)
    ]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_each_parameter_and_its_result(name):
    function = FUNCTIONS[name]
    parameters = inspect.signature(function).parameters
    assert [each for each in parameters.values() if each.kind is each.VAR_KEYWORD] == []
    assert list(section(function, "Args")) == [each for each in parameters if each != "self"]
    assert without_units(section(function, "Args")) == []
    assert re.search(r"^Returns:\n    \S", inspect.getdoc(function) or "", re.MULTILINE)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_its_arguments_and_attributes(name):
    kind = CLASSES[name]
    described = section(kind, "Args", "Attributes")
    arguments = [each for each in inspect.signature(kind).parameters if not each.startswith("_")]
    assert [each for each in arguments if each not in described] == []
    assert without_units(described) == []
    fields = (
        {each.name for each in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else ()
    )
    for member in (each.split(".")[1] for each in MEMBERS if each.startswith(f"{name}.")):
        has_its_own = member not in fields and getattr(kind, member).__doc__
        assert member in described or has_its_own, member
