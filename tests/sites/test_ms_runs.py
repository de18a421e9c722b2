"""ms output from runs that are joined, and from each program's way of writing its options."""

import pytest
from msprime import cli

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.sites.ms import parse_command
from tests.sites.examples import Folder, dropped, entries, warned

OWN = {"populations": None, "project": None}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def run(command, column):
    """One replicate with one SNP. A seed of 1 looks like a haplotype."""
    return f"{command}\n1\n\n//\nsegsites: 1\npositions: 0.5\n" + "\n".join(column) + "\n"


def test_each_joined_run_assigns_its_own_haplotypes(folder):
    text = run("ms 6 1 -t 2 -I 2 4 2 1.0", "100000") + run("ms 6 1 -t 2 -I 2 2 4 1.0", "001100")
    path = folder.write("a.ms", text)
    result = folder.build(path, populations=None, project={"pop1": 4, "pop2": 2})
    assert (entries(result), dropped(result)) == ({(1, 0): 1}, {"too_few_calls": 1})
    result = folder.build(path, populations=None, project={"pop2": 4})
    assert entries(result) == {(2,): 1}
    with pytest.raises(InputError, match="divide their haplotypes differently"):
        folder.build(path, populations=folder.write("map", "1 A\n3 A\n5 B\n"), project=None)


def test_each_joined_run_has_its_own_length_and_copies(folder):
    first = run("ms 2 1 -t 2 -r 1 1000", "10")
    path = folder.write("a.ms", first + run("mspms 3 1 --mut 2 --recombination 1 500", "100"))
    result = folder.build(path, populations=None, project={"pop1": 2})
    assert result.spectrum.length == 1500
    assert result.spectrum.values[1] == pytest.approx(1 + 2 / 3)
    path = folder.write("a.ms", first + run("ms 2 1 -t 2", "10"))
    assert folder.build(path, **OWN).spectrum.length is None
    with pytest.raises(InputError, match="truncated"):
        folder.build(folder.write("a.ms", first + "ms 4 1 -t 2"), **OWN)


@pytest.mark.parametrize(
    "options",
    [
        "8 2 --mutation-rate 5 --structure 2 5 3 1.0 --recombination 1 1000",
        "8 2 --mutation-rate=5 --struc 2 5 3 1 --rec 1 1e3",
        "-t5 --structure 2 5 3 1 -r 1 1000 --random-seeds 1 2 3 8 2",
        "-I 2 5 3 1 -ej 1 2 1 8 -t 5 2 -r 1 50 -r 1 1000",
        "-I 2 5 3 --population-split 1 2 1 -r 1 1000 -t 5 -T 8 2",
    ],
)
def test_options_are_read_as_mspms_reads_them(options):
    runner = cli.get_mspms_runner(options.split())
    assert (runner.num_replicates, runner.num_loci) == (2, 1000)
    command = parse_command(f"/my tools/mspms {options}", "here")
    assert command[:3] == ((1,) * 5 + (2,) * 3, 2, 1000)


@pytest.mark.parametrize(
    ("line", "populations", "pooled"),
    [
        (
            "ms -oAFS jAFS 3 7 -r 10 100 -t 5 -I 2 1 2 1 -seed 4  [3.2rc Build:147]",
            (1, 2, 2),
            False,
        ),
        ("ms -I 2 1 2 -N 10000 -ms 3 7 -t 5 -r 10 100", (1, 2, 2), False),
        ("ms -N 10000 3 7 -t 5 -r 10 100", (1, 1, 1), False),
        ("ms 3 7 -t 5 -r 10 100 -IT 2 2 0 1 1 0.5 1 0 2.5", (1, 2, 1), True),
        ("scrm 3 7 -t 5 -r 10 1e2 -I 3 0 0 1 -eI 0.5 0 1 0 -eI 0.2 1 0 0", (3, 2, 1), False),
    ],
)
def test_commands_of_msms_and_scrm(line, populations, pooled):
    assert parse_command(line, "here") == (populations, 7, 100, pooled, False)


@pytest.mark.parametrize("options", ["-I", "-I 2 4", "-I 2 3 x", "-I 0", "-IT 2", "-IT 1 2 0 1 1"])
def test_samples_that_do_not_add_up_are_refused(options):
    with pytest.raises(InputError, match="do not add up"):
        parse_command(f"ms 4 1 -t 1 {options}", "here")


@pytest.mark.parametrize(
    ("options", "caveat"), [("-f more", "from a file"), ("-I 1 1 -eI 0.5 1", "several times")]
)
def test_what_a_command_hides_is_warned_of(folder, options, caveat):
    path = folder.write("a.ms", run(f"scrm 2 1 -t 1 {options}", "10"))
    assert warned(folder.build(path, **OWN), caveat)


def test_samples_show_their_own_population_unless_the_options_name_them(folder):
    path, stored = folder.write("a.ms", run("ms 3 1 -t 1 -I 2 2 1", "100")), folder.path / "data"

    def samples(**options):
        folder.build(path, stored, **OWN | options, keep_genotypes=True)
        return DataSet.read(stored).samples

    assert samples(names=["A", "B"]) == ("pop1:1", "pop1:2", "pop2:3")
    assert samples(outgroup=["pop2:3"]) == ("pop1:1", "pop1:2")
    assert samples(outgroup=["3"]) == ("1", "2")
    assert samples(populations=folder.write("map", "1 A\n3 A\n")) == ("1", "3")
