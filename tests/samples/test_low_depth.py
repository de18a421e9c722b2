"""Low depth, against reads that are simulated one by one."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import afs
from afs.solvers.observation import observe
from afs.spectra.individuals import count_individuals, project_individuals
from afs.spectra.sequencing import Sequencing
from afs.uncertainty.simulated import simulate_fit
from tests.samples.reads import write_calls
from tests.samples.test_inbreeding import EXPANSION, binomial
from tests.sites.examples import COLUMNS

STORED = Path(__file__).parent.parent / "stored"
OPTIONS = {"low_depth": True, "loci": "contigs", "length": "contigs"}


def calls(folder, loci=200, depth=2, **options):
    graph = afs.load_model("two_epoch").graph(EXPANSION)
    sizes = {"loci": loci, "length": 20_000, "depth": depth}
    return write_calls(folder, graph, {"pop1": 16}, seed=1, **sizes, **options)


@pytest.fixture(scope="module")
def twofold(tmp_path_factory):
    vcf, names = calls(tmp_path_factory.mktemp("twofold"), loci=2000)
    afs.make_spectrum(vcf, populations=names, dataset=vcf.with_suffix(".npz"), **OPTIONS)
    return vcf, afs.DataSet.read(vcf.with_suffix(".npz"))


def outcomes(x, f, depths):
    """Every pair of read counts that one individual can have, with its chance."""
    genotypes = (1 - f) * binomial(2, x) + f * np.array([1 - x, 0, x])
    for depth, share in enumerate(depths, 1):
        chances = sum(p * binomial(depth, g / 2) for g, p in enumerate(genotypes))
        yield from (((depth - k, k), share * chances[k]) for k in range(depth + 1))


def entry(reads, homes):
    """Where the rule puts these individuals' reads, or None if they show no SNP."""
    if (np.max(reads, axis=0) < 2).any():
        return None
    genotypes = [
        (derived > 0) + (ancestral == 0) for ancestral, derived in np.array(reads).tolist()
    ]
    return tuple(np.bincount(homes, genotypes).astype(int))


@pytest.mark.parametrize("inbreeding", [(0, 0), (0.3, 0.7)])
def test_the_map_is_the_sum_over_every_outcome_of_the_reads(inbreeding):
    frequencies, depths, homes = (0.3, 0.6), [(0.4, 0.3, 0.2, 0.1), (0.2, 0.5, 0.3)], [0, 0, 1]
    each = [list(outcomes(frequencies[n], inbreeding[n], depths[n])) for n in homes]
    wanted = np.zeros((5, 3))
    for outcome in itertools.product(*each):
        reads, chances = zip(*outcome, strict=True)
        if place := entry(reads, homes):
            wanted[place] += math.prod(chances)
    true = np.outer(binomial(4, frequencies[0]), binomial(2, frequencies[1]))
    sequencing = [Sequencing(depths=own) for own in depths]
    assert observe(true[None], inbreeding=inbreeding, sequencing=sequencing)[0] == pytest.approx(
        wanted
    )


def test_the_projection_applies_the_rule_to_every_subsample():
    reads = np.random.default_rng(1).poisson(0.9, (40, 7, 2))
    reads[..., 0] += reads.sum(axis=2) == 0
    groups, wanted = [range(4), range(4, 7)], np.zeros((5, 5))
    for site, *draw in itertools.product(reads, *map(itertools.combinations, groups, (2, 2))):
        if place := entry(site[[*draw[0], *draw[1]]], [0, 0, 1, 1]):
            wanted[place] += 1 / 18
    genotypes = (reads[..., 1] > 0).astype(int) + (reads[..., 0] == 0)
    derived = np.column_stack([genotypes[:, each].sum(axis=1) for each in groups])
    individuals = np.stack([count_individuals(reads[:, each]) for each in groups], axis=1)
    found = project_individuals(np.tile([8, 6], (40, 1)), derived, individuals, (4, 4), np.ones(40))
    assert found == pytest.approx(wanted, abs=1e-12)


def test_twofold_depth_gives_back_the_expansion(twofold):
    _, data = twofold
    # Called sites have more reads than the 2 / (1 - e⁻²) of all calls, and the estimate has not.
    assert data.sequencing[0].mean_depth == pytest.approx(2 / -math.expm1(-2), abs=0.01)
    assert afs.fit("two_epoch", data, mutation_rate=1e-8).parameters == pytest.approx(
        EXPANSION, rel=0.1
    )


def test_without_the_flag_shallow_calls_get_a_warning_that_names_it(twofold, tmp_path, run_afs):
    _, _, warnings = run_afs("spectrum", twofold[0], "-o", tmp_path / "d.fs")
    assert "2.3 reads on average" in warnings and "Use `--low-depth`" in warnings


@pytest.mark.filterwarnings("ignore:.*too few calls")
def test_the_length_allows_for_sites_with_too_few_calls(twofold):
    spectrum = afs.make_spectrum(twofold[0], project={"all": 30}, **OPTIONS)
    called = -math.expm1(-2)
    assert spectrum.length / 4e7 == pytest.approx(binomial(16, called)[15:].sum(), rel=0.025)


@pytest.mark.parametrize("fields", ["GT:AD", "GT:DP:RO:AO", "GT:DP"])
def test_reads_are_taken_from_any_callers_fields(fields, tmp_path):
    wanted = afs.make_spectrum(calls(tmp_path)[0], **OPTIONS)
    found = afs.make_spectrum(calls(tmp_path, fields=fields)[0], **OPTIONS)
    assert found.values[1:9] == pytest.approx(wanted.values[1:9], rel=0.04 * (fields == "GT:DP"))


def test_the_depths_travel_with_spectra_fits_and_simulations(twofold, tmp_path):
    data = twofold[1]
    data.spectrum().fold().mask_rare(1).rename(["A"]).write(tmp_path / "d.fs")
    assert "format_version: 2" in (tmp_path / "d.fs").read_text()
    afs.fit("two_epoch", tmp_path / "d.fs", mutation_rate=1e-8).write(tmp_path / "fit.json")
    fit = afs.FitResult.read(tmp_path / "fit.json")
    assert fit.data.sequencing == data.sequencing and "corrected for low depth" in str(fit)
    assert np.abs(afs.anscombe_residuals(fit.data, fit.expected)).max() < 5
    bare = afs.Spectrum(fit.data.values, folded=True)
    assert afs.refit(fit, bare).log_likelihood == pytest.approx(fit.log_likelihood, abs=0.01)
    for design in (
        afs.Design.from_spectrum(fit.data, loci=2000, recombination_rate=1e-8),
        afs.Design.from_data(data, recombination_rate=1e-8),
    ):
        made = fit.problem.with_data(simulate_fit(fit, design).spectrum.rename(["A"])).data
        assert made.values[1:5] == pytest.approx(fit.expected.values[1:5], rel=0.07)
    with pytest.raises(afs.InputError, match="no depths to simulate"):
        simulate_fit(fit, afs.Design.from_spectrum(bare, unlinked=True))


def test_gatks_calls_at_onefold_depth_give_the_truth(public_data):
    folder = public_data / "low_depth"
    options = {"populations": folder / "populations.txt", "reference_is_ancestral": True}
    fit = afs.fit("split", afs.make_spectrum(folder / "split_1x.vcf", low_depth=True, **options))
    for name, truth in {"N_1": 1e4, "N_2": 1e4, "T": 2000}.items():
        assert fit.parameters[name] == pytest.approx(truth, rel=0.15)


def test_what_cannot_keep_the_depths_says_so(twofold, tmp_path, run_afs):
    spectrum = twofold[1].spectrum()
    with pytest.raises(afs.InputError, match="depths no longer explain it"):
        afs.fit("two_epoch", spectrum.project([10]))
    with pytest.raises(afs.InputError, match="cannot store the spectrum's depths"):
        spectrum.write(tmp_path / "d_DAFpop0.obs")
    spectrum.write(path := tmp_path / "d.fs")
    status, _, error = run_afs("spectrum", path, "--project", "pop1=8", "-o", tmp_path / "e.fs")
    assert status == 2 and "from the genotypes again" in error
    path.write_text(path.read_text().replace('"depths": [0.', '"depths": [9.'))
    with pytest.raises(afs.InputError, match="sequencing is damaged"):
        afs.Spectrum.read(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{COLUMNS} a b\n1 5 . A C . . . GT 0/1 0/0\n", "gives no depth"),
        (f"{COLUMNS} a b\n1 5 . A C . . . GT:DP 0/1:. 0/0:.\n", "gives no depth"),
        (f"{COLUMNS} a b\n1 5 . A C . . . GT:DP 1:3 0:3\n", "no diploid calls"),
        (f"{COLUMNS} a b\n1 5 . A C . . . GT:DP 0/1:2 0/0:1\n", "Too few SNPs"),
        ("ms 2 1\n1\n\n//\nsegsites: 1\npositions: 0.5\n0\n1\n", "has no depths"),
        ("3 unfolded\n0 1 0\n", "needs sites"),
    ],
)
def test_a_file_without_depths_is_one_message(text, message, tmp_path, run_afs):
    (tmp_path / "in").write_text(text.replace(" ", "\t"))
    status, _, error = run_afs("spectrum", tmp_path / "in", "--low-depth", "-o", tmp_path / "d.fs")
    assert status == 2 and message in error and not (tmp_path / "d.fs").exists()


def test_a_third_allele_takes_its_own_reads(tmp_path):
    line = "1 {} . A G,C . . AA=A GT:AD 0/0:3,0,0 0/0:2,0,0 0/2:2,0,{} 0/2:1,0,{}\n"
    text = f"{COLUMNS} a b c d\n" + line.format(5, 2, 2) + line.format(9, 1, 1)
    (tmp_path / "in.vcf").write_text(text.replace(" ", "\t"))
    found = afs.make_spectrum(tmp_path / "in.vcf", low_depth=True, project={"all": 8})
    assert found.values == pytest.approx([0, 0, 1, 0, 0, 0, 0, 0, 0], abs=1e-12)


def test_the_stored_samples_of_version_2_still_open():
    spectrum = afs.Spectrum.read(STORED / "spectrum_v2.fs")
    data = afs.DataSet.read(STORED / "dataset_v2_low_depth.data")
    assert data.spectrum().values == pytest.approx(spectrum.values, abs=1e-9)
    fit = afs.FitResult.read(STORED / "fit_2.json")
    assert fit.complications == ["classes of loci", "inbreeding", "low depth"]
    assert fit.data.sequencing == spectrum.sequencing == data.sequencing
    assert afs.refit(fit).log_likelihood == pytest.approx(fit.log_likelihood, abs=0.01)
