"""VCF text that parses and compresses as a caller's does: no record repeats another."""

from collections.abc import Iterator

import numpy as np

_COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
_GENOTYPES = ("0/0", "0/1", "1/1", "./.")
_MISSING_SHARE, _INDEL_SHARE = 0.03, 0.08
_MEAN_DEPTH, _MEAN_GAP_BASES = 15, 100
# GATK's calls are drawn from this many for each genotype.
_POOL = 20_000
_BLOCK_CALLS = 1_000_000
_GATK_INFO = (
    "AC={};AF={:.3f};AN={};BaseQRankSum={:.3f};DP={};ExcessHet={:.4f};FS={:.3f};"
    "InbreedingCoeff={:.4f};MLEAC={};MLEAF={:.3f};MQ={:.2f};MQRankSum=0.00;QD={:.2f};"
    "ReadPosRankSum={:.3f};SOR={:.3f}"
)


def random_vcf(samples: list[str], records: int, *, gatk: bool) -> Iterator[bytes]:
    """Blocks of a VCF with `GT` alone, or with GATK's `GT:AD:DP:GQ:PL` and its INFO."""
    rng = np.random.default_rng(1)
    header = "##fileformat=VCFv4.2\n##contig=<ID=1>\n"
    yield (header + "\t".join([*_COLUMNS, *samples]) + "\n").encode()
    pool = np.array(
        [[_gatk_call(rng, n) for _ in range(_POOL)] if gatk else [_GENOTYPES[n]] for n in range(4)],
        object,
    )
    keys, position = "GT:AD:DP:GQ:PL" if gatk else "GT", 0
    step = _BLOCK_CALLS // len(samples)
    for start in range(0, records, step):
        shape = min(step, records - start), len(samples)
        genotypes = rng.binomial(2, (2 * len(samples)) ** -rng.random((shape[0], 1)), shape)
        genotypes[rng.random(shape) < _MISSING_SHARE] = 3
        calls = pool[genotypes, rng.integers(pool.shape[1], size=shape)].tolist()
        gaps = rng.geometric(1 / _MEAN_GAP_BASES, shape[0]).tolist()
        notes = _gatk_notes(rng, genotypes) if gatk else [".\tPASS\t."] * shape[0]
        lines = []
        for gap, alleles, note, row in zip(
            gaps, _alleles(rng, shape[0]), notes, calls, strict=True
        ):
            position += gap
            lines.append("\t".join(["1", str(position), ".", alleles, note, keys, *row]) + "\n")
        yield "".join(lines).encode()


def _alleles(rng: np.random.Generator, records: int) -> list[str]:
    """REF and ALT."""
    bases = np.array(list("ACGT"))
    pairs = bases[rng.permuted(np.tile(range(4), (records, 1)), axis=1)[:, :2]].tolist()
    for row in np.flatnonzero(rng.random(records) < _INDEL_SHARE):
        anchor, extra = pairs[row][0], "".join(rng.choice(bases, rng.geometric(0.35)))
        pairs[row] = [anchor, anchor + extra][:: rng.choice([-1, 1])]
    return ["\t".join(pair) for pair in pairs]


def _gatk_call(rng: np.random.Generator, alternates: int) -> str:
    if alternates == 3:
        return "./.:0,0:0:.:0,0,0"
    depth = 1 + rng.poisson(_MEAN_DEPTH * rng.gamma(8) / 8)
    reads = rng.binomial(depth, (0.002, 0.5, 0.998)[alternates])
    near, far = 3 * depth, int(depth * rng.uniform(28, 42))
    sides = (1 + int(count * rng.uniform(25, 38)) for count in (reads, depth - reads))
    likelihoods = ([0, near, far], [next(sides), 0, next(sides)], [far, near, 0])[alternates]
    quality, listed = min(99, sorted(likelihoods)[1]), ",".join(map(str, likelihoods))
    return f"{_GENOTYPES[alternates]}:{depth - reads},{reads}:{depth}:{quality}:{listed}"


def _gatk_notes(rng: np.random.Generator, genotypes: np.ndarray) -> Iterator[str]:
    """QUAL, FILTER and INFO."""
    counts, totals = (
        (genotypes % 3).sum(axis=1).tolist(),
        (2 * (genotypes < 3).sum(axis=1)).tolist(),
    )
    for count, total, z in zip(counts, totals, rng.normal(size=(len(counts), 9)), strict=True):
        share, depth = count / max(total, 1), int(total * (_MEAN_DEPTH + z[0]) / 2)
        values = (z[1], depth, z[2] ** 2, z[3] ** 2, z[4] / 9, count, share, 60 - abs(z[5]))
        info = _GATK_INFO.format(count, share, total, *values, 15 + 4 * z[6], z[7], abs(z[8]))
        yield f"{(1 + count) * (200 + 30 * z[6]):.2f}\tPASS\t{info}"
