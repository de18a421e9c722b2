"""fastsimcoal2's files. msprime has the same backward events, so it judges their conversion."""

import msprime
import numpy as np
import pytest

import afs

RATE = 1e-8


def template(sizes, samples, events, *, growth=None, matrices=(), last=f"FREQ 1 0 {RATE}"):
    lines = ["//demes", f"{len(sizes)} samples", "//sizes", *sizes, "//samples", *samples]
    lines += ["//growth", *(growth or [0] * len(sizes)), "//matrices", len(matrices)]
    lines += [row for matrix in matrices for row in ("//one", *matrix)]
    lines += ["//events", f"{len(events)} historical event", *events]
    return "\n".join(map(str, [*lines, "//loci", "1 0", "//blocks", 1, "//type", last, ""]))


@pytest.fixture
def write(tmp_path):
    def written(text, est=None):
        path = tmp_path / ("m.par" if est is None else "m.tpl")
        path.write_text(text)
        if est is not None:
            path.with_suffix(".est").write_text(est)
        return path

    return written


def demography(sizes, growth=(0, 0, 0)):
    """Of haploids, whose growth is forwards in time, where fastsimcoal's is backwards."""
    made = msprime.Demography()
    for size, rate in zip(sizes, growth, strict=False):
        made.add_population(initial_size=size, growth_rate=-rate)
    return made


def migration_and_growth():
    text = template(
        [8000, 2000],
        [3, 3],
        ["300 0 0 0 0.5 0 1", "1500 1 0 1 2 0 2"],
        growth=[-0.005, 0],
        matrices=[["0 0.002", "0.0001 0"], ["0 0", "0.001 0"], ["0 0", "0 0"]],
    )
    made, reached = demography([8000, 2000], [-0.005, 0]), 4000 * np.exp(-1.5)
    made.migration_matrix = np.array([[0, 0.002], [0.0001, 0]])
    made.add_population_parameters_change(300, initial_size=reached, growth_rate=0, population=0)
    made.add_migration_rate_change(300, rate=0, source=0, dest=1)
    made.add_migration_rate_change(300, rate=0.001, source=1, dest=0)
    made.add_mass_migration(1500, source=1, dest=0, proportion=1)
    made.add_migration_rate_change(1500, rate=0)
    made.add_population_parameters_change(1500, initial_size=2 * reached, population=0)
    return text, made, [0, 0]


def keep_and_nomig():
    events = ["200 1 1 0 3 keep keep", "500 1 1 0 1 0 0 nomig", "900 1 0 1 500 0 0 absoluteResize"]
    matrices = [["0 0.001", "0.001 0"]]
    text = template([2000, 3000], [3, 3], events, growth=[0, -0.004], matrices=matrices)
    made = demography([2000, 3000], [0, -0.004])
    made.migration_matrix = np.array([[0, 0.001], [0.001, 0]])
    made.add_population_parameters_change(200, initial_size=9000 * np.exp(-0.8), population=1)
    made.add_population_parameters_change(500, growth_rate=0, population=1)
    made.add_migration_rate_change(500, rate=0)
    made.add_mass_migration(900, source=1, dest=0, proportion=1)
    made.add_population_parameters_change(900, initial_size=500, population=0)
    return text, made, [0, 0]


def hybrid_of_an_ancient_sample_and_a_ghost():
    events = ["400 0 1 0.3 1 0 0", "400 0 2 1 1 0 0", "700 1 1 0 0.6 0 0 instbot"]
    text = template([1500, 3000, 800], [3, "3 100", 0], [*events, "2000 2 1 1 1 0 0"])
    made = demography([1500, 3000, 800])
    made.add_mass_migration(400, source=0, dest=1, proportion=0.3)
    made.add_mass_migration(400, source=0, dest=2, proportion=1)
    made.add_instantaneous_bottleneck(700, population=1, strength=0.6 * 3000)
    made.add_mass_migration(2000, source=2, dest=1, proportion=1)
    return text, made, [0, 100]


@pytest.mark.parametrize(
    "case", [migration_and_growth, keep_and_nomig, hybrid_of_an_ancient_sample_and_a_ghost]
)
def test_the_conversion_agrees_with_msprime(case, write):
    text, made, ages = case()
    samples = [msprime.SampleSet(3, n, age) for n, age in enumerate(ages)]
    runs = msprime.sim_ancestry(
        samples, demography=made, ploidy=1, num_replicates=6000, random_seed=1
    )
    sets, how = [[0, 1, 2], [3, 4, 5]], {"mode": "branch", "polarised": True}
    lengths = np.array([e.allele_frequency_spectrum(sets, **how).ravel()[1:-1] for e in runs])
    model = afs.load_model(write(text))
    ours = afs.expected_spectrum(
        model, dict.fromkeys(model.populations, 3), mutation_rate=RATE, length=1 / RATE
    )
    errors = lengths.std(axis=0) / len(lengths) ** 0.5
    assert np.abs((ours.values.ravel()[1:-1] - lengths.mean(axis=0)) / errors).max() < 4


SPLIT = template(["N$", "N.1"], [6, 6], ["T_DIV 1 0 1 RESIZE 0 0"])
RANGES = """// Priors and rules
[PARAMETERS]
1 N$ logunif 100 1e5 output
1 N.1 unif 100 1e5 output bounded
1 N_ANC logunif 100 1e5 output
1 T_DIV unif 10 N_ANC output paramInRange
[RULES]
N$ > N.1
[COMPLEX PARAMETERS]
0 RESIZE = N_ANC/N$ hide
"""


def write_obs(path, values):
    rows = [f"d1_{n}\t" + "\t".join(map(str, row)) for n, row in enumerate(values.T)]
    head = "".join(f"\td0_{n}" for n in range(len(values)))
    path.write_text("\n".join(["1 observations", head, *rows, ""]))


def test_a_template_is_fitted_with_its_own_rate_and_the_spectrums_total(write, run_afs, tmp_path):
    path, truth = write(SPLIT, RANGES), {"N": 9000, "N_1": 2000, "N_ANC": 15_000, "T_DIV": 1200}
    model = afs.load_model(path)
    assert model.parameters["N_1"].upper == 1e5 < model.parameters["N"].upper
    samples = {"deme0": 6, "deme1": 6}
    values = afs.expected_spectrum(model.at(truth), samples, mutation_rate=RATE, length=1e8).values
    values = values.copy()
    values[0, 0] = 1e8 - values.sum()
    write_obs(data := tmp_path / "m_jointDAFpop1_0.obs", values)
    assert run_afs("fit", path, data, "-o", tmp_path / "fit.json", "--cores", 1)[0] == 0
    assert afs.FitResult.read(tmp_path / "fit.json").parameters == pytest.approx(truth, rel=0.01)


def test_the_printed_model_file_is_the_same_model(write, run_afs, tmp_path):
    path = write("\ufeff" + SPLIT.replace("\n", " \r\n"), RANGES.replace(" ", "\t"))
    (tmp_path / "printed.yaml").write_text(run_afs("models", path)[1])
    printed, read = afs.load_model(tmp_path / "printed.yaml"), afs.load_model(path)
    assert printed.graph().isclose(read.graph()) and printed.parameters == read.parameters
    assert printed.mutation_rate == RATE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("RESIZE 0 0", "RESIZE 0 0 teleport", r"m.tpl, line \d+: afs cannot honour `teleport`"),
        ("//samples\n6", "//samples\n6 0 0 sfspool 1", "cannot honour `sfspool`"),
        ("FREQ", "MICROSAT", "cannot honour `MICROSAT`"),
        ("T_DIV 1 0", "T_DIV 2 0", "the source is `2`"),
        ("T_DIV 1 0", "T_OTHER 1 0", "`T_OTHER` is neither a number nor a parameter"),
        ("1 historical", "2 historical", "a historical event should be here"),
        ("N$ logunif", "N$ normal", r"m.est, line 3: afs cannot honour `normal`"),
        ("N_ANC/N$", "N_ANC > 5 ? 1 : 2", "cannot honour the condition"),
        ("N_ANC/N$", "__import__('os')", "neither a number"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(old, new, message, write):
    with pytest.raises(afs.InputError, match=message):
        afs.load_model(write(SPLIT.replace(old, new), RANGES.replace(old, new)))


def test_a_template_without_its_ranges_says_so(write):
    (path := write(SPLIT, RANGES)).with_suffix(".est").unlink()
    with pytest.raises(afs.InputError, match=r"There is no m\.est beside it"):
        afs.load_model(path)


def test_a_damaged_file_is_a_model_or_one_clear_error(write):
    random, refused = np.random.default_rng(1), 0
    for _ in range(150):
        texts = [SPLIT.split(" "), RANGES.split(" ")]
        words = texts[random.integers(2)]
        words[random.integers(len(words))] = random.choice(["", "-1", "0", "1e999", "\n", "(", "x"])
        try:
            afs.load_model(write(*(" ".join(each) for each in texts))).graph()
        except afs.InputError:
            refused += 1
    assert 50 < refused < 150


@pytest.mark.parametrize(
    ("stem", "score"),
    [
        ("I-Core/A_admOld/A_admOld", -1038.7),
        ("II-HG/A/A", -1580.0),
        ("III-EurEF/A_adm/A_adm", -17963.6),
    ],
)
def test_published_estimates_score_as_by_an_independent_conversion(stem, score, public_data):
    files = (public_data / f"farmers/{stem}_{end}" for end in ("maxL.par", "DSFS.obs"))
    assert afs.fit(*files, diagnose=False).log_likelihood == pytest.approx(score, rel=1e-4)
