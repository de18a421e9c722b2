"""Print the oldest version of each dependency that pyproject.toml allows, as pip constraints."""

import re
import sys
import tomllib
from pathlib import Path

pyproject = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())
for requirement in pyproject["build-system"]["requires"] + pyproject["project"]["dependencies"]:
    floor = re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)
    if floor is None:
        sys.exit(f"pyproject.toml: {requirement} has no floor. Write it as NAME>=VERSION.")
    print(f"{floor[1]}=={floor[2]}")
