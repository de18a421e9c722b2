"""Fits in Python, by whichever afs is installed, for `benchmarks.speedup` to time.

python benchmarks/timed_fits.py FOLDER SPECTRUM:MODEL ...

Each fit is stored in FOLDER. The processor time of them all, without imports, is printed.
"""

import sys
import time
from pathlib import Path

import afs


def main(folder: str, *pairs: str) -> None:
    fit, seconds = afs.fit, 0.0
    for number, pair in enumerate(pairs):
        path, model = pair.rsplit(":", 1)
        data = afs.Spectrum.read(path)
        began = time.process_time()
        result = fit(model, data, mutation_rate=1e-8 if data.length else None)
        seconds += time.process_time() - began
        result.write(Path(folder, f"{number:02}.json"))
    print(seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
