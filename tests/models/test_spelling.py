"""Model files with keys and keywords in another letter case, or with numbers in quotes."""

import pytest

from afs.errors import InputError
from afs.models.loading import load_model

MODEL = """format_version: 1
time_units: years
generation_time: 2.5
uL: 0.5
scale_to_data: false
metadata: {Name: Years}
parameters:
  Rate: {start: 500, kind: size, fixed: true}
defaults: {epoch: {start_size: 100}}
demes:
- name: Time
  epochs: [{end_time: 50}, {end_size: Rate, size_function: exponential}]
"""


def load(tmp_path, text):
    (path := tmp_path / "model.yaml").write_text(text)
    return load_model(path)


@pytest.mark.parametrize(
    ("proper", "written"),
    [
        ("version: 1", 'version: "1"'),
        ("version: 1", "version: 1.0"),
        ("2.5", '"2.5"'),
        ("years", "Years"),
        ("exponential", "Exponential"),
        ("kind: size", "Kind: Size"),
        ("true", '"true"'),
        ("false", "No"),
        ("uL", "UL"),
        ("demes", "Demes"),
        ("parameters", "PARAMETERS"),
        ("{epoch: {start_size", "{Epoch: {Start_Size"),
    ],
)
def test_another_spelling_gives_the_same_model(tmp_path, proper, written):
    model = load(tmp_path, MODEL.replace(proper, written))
    assert model == load(tmp_path, MODEL)
    graph = model.graph({"Rate": 7})
    assert (graph["Time"].epochs[1].end_size, graph.metadata) == (7, {"Name": "Years"})


def test_generations_in_capitals_are_not_some_other_unit(tmp_path):
    text = MODEL.replace("years", "Generations")
    assert load(tmp_path, text.replace("generation_time: 2.5\n", "")).time_units == "generations"
    with pytest.raises(InputError, match="generation_time"):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("proper", "written", "cause"),
    [
        ("version: 1", "version: one", "format_version: 'one'"),
        ("uL: 0.5", "uL: 0.5\nul: 1", "`uL` and `ul` are the same key"),
        ("end_size: Rate", "end_size: rate", "`rate` is not a parameter"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, proper, written, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, MODEL.replace(proper, written))
