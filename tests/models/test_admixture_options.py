"""Shares of ancestry and of pulses, as parameters in moments' options file."""

import json

import demes
import pytest

import afs
from afs.errors import InputError

GRAPH = """time_units: generations
defaults: {epoch: {start_size: 1000}}
demes:
- {name: A}
- {name: B, ancestors: [A], start_time: 2000}
- {name: C, ancestors: [A, B], proportions: [0.3, 0.7], start_time: 100}
- {name: D, ancestors: [A, B, C], proportions: [0.2, 0.3, 0.5], start_time: 50}
pulses: [{sources: [A, B], dest: D, proportions: [0.1, 0.2], time: 20}]
"""


def share(deme, index):
    return {"demes": {deme: {"proportions": index}}}


def load(tmp_path, parameters):
    entries = [{"name": name, "values": [path]} for name, path in parameters.items()]
    (tmp_path / "options.yaml").write_text(json.dumps({"parameters": entries}))
    (tmp_path / "model.yaml").write_text(GRAPH)
    return afs.load_model(tmp_path / "model.yaml", options=tmp_path / "options.yaml")


@pytest.mark.parametrize(
    ("parameters", "shares"),
    [
        ({"f": share("D", 0)}, [0.6, 0.3, 0.1]),
        ({"f": share("D", 1), "g": share("D", 0)}, [0.2, 0.6, 0.2]),
        ({"f": share("D", 2)}, [0.2, 0.2, 0.6]),
    ],
)
def test_the_last_free_share_follows_the_others(tmp_path, parameters, shares):
    assert load(tmp_path, parameters).graph({"f": 0.6})["D"].proportions == pytest.approx(shares)


def test_a_share_of_ancestry_is_recovered(tmp_path):
    model = load(tmp_path, {"f": share("C", 0)})
    truth = demes.loads(GRAPH.replace("0.3, 0.7", "0.6, 0.4"))
    expected = afs.expected_spectrum(truth, {"A": 2, "B": 2, "C": 2})
    fit = afs.fit(model, afs.Spectrum(1e4 * expected.values, ["A", "B", "C"]), starts=1)
    assert fit.parameters["f"] == pytest.approx(0.6, abs=0.005)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"f": share("C", 0), "g": share("C", 1)}, "Leave out the last"),
        ({"f-mix": share("C", 0)}, "a name such as"),
    ],
)
def test_shares_that_could_not_move_are_refused(tmp_path, parameters, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, parameters)


def test_a_pulse_may_reach_zero_and_its_demes_file_opens_again(tmp_path):
    graph = load(tmp_path, {"f": {"pulses": {0: {"proportions": 0}}}}).graph({"f": 0})
    demes.dump(graph, tmp_path / "fitted.yaml")
    assert afs.load_model(tmp_path / "fitted.yaml").graph().pulses[0].proportions == [0, 0.2]
