"""Random VCF records, valid and then damaged."""

import re

FORMATS = (
    *["GT"] * 5,
    *["GT:AD:DP:GQ:PL"] * 3,
    *("GT:PL:AD", "GT:GQ:RGQ", "GT:DS:DP:PL", "GT:GL:GQ", "GT:RO:AO", "GT:NR", "GT:ADF:ADR"),
    *("GT:DP4", "GT:CATG", "GT:FT:LEN", "DP:GT", "DP", "GT:PID:PID:AD:DP:FT"),
    *("GT:LAA:LAD:LPL", "GT:AD:LAD:LAA", "LGT:LA:LAD:LGL", "LGT:LAA:LADF:LADR"),
)
PAIRS = ("0/0", "0|0", "0/1", "1|0", "1/1", "./.", "./1", "0/2")
GENOTYPES = (*PAIRS, ".", "0", "1", "|1|0", "0/1/1", "0|12", "0/" * 40 + "1")
MERGED = ("0,0,0,.,.,.", "0,.,.,0,.,0", "0,.,.,75,.,255", "0,.,.")
VALUES = {
    "PL": ("0,30,300", "45,0,60", "0,0,0", "12,12,12", "0,0,9", "0", ".", *MERGED),
    "GL": ("-0.48,-0.48,-0.48", "-0.1,-0.1,-0.12", "0,0", ".5,.5", ".,.", "."),
    "GQ": ("0", "0.0", "0.5", "99", "."),
    "FT": ("PASS", "pass", ".", "q10", "PASSED"),
    "LAA": (*["2,1", "1,3"] * 20, "2", ".", ""),
    "LA": (*["0,1,2", "0,3,200"] * 20, "0"),
    "PID": ("10_A_" + "ACGT" * 9, "."),
}
COUNTS = ("0", "2", "31", "0,0", "0,7", "1,1,3", "0,.", ".", "0,.,25", ".,.,4", ".,.")
ALLELES = ("A G", "A G", "c t", "A .", "A <*>", "A AT", "CAT C", "A G,T", "CAT GAC", "0 1")
INFO = (".", "AA=A", "DP=3;AA=g|||;X=1", "AA=AT", "EAA=C", "END=900", "MID=4", "X=1;" * 20 + "AA=T")
DEBRIS = (
    *(bytes([letter]) for letter in b"\t\t\n :::,,./|;=#-001\0\x0b\x7f\xff"),
    *(b"", b"9" * 15, b"9" * 16, b"1" + b"0" * 40, b"A" * 600, b"/1" * 70),
)


def valid_records(rng, samples):
    """Lines that mostly share their FORMAT and their kind of genotype, as a caller's do."""
    usual, genotypes = rng.choice(FORMATS), rng.choice([PAIRS, PAIRS, GENOTYPES])
    lines = []
    for number in range(1, rng.choice([2, 3, 12])):
        keys = (usual if rng.random() < 0.9 else rng.choice(FORMATS)).split(":")
        fixed = [rng.choice(["1", "1", "chrX"]), str(7 * number), ".", *rng.choice(ALLELES).split()]
        fixed += [".", rng.choice(["PASS", "Pass", ".", "q10"]), rng.choice(INFO), ":".join(keys)]
        calls = [_call(rng, keys, genotypes) for _ in range(samples)]
        lines.append("\t".join(fixed + calls) + "\n")
    return "".join(lines).encode()


def damaged(rng, text):
    """With a few bytes or numbers replaced, dropped or added, or its end cut off."""
    for _ in range(rng.choice([0, 1, 1, 2, 5])):
        start = rng.randrange(len(text) + 1)
        number = re.compile(rb"[0-9]*").match(text, start).end()
        end = rng.choice([start, start + 1, start + 1, number, start + rng.randrange(9)])
        added = rng.choice(DEBRIS) if rng.random() < 0.8 else rng.randbytes(1)
        text = text[:start] + added + text[end:] if rng.random() < 0.95 else text[:start]
    return text


def _call(rng, keys, genotypes):
    kinds = VALUES | {"GT": genotypes, "LGT": PAIRS, "LPL": VALUES["PL"], "LGL": VALUES["GL"]}
    values = [rng.choice(kinds.get(key, COUNTS)) for key in keys]
    return ":".join(values if rng.random() < 0.9 else values[: 1 + rng.randrange(len(keys))])
