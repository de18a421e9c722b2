"""A compiled model must give what its Demes graph gives, at any values and in any order."""

import numpy as np
import pytest

import afs
from afs import _core
from afs.models import dual
from afs.models.builder import ModelBuilder, ParameterScale
from afs.models.families import families
from afs.models.loading import builtin_models
from afs.models.model import Model
from afs.solvers.compiled import CompiledModel
from afs.solvers.mixture import mixed, mixture_at
from afs.solvers.planning import make_plan
from afs.solvers.samples import as_samples
from afs.solvers.spectral import SpectralSolver

pytestmark = pytest.mark.filterwarnings("ignore:Multiple pulses")
MEMBERS = [
    name
    for family in ("divergence", "speciation", "three_populations")
    for name in list(families()[family])[::9]
]
# Its events can come in many orders, and some of those are no history at all.
LOOSE = """
time_units: generations
parameters:
  T: {start: 3000}
  T_change: {start: 1500}
  T_pulse: {start: 1000}
  T_flow: {start: 2000}
  f: {start: 0.3}
  m: {start: 1.0e-4}
  N: {start: 4000}
demes:
  - {name: root, epochs: [{start_size: 5000, end_time: T}]}
  - name: A
    ancestors: [root]
    epochs: [{start_size: N, end_time: T_change}, {start_size: N / 2, end_size: 3 * N}]
  - {name: B, ancestors: [root], epochs: [{start_size: 2000, end_size: N}]}
migrations:
  - {source: A, dest: B, rate: m, start_time: T_flow}
pulses:
  - {sources: [B], dest: A, proportions: [f], time: T_pulse}
"""


def scattered(model, rng):
    """Some values are 0, some past their bounds, and some times tie."""
    spread = rng.choice([0.1, 0.7])
    values = {name: start * rng.lognormal(0, spread) for name, start in model.starts.items()}
    for name, parameter in model.parameters.items():
        if parameter.lower == 0 and rng.random() < 0.2:
            values[name] = 0.0
    times = [name for name, each in model.parameters.items() if each.kind == "time"]
    if len(times) > 1 and rng.random() < 0.2:
        values[times[-1]] = values[times[-2]]
    return values


def by_graph(model, samples, values, directions=0):
    histories = mixture_at(model, values, samples).histories
    histories = [each for each in histories if each.share > 0 or directions]
    plans = [make_plan(graph, samples, directions=directions) for _, graph in histories]
    return mixed([share for share, _ in histories], [SpectralSolver().solve(p, 2) for p in plans])


def by_tape(compiled, values, directions=0):
    history = compiled.at(values, directions)
    return mixed(history.shares, [SpectralSolver().solve(plan, 2) for plan in history.plans])


def assert_replays_agree(model, samples, draws):
    compiled, rng, valid = (
        CompiledModel(model, samples, model.parameters),
        np.random.default_rng(1),
        0,
    )
    for _ in range(draws):
        values = scattered(model, rng)
        try:
            expected = by_graph(model, samples, values)
        except afs.InputError as error:
            with pytest.raises(afs.InputError) as refusal:
                compiled.at(values)
            assert str(refusal.value) == str(error)
            assert compiled.fault(values)
            continue
        valid += 1
        assert compiled.fault(values) is None
        assert by_tape(compiled, values) == pytest.approx(expected, rel=1e-5, abs=1e-6)
        # At a tie the derivative is one-sided, and fits move off it first.
        if len({*values.values()} - {0}) == sum(map(bool, values.values())):
            duals = dual.independent(values)
            expected = by_graph(model, samples, duals, len(values))
            error = np.abs(by_tape(compiled, duals, len(values)) - expected).reshape(
                len(expected), -1
            )
            scale = np.abs(expected).reshape(error.shape).max(axis=1)
            assert (error.max(axis=1) <= 1e-5 * scale + 1e-12).all()
    return valid


@pytest.mark.parametrize("name", [*builtin_models(), *MEMBERS])
def test_a_tape_gives_the_spectrum_and_derivatives_of_the_graph(name):
    model = afs.load_model(name)
    assert assert_replays_agree(model, as_samples(dict.fromkeys(model.populations, 3)), 8) > 0


def test_a_tape_holds_only_for_its_own_order_of_events(tmp_path):
    (tmp_path / "model.yaml").write_text(LOOSE)
    model = afs.load_model(tmp_path / "model.yaml")
    assert 30 < assert_replays_agree(model, as_samples({"A": 4, "B": (3, 1200)}), 150) < 140
    assert 5 < len(*model.recordings.values()) <= 32


@pytest.mark.parametrize("name", MEMBERS)
def test_a_generated_model_is_one_that_the_reader_accepts(name):
    structure = next(members[name] for members in families().values() if name in members)
    demes = ["A", "B", "C"][: structure.populations]
    model = ModelBuilder(structure, demes).model(name, ParameterScale(5000, 1.0, None))
    read = Model(model.to_dict(), name)
    assert (read.parameters, read.has_selfing) == (model.parameters, model.has_selfing)
    assert read.graph() == model.graph()


@pytest.mark.parametrize(
    ("instructions", "guards"),
    [([(2, 0, 0, 0.0)], []), ([(0, 0, 0, 0.0), (2, 0, -1, 0.0)], []), ([], [(0, 0, 1)])],
)
def test_a_tape_that_refers_to_no_node_is_refused(instructions, guards):
    with pytest.raises(ValueError, match="node"):
        _core.Tape(instructions, guards)
