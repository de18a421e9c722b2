"""Small inputs for the tests of sites and spectra."""

import numpy as np

from afs.data.making import build_spectrum

COLUMNS = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT"
MAP = "a1\tA\na2\tA\nb1\tB\n"
MS = """ms 5 3 -t 2 -r 1 1000 -I 2 3 2
1 2 3

//
segsites: 3
positions: 0.1000 0.1000 0.9000
100
110
000
001
011

//
segsites: 0

//
segsites: 1
positions: 0.5
1
0
0
0
0
"""
SNP_TABLE = """# a comment
In\tOut\tAllele1\tA\tB\tAllele2\tA\tB\tGene\tPosition
ACG\tACG\tC\t3\t2\tT\t1\t0\tg1\t10
ACG\tATG\tC\t1\t1\tT\t3\t1\tg1\t25
TTA\t-T-\tT\t2\t0\tG\t2\t2\tg2\t7
TTA\t---\tT\t2\t0\tG\t2\t2\tg2\t9
"""


def record(position, calls, ref="A", alt="G", info="AA=A", keys="GT", contig="1", filters="PASS"):
    fields = [contig, str(position), ".", ref, alt, ".", filters, info, keys, *calls.split()]
    return "\t".join(fields) + "\n"


def vcf_text(records, samples="a1 a2 b1", header=""):
    return "".join(
        ["##fileformat=VCFv4.2\n", header, "\t".join(f"{COLUMNS} {samples}\n".split(" ")), *records]
    )


def random_calls(rng, sites, samples, missing=0.1):
    """Alleles as [site, sample, copy], with -1 for missing, and the VCF records that hold them."""
    frequency = 0.02 ** rng.random((sites, 1, 1)) * 0.9
    alleles = (rng.random((sites, samples, 2)) < frequency).astype(int)
    alleles[rng.random((sites, samples)) < missing] = -1
    records = [
        record(10 * site + 5, " ".join(f"{a}|{b}" for a, b in row).replace("-1", "."))
        for site, row in enumerate(alleles.tolist())
    ]
    return alleles, records


class Folder:
    """Writes inputs, and makes spectra of them."""

    def __init__(self, path):
        self.path = path

    def write(self, name, content):
        (self.path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.path / name

    def vcf(self, records, name="calls.vcf", **header):
        return self.write(name, vcf_text(records, **header))

    def build(self, inputs, dataset=None, **options):
        defaults = {"populations": self.write("default.map", MAP), "project": {"A": 4, "B": 2}}
        return build_spectrum(inputs, defaults | options, dataset=dataset)


def entries(result):
    """The non-zero entries of a result's spectrum."""
    values = result.spectrum.values
    return {tuple(i): round(values[tuple(i)], 9) for i in np.argwhere(values > 1e-12).tolist()}


def dropped(result):
    return {row["reason"]: row["records"] for row in result.report["records"]["dropped"]}


def warned(result, words):
    return any(words in message for message in result.report["warnings"])
