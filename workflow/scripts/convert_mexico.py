"""Project a spectrum of Medina-Muñoz et al. (2023), without unpickling it.

    python convert_mexico.py synonymous.pkl.gz out.fs IBS=20 CHB=20 MXL=20

Their files are gzipped pickles, and a pickle can run any code. In the two that `downloads.yaml`
pins, the counts are plain bytes at a known place, so those alone are read.
"""

import sys

import numpy as np

from afs.files.text import open_bytes
from afs.spectra.projection import project_sites
from afs.spectra.spectrum import Spectrum

POPULATIONS, COPIES = ("CHB", "IBS", "MXB", "MXL", "YRI"), 50  # the last axis runs fastest
OFFSET = 201  # bytes
# The SNPs in each file, without those that are fixed or absent in all five populations.
TOTALS = (40_325, 51_744)


def read_entries(path: str) -> tuple[np.ndarray, np.ndarray]:
    """[entry, population]: the derived copies of each entry that is not 0; and its SNPs."""
    shape, places, counts = (COPIES + 1,) * len(POPULATIONS), [], []
    block = (COPIES + 1) ** 3  # 1 MB of the 2.8 GB
    with open_bytes(path) as stream:
        stream.read(OFFSET)
        for start in range(0, np.prod(shape), block):
            if len(content := stream.read(8 * block)) < 8 * block:
                sys.exit("it is too short to be one of the pinned spectra. Download it again.")
            values = np.frombuffer(content, "<f8")
            found = np.flatnonzero(values != 0)
            places.append(start + found)
            counts.append(values[found])
    return np.transpose(np.unravel_index(np.concatenate(places), shape)), np.concatenate(counts)


def main(source: str, target: str, *projection: str) -> None:
    sizes = {name: int(size) for name, size in (each.split("=") for each in projection)}
    if not (sizes and sizes.keys() <= set(POPULATIONS) and max(sizes.values()) <= COPIES):
        sys.exit(f"give up to {COPIES} copies of some of {', '.join(POPULATIONS)}, as in IBS=20.")
    derived, snps = read_entries(source)
    if snps[derived.sum(axis=1) % (COPIES * len(POPULATIONS)) > 0].sum() not in TOTALS:
        sys.exit("its counts are not those of a pinned spectrum. Download it again.")
    derived = derived[:, [POPULATIONS.index(name) for name in sizes]]
    values = project_sites(np.full_like(derived, COPIES), derived, list(sizes.values()), snps)
    Spectrum(values, sizes).write(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
