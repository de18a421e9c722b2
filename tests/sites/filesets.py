"""PLINK and EIGENSTRAT files, written from their specifications."""

import numpy as np

from tests.sites.examples import record

NAMES = [f"s{n}" for n in range(7)]
# The populations interleave, and the map's order is not the file's.
MAP = "".join(f"s{n}\t{'AB'[n % 2]}\n" for n in (5, 0, 1, 2, 4, 3))


def dosages(seed, sites=41, samples=7):
    """Copies of ALT, with -1 for missing."""
    rng = np.random.default_rng(seed)
    counts = rng.binomial(2, 0.02 ** rng.random((sites, 1)) * 0.9, (sites, samples))
    return np.where(rng.random(counts.shape) < 0.1, -1, counts)


def markers(count, contig="1"):
    return [(contig, 10 * n + 5, f"rs{n}", "A", "CGT"[n % 3]) for n in range(count)]


def write_vcf(folder, counts, sites, name="calls.vcf", names=NAMES):
    calls = (" ".join(["0/0", "0/1", "1/1", "./."][n] for n in row) for row in counts)
    lines = [
        record(at, row, ref, alt, ".", contig=contig).replace("\t.\t", f"\t{marker}\t", 1)
        for (contig, at, marker, ref, alt), row in zip(sites, calls, strict=True)
    ]
    return folder.vcf(lines, name, samples=" ".join(names))


def packed(codes, shifts, least=0):
    width = max(least, -(-codes.shape[1] // 4))
    padded = np.pad(codes, [(0, 0), (0, 4 * width - codes.shape[1])])
    return (padded.reshape(len(codes), -1, 4) << shifts).sum(axis=2).astype(np.uint8).tobytes()


def write_bed(folder, counts, sites, stem="d", names=NAMES, sexes="0" * 99):
    rows = (f"{contig}\t{name}\t0\t{at}\t{alt}\t{ref}\n" for contig, at, name, ref, alt in sites)
    folder.write(f"{stem}.bim", "".join(rows))
    rows = (f"F{n % 2} {name} 0 0 {sexes[n]} -9\n" for n, name in enumerate(names))
    folder.write(f"{stem}.fam", "".join(rows))
    codes = np.array([3, 2, 0, 1])[counts]
    return folder.write(f"{stem}.bed", b"\x6c\x1b\x01" + packed(codes, [0, 2, 4, 6]))


def write_geno(folder, counts, sites, form="text"):
    rows = (f"  {name} {contig} 0.0 {at} {ref} {alt}\n" for contig, at, name, ref, alt in sites)
    folder.write("d.snp", "".join(rows))
    groups = [*"ABABAB", "Ignore"]
    folder.write("d.ind", "".join(map("  {} U {}\n".format, NAMES, groups)))
    codes = np.array([2, 1, 0, 3])[counts]
    if form == "text":
        return folder.write("d.geno", "".join("".join("0129"[n] for n in r) + "\n" for r in codes))
    header = f"{form} {counts.shape[1]:7} {len(counts):7} 0 0".encode().ljust(48, b"\0")
    body = packed(codes.T if form == "TGENO" else codes, [6, 4, 2, 0], 48)
    return folder.write("d.geno", header + body)
