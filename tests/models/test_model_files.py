import copy
import json
import math
import random
from pathlib import Path

import demes
import numpy as np
import pytest

from afs.errors import InputError
from afs.models import dual
from afs.models.expressions import parse_expression
from afs.models.loading import builtin_models, load_model
from afs.models.model import Model
from afs.models.populations import default_populations, match_populations
from afs.models.quantities import quantities

ROOT = Path(__file__).parents[2]
VARIANTS = sorted((ROOT / "workflow" / "models").glob("*.yaml"))


def document(**changes):
    return {
        "time_units": "generations",
        "parameters": {"N": 1000, "r": 0.001, "T": 500, "T_mix": 100, "f": 0.3, "m": 1e-4},
        "demes": [
            {"name": "A", "epochs": [{"start_size": "N"}]},
            {
                "name": "B",
                "ancestors": ["A"],
                "start_time": "T",
                "epochs": [{"start_size": 200, "end_size": "200 * exp(r * T)"}],
            },
            {
                "name": "C",
                "ancestors": ["A", "B"],
                "proportions": ["f", "1 - f"],
                "start_time": "T_mix",
                "epochs": [{"start_size": "N / 2"}],
            },
        ],
        "migrations": [{"demes": ["A", "B"], "rate": "m"}],
    } | changes


@pytest.mark.parametrize(
    ("text", "value", "slope"),
    [
        ("2 * x + 1e1", 18, 2),
        ("-x^2", -16, -8),
        ("2 ** x", 16, 16 * math.log(2)),
        ("sqrt(x) / (1 - x)", -2 / 3, -1 / 12 + 2 / 9),
        ("log(exp(x))", 4, 1),
        ("max(x, 1) + min(x, 1)", 5, 1),
    ],
)
def test_arithmetic_carries_its_derivative(text, value, slope):
    result = parse_expression(text, ["x"], "here")(dual.independent({"x": 4.0}))
    assert (float(result), result.gradient[0]) == pytest.approx((value, slope))


@pytest.mark.parametrize(
    "text",
    ["open('x')", "x.real", "[x]", "x if x else 1", "7,300", "", "y", "1/0", "9^9^9", "True"],
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError, match="here"):
        parse_expression(text, ["x"], "here")({"x": 1.0})


@pytest.mark.parametrize("name", ["out_of_africa", "new_world"])
def test_paper_models_start_at_the_published_tables(name, reference):
    load_model(name).graph().assert_close(demes.load(reference / f"{name}.yaml"), rel_tol=1e-7)


@pytest.mark.parametrize("source", [*builtin_models(), *VARIANTS], ids=lambda s: Path(s).stem)
def test_shipped_models_survive_json_and_have_units(source):
    model = load_model(source)
    again = Model(json.loads(json.dumps(model.to_dict(), allow_nan=False)))
    assert again == model
    again.graph().assert_close(model.graph())
    assert all(p.description for p in model.parameters.values())
    # Figure 1 is drawn in the diffusion's scaled units, which are pure numbers.
    assert model.name == "figure_1" or all(p.kind != "other" for p in model.parameters.values())


def test_graph_gradients_match_finite_differences():
    model = Model(document())
    numbers = [q.value for q in quantities(model.graph(dual.independent(model.starts)))]
    gradients = dual.gradients(numbers, len(model.starts))
    for column, (name, value) in zip(gradients.T, model.starts.items(), strict=True):
        up, down = (
            np.array([q.value for q in quantities(model.graph({name: value * factor}))])
            for factor in (1 + 1e-6, 1 - 1e-6)
        )
        np.testing.assert_allclose(column, (up - down) / (2e-6 * value), rtol=1e-6, atol=1e-9)


def test_kinds_and_bounds_are_inferred():
    parameters = Model(document()).parameters
    kinds = [parameter.kind for parameter in parameters.values()]
    assert kinds == ["size", "growth", "time", "time", "proportion", "migration"]
    assert (parameters["f"].lower, parameters["f"].upper) == (0, 1)
    assert parameters["r"].lower < 0 == parameters["m"].lower < parameters["N"].lower


def test_zero_growth_and_zero_ancestry_keep_their_derivatives():
    model = Model(document())
    assert model.graph({"f": 0})["C"].ancestors == ["B"]
    graph = model.graph(dual.independent({"r": 0.0, "f": 0.0}))
    assert graph["B"].epochs[0].size_function == "exponential"
    assert graph["C"].proportions[0].gradient.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 4}, "Upgrade"),
        ({"parameter": {}}, "unknown key `parameter`"),
        ({"parameters": {"N": 1000}}, "`T` is not a parameter"),
        ({"parameters": document()["parameters"] | {"x": 1}}, "x is not used"),
        ({"parameters": {"N": {"start": 5, "bounds": [10, 20]}}}, "outside its bounds"),
        ({"parameters": {"N": {"start": "many"}}}, "N.start must be a number"),
        ({"constraints": ["T < T_mix"]}, "does not hold"),
        ({"populations": ["Z"]}, "`Z`"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        Model(document(**changes))


def test_damaged_documents_load_or_give_an_input_error():
    generator = random.Random(1)
    junk = [None, True, -1, 0, 1e400, math.nan, "", "N", "x y", [], [[]], {}, {"a": 1}, 10**400]
    complete, refused = Model(document(constraints=["T > 2 * T_mix"])).to_dict(), 0
    for _ in range(600):
        damaged = copy.deepcopy(complete)
        node, key = damaged, generator.choice([*damaged, *["demes", "parameters"] * 5])
        while isinstance(node[key], dict | list) and node[key] and generator.random() < 0.85:
            node = node[key]
            key = generator.choice(list(node) if isinstance(node, dict) else range(len(node)))
        node[key] = generator.choice(junk)
        try:
            json.dumps(Model(damaged).to_dict(), allow_nan=False)
        except InputError:
            refused += 1
    assert refused > 300


def test_plain_demes_file_is_a_model_without_parameters(reference, tmp_path):
    graph = demes.load(reference / "asymmetric.yaml")
    demes.dump(graph, tmp_path / "full.json", format="json", simplified=False)
    for source in (reference / "asymmetric.yaml", tmp_path / "full.json", graph):
        model = load_model(source)
        assert not model.parameters
        model.graph().assert_close(graph)


def test_moments_options(reference, tmp_path):
    options = tmp_path / "options.yaml"
    text = """
        uL: 0.5
        parameters:
          - {name: N-root, values: [{demes: {A: {epochs: {0: start_size}}}}]}
          - {name: T, lower_bound: 0, upper_bound: 5e3, values: [{demes: {B: start_time}}]}
          - {name: T_pulse, values: [{pulses: {0: time}}]}
          - {name: f, values: [{pulses: {0: {proportions: 0}}}]}
        constraints: [{params: [T_pulse, T], constraint: less_than}]
    """
    options.write_text(text)
    model = load_model(reference / "asymmetric.yaml", options=options)
    assert model.starts == {"N-root": 5000, "T": 3000, "T_pulse": 200, "f": 0.1}
    assert (model.parameters["T"].upper, model.mutations) == (5000, 0.5)
    graph = model.graph({"N-root": 7, "f": 0.4})
    assert (graph["A"].epochs[0].start_size, graph.pulses[0].proportions) == (7, [0.4])
    options.write_text(text.replace("B: start_time", "Z: start_time"))
    with pytest.raises(InputError, match=r"options\.yaml: demes\.Z\.start_time"):
        load_model(reference / "asymmetric.yaml", options=options)


def test_moments_own_example(public_data):
    folder = public_data / "formats" / "moments_demes"
    model = load_model(folder / "gutenkunst_ooa.yml", options=folder / "inference_options.yml")
    model.graph().assert_close(demes.load(folder / "gutenkunst_ooa.yml"))
    graph = model.graph({"N_A": 99})
    assert graph["AMH"].epochs[0].start_size == graph["YRI"].epochs[0].start_size == 99


def test_generation_time_changes_the_unit_and_not_the_history():
    years = load_model("secondary_contact", generation_time=5)
    assert years.unit("T_contact") == "years"
    years.graph().in_generations().assert_close(load_model("secondary_contact").graph())


def test_populations_match_by_name_in_any_order():
    match = match_populations(load_model("out_of_africa"), ["CHB", "YRI"])
    assert (match.demes, match.notes) == ({"CHB": "CHB", "YRI": "YRI"}, ())


@pytest.mark.parametrize(
    "names", [("A", "B", "C"), ("São Tomé", "<b>", "=$(x)"), ("a b", "a-b", "1"), ("B", "x", "CHB")]
)
def test_other_names_match_by_position(names):
    match = match_populations(load_model("out_of_africa"), names)
    graph = match.model.graph()
    sizes = [graph[match.demes[name]].epochs[0].start_size for name in names]
    assert sizes == [7300, 1000, 510]
    assert "by position" in match.notes[0]


def test_own_model_is_never_matched_by_position():
    model = Model(document())
    with pytest.raises(InputError, match="no deme for the population `Z`"):
        match_populations(model, ["A", "Z"])
    assert match_populations(model, ["A", "Z"], {"Z": "C"}).demes == {"A": "A", "Z": "C"}
    assert default_populations(model, 3) == ("A", "B", "C")
    with pytest.raises(InputError, match=r"`populations=\['A', 'B'\]`"):
        default_populations(model, 2)


def test_models_command_prints_a_file_that_loads(run_afs, tmp_path):
    assert all(name in run_afs("models")[1] for name in builtin_models())
    (tmp_path / "mine.yaml").write_text(run_afs("models", "growth")[1])
    assert load_model(tmp_path / "mine.yaml") == load_model("growth")
    assert run_afs("models", "nothing")[0] == 2


def test_the_manuals_example_loads(tmp_path):
    page = (ROOT / "docs/guide/models.md").read_text(encoding="utf-8")
    (tmp_path / "island.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    graph = load_model(tmp_path / "island.yaml").graph()
    assert graph["island"].epochs[0].end_size == pytest.approx(500 * math.exp(4))
