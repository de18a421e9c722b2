"""The paper study of another release, run by it and by this afs. It takes about twenty minutes.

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


def main(released: Path, data_dir: Path) -> None:
    config = read_yaml(released / "workflow/paper.yaml")
    config |= {"output": "results", "data_dir": str(data_dir.absolute())}
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Path(shutil.copytree(released / "workflow", Path(scratch, "inputs")))
        (inputs / "config.yaml").write_text(json.dumps(config, ensure_ascii=False), "utf-8")
        for name, (python, environment) in installations(f"{released}/.venv/bin/python").items():
            rows.append({"afs": name} | measure(python, inputs, environment))
            print(*rows[-1].values(), sep="\t", file=sys.stderr)
    print_table(rows)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
