"""Run one job of a study.

Standard input holds the job's text, its inputs and its outputs, each ended by a zero byte.
AFS_CORES in the environment says how many cores it may use.
"""

import json
import os
import resource
import sys
import time

from afs.cli.main import guarded
from afs.errors import as_config_keys
from afs.study.contents import examine
from afs.study.job import unpack


def main() -> int:
    return guarded(_run, as_config_keys)


def _run() -> int:
    began = time.perf_counter()
    text, *paths, _ = map(os.fsdecode, sys.stdin.buffer.read().split(b"\0"))
    given = json.loads(text)
    for path in given["prints"] | given["pins"]:
        examine(path, given["pins"].get(path))
    # A storage provider or a module's prefix moves the files from where the job was planned.
    places = dict(zip(given["files"], paths, strict=False))
    job = unpack(given["job"], places).on_cores(int(os.environ.get("AFS_CORES", 1)))
    job.run(*paths[len(places) :])
    # Linux counts in kilobytes, and macOS in bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"Finished in {time.perf_counter() - began:.2f} s and {megabytes:.0f} MB.", file=sys.stderr
    )
    return 0
