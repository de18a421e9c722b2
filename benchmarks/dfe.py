"""`afs dfe` beside fastDFE with its bootstraps, on polyDFE's example files."""

import time
from collections.abc import Iterator
from pathlib import Path

import fastdfe
import numpy as np

import afs
from benchmarks.measure import Row

FILES = ("example_2", "central_chimp_sfs")


def rows(data_dir: Path) -> Iterator[Row]:
    """Both fit polyDFE's model C with divergence and misidentification, on one core."""
    fastdfe.Settings.disable_pbar = True
    for name in FILES:
        path, seconds = data_dir / "dfe" / name, []
        for families in (None, ["gamma_exponential"]):
            start = time.process_time()
            ours = afs.dfe(path, families=families).alpha
            seconds.append(time.process_time() - start)
        start = time.process_time()
        (theirs := _fastdfe(path)).run()
        other = time.process_time() - start
        yield {
            "data": name,
            "all families, s": seconds[0],
            "model C, s": seconds[1],
            "fastDFE, s": other,
            "α": "{:.3f} ({:.3f} to {:.3f})".format(*ours),
            "fastDFE's": theirs.alpha,
        }


def _fastdfe(path: Path) -> fastdfe.BaseInference:
    """With its defaults of 10 runs and 100 bootstraps. Only the dominance is held."""
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()[:1].isdigit()]
    given, kinds = {}, np.split(np.array(lines[1:], float), [int(lines[0][0])])
    for kind, table in zip(("neut", "sel"), kinds, strict=True):
        *snps, sites, diverged, given[f"n_sites_div_{kind}"] = table.sum(axis=0)
        given[f"sfs_{kind}"] = fastdfe.Spectrum([sites - sum(snps) - diverged, *snps, diverged])
    return fastdfe.BaseInference(**given, fixed_params={"all": {"h": 0.5}}, parallelize=False)
