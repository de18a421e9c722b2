import csv
import json
import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


def test_the_tutorials_commands_make_a_study(shell, tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.DOTALL)
    shell("\n".join(blocks), tmp_path)

    fit = json.loads((tmp_path / "fit.json").read_text())
    assert fit["parameters"]["N_2"] == pytest.approx(5000, rel=0.3)
    assert "\ngene flow\tyes\t" in (tmp_path / "found/support.tsv").read_text()
    results = tmp_path / "results"
    with (results / "tables" / "pair_models.tsv").open() as table:
        assert [row["Fit"] for row in csv.DictReader(table, delimiter="\t")] == [
            "gene_flow",
            "isolation",
        ]
    batches = sorted(path.name for path in (results / "work/conventional/gene_flow").iterdir())
    assert batches == ["0-4.json", "5-7.json"]
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "North and south" in page
    assert "Of the 2 models fitted, “gene_flow” is the best." in page
    assert (results / "figures" / "gene_flow_residuals.pdf").stat().st_size > 10_000
