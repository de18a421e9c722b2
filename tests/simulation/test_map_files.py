"""The layouts and units of genetic maps. Each of these is 1 cM/Mb on contig 1."""

import warnings

import pytest

import afs
from afs.data.genetic_map import GeneticMap
from afs.sites.locus import Locus

PLINK = "1 a 0 1000000|1 b 2 3000000"


def rate(folder, *texts, contig="1"):
    paths = [folder / f"chr{number}.txt" for number in range(1, len(texts) + 1)]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text.replace("|", "\n"))
    return GeneticMap(paths).lay(Locus("x", contig, 1_100_000, 1_500_000, 1)).recombination_rate


@pytest.mark.parametrize(
    "text",
    [
        PLINK,
        "1 a -0.5 1000000 A G|1 c 0 -7 A G|1 b 1.5 3000000 A G",
        f"V1 V2 V3 V4|{PLINK}",
        f"Genetic map of sparrows|{PLINK}",
        f"# positions in bp and cM|{PLINK}",
        f"# sex averaged recombination rate|{PLINK}",
        "chr,Position (bp),Map (c M)|1,1000000,0|1,3000000,2",
        f"CHR SNP GD BP|{PLINK}",
        "Chromosome Position(bp) Rate(cM/Mb) Map(cM)|chr1 1000000 7 0|chr1 3000000 7 2",
        "position COMBINED_rate(cM/Mb) Genetic_Map(cM)|1000000 7 0|3000000 7 2",
        "chr position COMBINED_rate.cM.Mb. Genetic_Map.cM.|1 1000000 7 0|1 3000000 7 2",
        "pposition rrate gposition|1000000 7 0|3000000 7 2",
        "pos chr cM|1000000 1 0|pos chr cM|3000000 1 2",
        "# chr pos cMperMb pos_cM|1 1000000 7 0|1 3000000 7 2",
        "chr Position(kb) cM|1 1000 0|1 3000.0 2",
        "chr Mb cM|1 1 0|1 3.000 2",
        "chr pos_Mbp centimorgans|1 1 0|1 3 2",
        "chr pos cM_M|1 1000000 0|1 3000000 2",
        "chr pos Morgans|1 1000000 0|1 3000000 0.02",
        "chr pos Genetic_Map(M)|1 1000000 0|1 3000000 0.02",
        "# deCODE|Chr Begin End cMperMb cM|chr1 1000000 2000000 1 1|chr1 2000000 3000000 5 6",
    ],
)
def test_a_layout_is_read_in_silence(tmp_path, text):
    with warnings.catch_warnings(action="error"):
        assert rate(tmp_path, text) == pytest.approx(1e-8)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("chr pos male_cM female_cM average_cM|1 1 0 0 0|1 2000001 1 3 2", "column average_cM"),
        ("chr pos cM_female cM cM_male|1 1 0 0 0|1 2000001 3 2 1", "column cM,"),
        (f"{PLINK}|1 c 0 1200000|1 d 1 2000000|1 e 0 2500000|1 f 0.1 1100000", "2 markers at 0"),
        (f"{PLINK}|2 c 0 1000|2 d 0 2000000", "'2', which is off the map"),
    ],
)
def test_a_choice_that_was_made_is_told(tmp_path, text, said):
    with pytest.warns(afs.AfsWarning, match=said):
        assert rate(tmp_path, text) == pytest.approx(1e-8)
        assert rate(tmp_path, text, contig="2") is None


@pytest.mark.parametrize("text", ["1 a 0 1000000|1 b 0.02 3000000", "1 a 0 1000|1 b 2 3000"])
def test_morgans_or_kilobases_without_a_header_get_a_warning(tmp_path, text):
    with pytest.warns(afs.AfsWarning, match="implausible.*units"):
        rate(tmp_path, text)


@pytest.mark.parametrize(
    ("texts", "said"),
    [
        (["chr pos male_cM female_cM|1 1 0 0|1 9 1 3"], "several.*male_cM, female_cM"),
        (["chr pos_b37 pos_b38 cM|1 1 2 0|1 9 10 3"], "several.*pos_b37, pos_b38"),
        (["chrom start end cM|1 0 1000000 1|1 1000000 2000000 3"], "not understood"),
        (["#chrom start end rate|1 0 1000000 1|1 1000000 2000000 3"], "not understood"),
        (["chr pos rate map|1 1000 1 1|1 2000 2 3"], "not understood"),
        (["0 1000000 1e-8|1000000 2000000 2e-8"], "line 1 is not a point"),
        (["chr kb cM|1 1,000 0|1 3,000 2"], "line 2 is not a point"),
        ([PLINK, "2 c 0 1000|2 d 0 2000000"], "chr2.txt holds no map"),
        (["2 c 0 1000|2 d 0 2000000", PLINK], "chr1.txt holds no map"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, texts, said):
    with pytest.raises(afs.InputError, match=said):
        rate(tmp_path, *texts)
