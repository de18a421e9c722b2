"""The families' members, and how one history is carried over to another structure."""

import itertools

import numpy as np
import pytest

import afs
from afs.inference.options import FitOptions
from afs.model_selection.candidates import ModelFactory
from afs.model_selection.features import features, overturned
from afs.model_selection.warm_start import FittedHistory, alignments, warm_start
from afs.models.families import builtin_structures, families

MEMBERS = [name for members in families().values() for name in members]


def factory(populations, **options):
    shape = (5,) * populations
    return ModelFactory(afs.Spectrum(np.full(shape, 100.0)), None, FitOptions(**options))


def scattered(candidate, seed):
    random, model = np.random.default_rng(seed), candidate.problem.model
    moved = {
        n: model.parameters[n].start * random.uniform(0.5, 1.8) for n in candidate.problem.free
    }
    return model.starts | moved


def spectrum(candidate, values):
    problem = candidate.problem
    return afs.expected_spectrum(problem.model.at(values), problem.samples, tolerance=1e-5).values


def best_copy(source, values, target):
    """The least relative error with which `target` can be made to give the source's spectrum."""
    past, wanted = FittedHistory(source.problem, values), spectrum(source, values)
    copies = (warm_start(past, target, ages) for ages in alignments(past, target.structure))
    return min(np.abs(spectrum(target, each) - wanted).sum() / wanted.sum() for each in copies)


def test_every_member_prints_as_a_file_that_reads_back(run_afs, tmp_path):
    assert len(families()["divergence"]) >= 30 and len(set(MEMBERS)) == len(MEMBERS)
    for name in MEMBERS:
        (path := tmp_path / f"{name}.yaml").write_text(run_afs("models", name)[1])
        printed, own = afs.load_model(path), afs.load_model(name)
        assert printed.starts == pytest.approx(own.starts, rel=1e-6)
        assert printed.to_dict()["demes"] == own.to_dict()["demes"]
        assert len(printed.classes) == len(own.classes)
    assert "secondary_flow_asym\n" in run_afs("models", "divergence")[1]


@pytest.mark.parametrize("family", ["divergence", "speciation", "three_populations"])
def test_no_two_members_are_the_same_model(family):
    assert len(set(families()[family].values())) == len(families()[family])


def test_a_member_is_the_history_that_its_name_says():
    values = {"N_pop1": 2e4, "N_pop2": 5e3, "T_1": 9e3, "T_2": 1e3, "m_pop1_pop2": 1e-4}
    same = {"N_1": 2e4, "N_2": 5e3, "T_isolation": 9e3, "T_contact": 1e3, "m": 1e-4}
    member = afs.load_model("secondary_flow").graph(values)
    member.assert_close(afs.load_model("secondary_contact").graph(same))
    graph = afs.load_model("hybrid3_no_flow").graph({"f_pop3_pop1": 0.2})
    assert graph["pop3"].ancestors == ["pop1", "pop2"] and graph["pop3"].proportions == [0.2, 0.8]
    flows = afs.load_model("hybrid2_adjacent_flow").graph().migrations
    assert {(f.dest, f.source) for f in flows if f.end_time == 0} == {
        *itertools.permutations(["pop1", "pop2"]),
        *itertools.permutations(["pop2", "pop3"]),
    }


@pytest.mark.parametrize("name", [*builtin_structures(), *MEMBERS[5::4]])
def test_a_history_carries_over_to_its_own_model_exactly(name):
    candidate = factory(len(afs.load_model(name).populations), generation_time=7).loaded(name)
    values = scattered(candidate, 1)
    past = FittedHistory(candidate.problem, values)
    copies = [warm_start(past, candidate, ages) for ages in alignments(past, candidate.structure)]
    assert any(each == pytest.approx(values, rel=1e-4) for each in copies)


@pytest.mark.parametrize(
    ("simple", "fuller"),
    [
        ("constant", "three_epoch"),
        ("two_epoch", "three_epoch"),
        ("growth", "bottleneck_growth"),
        ("no_flow", "periodic_flow_asym_jump"),
        ("no_flow", "pulse_into2"),
        ("constant_flow", "ancient_flow"),
        ("constant_flow_asym_growth", "secondary_flow_asym_growth"),
        ("constant_flow", "periodic_flow"),
        ("secondary_flow_jump", "periodic_flow_jump"),
        ("ancient_flow", "periodic_flow"),
        ("ancient_flow_jump", "changing_flow_asym_jump"),
        ("vicariance_secondary_flow", "secondary_flow"),
        ("founder2_constant_flow", "isolation_with_migration"),
        ("split_migration", "SC_2M_2N_growth_anc"),
        ("IM_2M_anc", "AM_2M_2N_anc"),
        ("simultaneous_full_flow", "first2_full_flow"),
        ("first3_ancient_flow", "first3_full_flow"),
        ("first1_adjacent_flow", "first1_full_flow"),
        ("simultaneous_no_flow", "hybrid1_secondary_flow"),
    ],
)
def test_a_fuller_model_can_start_exactly_where_a_nested_one_is(simple, fuller):
    own = factory(len(afs.load_model(simple).populations))
    source, target = own.loaded(simple), own.loaded(fuller)
    assert best_copy(source, scattered(source, 2), target) < 2e-5
    assert best_copy(target, scattered(target, 2), source) > 1e-3


def test_features_are_read_from_the_fitted_history():
    own = factory(3)
    problem = own.loaded("first2_secondary_flow").problem
    found = features(problem, problem.model.starts)
    assert found["order of splits"] == "(pop2, (pop1, pop3))"
    assert [found["gene flow today"], found["gene flow from the first split on"]] == ["yes", "no"]
    none = {name: 0.0 for name in problem.free if name.startswith("m_")}
    assert features(problem, problem.model.starts | none)["gene flow"] == "no"


@pytest.mark.parametrize(
    ("rates", "expected"),
    [({}, False), ({"m_pop2_pop3": 1e-3}, False), ({"m_pop1_pop2": 1e-3}, True)],
)
def test_gene_flow_between_others_than_sisters_can_overturn_a_tree(rates, expected):
    problem = factory(3).loaded("first1_full_flow").problem
    assert overturned(FittedHistory(problem, problem.model.starts | rates), 3) == expected
