"""Where a finished study's time went: python -m benchmarks.study results/paper"""

import re
import sys
from pathlib import Path

from benchmarks.measure import Row, print_table


def rows(results: Path) -> list[Row]:
    by_rule: dict[str, Row] = {}
    for log in results.glob("logs/*/*.log"):
        if found := re.search(r"Finished in ([\d.]+) s and (\d+) MB", log.read_text()):
            rule = log.parent.name
            row = by_rule.setdefault(rule, {"rule": rule, "jobs": 0, "seconds": 0.0, "peak MB": 0})
            row["jobs"] += 1
            row["seconds"] += float(found[1])
            row["peak MB"] = max(row["peak MB"], int(found[2]))
    return sorted(by_rule.values(), key=lambda row: -row["seconds"])


if __name__ == "__main__":
    print_table(rows(Path(sys.argv[1])))
