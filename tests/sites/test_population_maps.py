"""Population maps as PLINK writes them, and as people line them up."""

import pytest

from afs.errors import InputError
from afs.sites.populations import read_population_map

PLAIN, JOINED, DOUBLED = "a b c", "f_a f_b g_c", "a_a b_b c_c"


def read(tmp_path, content, samples):
    (path := tmp_path / "map").write_text(content)
    warnings = []
    assigned = read_population_map(path, samples.split(), "calls.vcf", warnings)
    return "".join(assigned[sample] for sample in samples.split()), warnings


@pytest.mark.parametrize(
    ("content", "samples"),
    [
        ("a\tA\nb\tA\nc\t\tB\n", PLAIN),
        ("\ta\t\tA\tf\n\tb\tA\t\tm\n\tc\t\t\tB\tf\n", PLAIN),
        ("sample\t\tsex\tpop\na\tf\tA\nb\t\tm\tA\nc\tf\t\tB\n", PLAIN),
        ("a A 1.5,2.5\nb A 1.5,2.5\nc B 3.5,0.5\n", PLAIN),
        ("x|a A\nx|b A\nx|c B\n", "x|a x|b x|c"),
        ("a,A,wet;cold\nb,A,wet;hot\nc,B,dry;hot\n", PLAIN),
        ("a a A\nb b A\nc c B\n", PLAIN),
        ("a a A\nb b A\nc c B\n", DOUBLED),
        ("f a A\nf b A\ng c B\n", PLAIN),
        ("f a A\nf b A\ng c B\n", JOINED),
        ("0 a A\n0 b A\n0 c B\n", PLAIN),
        ("a a A\na b A\nc c B\n", PLAIN),
        ("FID IID CLUSTER\nf a A\nf b A\ng c B\n", JOINED),
        ("family IID group\nf a A\nf b A\ng c B\n", PLAIN),
        ("FID IID SEX POP\nf a 1 A\nf b 2 A\ng c 1 B\n", JOINED),
        ("#FID\tIID\tSEX\tgroup\nf\ta\t1\tA\nf\tb\t2\tA\ng\tc\t1\tB\n", PLAIN),
        ("#IID PAT MAT SEX SuperPop Population\na 0 0 1 X A\nb 0 0 1 X A\nc 0 0 2 X B\n", PLAIN),
        ("A a 0 0 1 -9\nA b 0 0 2 -9\nB c 0 0 0 -9\n", "A_a A_b B_c"),
        ("a a 0 0 1 A\nb b 0 0 2 A\nc c 0 0 0 B\n", PLAIN),
        ("a a 0 0 1 -9 A\nb b 0 0 2 -9 A\nc c 0 0 0 -9 B\n", PLAIN),
    ],
)
def test_samples_land_in_their_populations(tmp_path, content, samples):
    assert read(tmp_path, content, samples) == ("AAB", [])


def test_numbered_populations_are_not_taken_for_numbered_samples(tmp_path):
    assert read(tmp_path, "1 1 x\n2 1 y\n3 2 z\n", "1 2 3") == ("112", [])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a\tA\tf\nb\t\tm\nc\tB\tf\n", "line 2.*no population.*doubled tab"),
        ("sample,pop,sex\na,,f\nb,,m\nc,,f\n", "line 2.*no population"),
        ("a a 0 0 1 -9\nb b 0 0 2 -9\nc c 0 0 1 -9\n", "no populations"),
        ("#IID SEX\na 1\nb 2\nc 1\n", "no populations"),
    ],
)
def test_another_column_is_not_taken_for_a_missing_population(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content, PLAIN)


def test_families_that_span_populations_are_doubted(tmp_path):
    _, (warning,) = read(tmp_path, "A a f\nA b m\nB c f\n", PLAIN)
    assert "column 1" in warning
