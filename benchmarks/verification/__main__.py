"""Are the maxima the highest, do intervals cover the truth, and are p-values honest?"""

import argparse
import importlib
import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

# Each is a module with `trial(number)` and `tables(outcomes)`; here is its count of trials.
TRIALS = {
    "alpha": 100,
    "maxima": 300,
    "linkage": 200,
    "resampling": 200,
    "samples": 100,
    "choice": 50,
    "truth": 40,
    "many": 40,
    "twelve": 100,
    "recent": 100,
    "scan": 60,
    "screen": 280,
}


def main() -> None:
    from benchmarks.measure import print_table

    parser = argparse.ArgumentParser("python -m benchmarks.verification", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(TRIALS)}; by default all")
    parser.add_argument("--studies", type=int, help="trials of each kind, in place of the usual")
    parser.add_argument("--first", type=int, default=0, help="the first trial's number and seed")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(TRIALS):
        parser.error(f"there is no trial {unknown.pop()}")
    for name in arguments.names or TRIALS:
        module = importlib.import_module(f"benchmarks.verification.{name}")
        numbers = range(arguments.first, arguments.first + (arguments.studies or TRIALS[name]))
        with ProcessPoolExecutor(arguments.workers, get_context("fork")) as pool:
            outcomes = list(pool.map(module.trial, numbers))
        print(f"## {name}\n")
        for table in module.tables(outcomes):
            print_table(table)


if __name__ == "__main__":
    main()
