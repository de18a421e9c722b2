"""What every rule runs: `python -m afs.cli.step MODULE.FUNCTION OUTPUTS`, with the job on stdin."""

import importlib
import json
import resource
import sys
import time

from afs.cli.main import guarded
from afs.errors import AfsError
from afs.study.wording import in_config_terms


def run() -> int:
    began = time.perf_counter()
    module, _, name = sys.argv[1].rpartition(".")
    job = json.load(sys.stdin)
    step = getattr(importlib.import_module(f"afs.study.steps.{module}"), name)
    try:
        step(**job["inputs"], **job["settings"], **json.loads(sys.argv[2]))
    except AfsError as error:
        raise AfsError(in_config_terms(str(error))) from None
    # Linux counts in kilobytes, and macOS in bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"Finished in {time.perf_counter() - began:.2f} s and {megabytes:.0f} MB.", file=sys.stderr
    )
    return 0


if __name__ == "__main__":
    sys.exit(guarded(run))
