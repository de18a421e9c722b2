"""Time afs beside dadi and moments, one thread each: pip install '.[benchmark]'."""

import argparse
import importlib
import logging
import os
import sys
from pathlib import Path

# Before NumPy loads.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

BENCHMARKS = {
    "accuracy": "accuracy.rows",
    "spectra": "spectra.rows",
    "jacobian": "fits.jacobian_rows",
    "migration": "corners.migration_rows",
    "roots": "corners.root_rows",
    "demes": "corners.deme_rows",
    "catalogue": "corners.catalogue_rows",
    "fits": "fits.rows",
    "mixtures": "samples.mixture_rows",
    "corrections": "samples.correction_rows",
    "overheads": "samples.overhead_rows",
    "commands": "commands.rows",
    "large": "large_data.rows",
    "cores": "cores.rows",
    "choices": "choices.rows",
    "gadma": "choices.gadma_rows",
    "many": "many.rows",
    "farmers": "many.farmer_rows",
    "ld": "two_locus.rows",
    "dfe": "dfe.rows",
    "sweed": "scan.sweed_rows",
    "chromosome": "scan.chromosome_rows",
    "ghist": "scan.ghist_rows",
    "grid": "grid.rows",
    "reading": "reading.reader_rows",
    "plink": "reading.plink_rows",
    "records": "reading.scaling_rows",
    "screen": "screening.overhead_rows",
    "check": "screening.plink_rows",
    "scaling": "scaling.solver_rows",
    "replicates": "scaling.replicate_rows",
    "peak": "scaling.peak_rows",
}


def main() -> None:
    from benchmarks.measure import print_table

    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--data-dir", type=Path, default="data", help="the paper study's downloads")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()}")
    logging.disable(logging.WARNING)  # the peers' own
    for name in arguments.names or BENCHMARKS:
        module, function = BENCHMARKS[name].split(".")
        rows = getattr(importlib.import_module(f"benchmarks.{module}"), function)
        print(f"## {name}\n", flush=True)
        done = []
        for row in rows(arguments.data_dir):
            print(*row.values(), sep="\t", file=sys.stderr)  # the peers take minutes
            done.append(row)
        print_table(done)


if __name__ == "__main__":
    main()
