"""The paper study of 0.1.0, run by that release and by this afs. It takes over half an hour.

Install the release as `benchmarks.overhead` says, and then:
python -m benchmarks.release ../released data
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from afs.files.documents import read_yaml
from benchmarks.measure import print_table
from benchmarks.overhead import installations, measure

# What 0.1.0 did for each fit. The global search and the profile intervals are further analyses.
AS_RELEASED = {"starts": 3, "intervals": False}


def main(released: Path, data_dir: Path) -> None:
    theirs, ours = installations(str(released / ".venv/bin/python")).values()
    config = read_yaml(released / "workflow/paper.yaml")
    config |= {"output": "results", "data_dir": str(data_dir.absolute())}
    alike = config | {"fits": [fit | AS_RELEASED for fit in config["fits"]]}
    runs = {
        "this, the same analyses": (ours, alike),
        "0.1.0": (theirs, config),
        "this, with the global search and profiles": (ours, config),
    }
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Path(shutil.copytree(released / "workflow", Path(scratch, "inputs")))
        for name, ((python, environment), document) in runs.items():
            (inputs / "config.yaml").write_text(json.dumps(document, ensure_ascii=False), "utf-8")
            rows.append({"afs": name} | measure(python, inputs, environment))
            print(*rows[-1].values(), sep="\t", file=sys.stderr)
    print_table(rows)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
