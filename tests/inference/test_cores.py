"""A fit gives one result, on any number of cores."""

import os

import pytest

import afs
from afs.inference import fitting, profile_ranges
from afs.optimize import rough_run


@pytest.fixture
def shared(monkeypatch):
    monkeypatch.setattr(fitting, "_WORTH_SHARING", 0)


def stored(fit, path):
    fit.write(path)
    return path.read_text()


@pytest.mark.parametrize(
    ("model", "values", "options"),
    [
        ("isolation_with_migration", {}, {}),
        ("secondary_contact", {"m": 0}, {}),  # whose limits are checked again
        ("split_migration", {}, {"starts": 5}),
    ],
)
def test_cores_change_nothing(shared, simulate, tmp_path, model, values, options):
    data = simulate(model, values, length=1e7, size=8, seed=1)
    one, two, three = (
        stored(afs.fit(model, data, mutation_rate=1e-8, cores=cores, **options), tmp_path / "fit")
        for cores in (1, 2, 3)
    )
    assert one == two == three


def test_starts_and_profiles_run_in_other_processes(shared, simulate, tmp_path, monkeypatch):
    def noting(module, name):
        original = getattr(module, name)

        def noted(*arguments):
            (tmp_path / f"{name} {os.getpid()}").touch()
            return original(*arguments)

        monkeypatch.setattr(module, name, noted)

    noting(rough_run, "_Run")
    noting(profile_ranges.ConfidenceRegion, "traced")
    afs.fit("split_migration", simulate("split_migration", seed=1), mutation_rate=1e-8, cores=2)
    seen = [path.name.split() for path in tmp_path.iterdir()]
    assert {name for name, _ in seen} == {"_Run", "traced"}
    assert str(os.getpid()) not in {process for _, process in seen}


def test_tasks_at_once_find_what_they_do_one_by_one(hard, monkeypatch):
    def fit():
        return afs.fit("bottleneck_growth", hard("two_peaks"), mutation_rate=3e-9)

    alone = fit()
    monkeypatch.setattr(fitting, "_WORTH_SHARING", 0)
    together = fit()
    assert together.log_likelihood == pytest.approx(alone.log_likelihood, abs=0.01)
    for name, interval in alone.intervals.items():
        assert together.intervals[name][1:3] == pytest.approx(interval[1:3], rel=0.01)
