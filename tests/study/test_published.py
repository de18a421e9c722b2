"""The analyses that set a study beside a paper: published figures, overviews and galleries."""

import csv
import json

import pytest

import afs

FIGURES = {"conventional": [1, 2], "parametric": [8000, 12_000]}
PUBLICATION = {
    "source": "An earlier study",
    "tables": [
        {
            "name": "theirs",
            "fits": ["change"],
            "parameters": {name: {"estimate": 9000, **FIGURES} for name in ("N_A", "N_1", "T")},
            "reason": "They had other data.",
        }
    ],
    "claims": [
        {"label": "Gain", "published": "large", "of": "change", "minus": "constant"}
        | {"finding": "log_likelihood", "at_least": 10, "reason": "Not needed."},
        {"label": "Width", "published": 1, "of": "change", "finding": "parametric_width N_A"}
        | {"at_most": 1},
    ],
}
CONFIG = {
    "mutation_rate": 1e-8,
    "replicates": 3,
    "data": [{"name": "d", "spectrum": "d.fs", "design": {"unlinked": True}}],
    "fits": [
        {"model": "constant", "figures": False},
        {"name": "change", "model": "two_epoch", "fixed": {"T": 9000}, "figures": False}
        | {"parametric_bootstrap": True},
    ],
    "overviews": [{"name": "overview", "fit": "change"}],
    "galleries": [
        {"name": "gallery", "model": "split", "samples": {"pop1": 4, "pop2": 4}, "theta": 100}
        | {"panels": {"early": {"T": 9000}, "late": {"T": 90}}}
    ],
    "published": "published.yaml",
}


def test_a_study_is_set_beside_published_figures(shell, tmp_path):
    graph = afs.load_model("two_epoch").graph({"N_A": 10_000, "N_1": 30_000, "T": 9000})
    afs.expected_spectrum(graph, {"pop1": 10}, mutation_rate=1e-8, length=5e6).write(
        tmp_path / "d.fs"
    )
    (tmp_path / "published.yaml").write_text(json.dumps(PUBLICATION))
    (tmp_path / "config.yaml").write_text(json.dumps(CONFIG))
    shell("afs run --cores 2", tmp_path)

    def table(name):
        with (tmp_path / f"results/tables/{name}.tsv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file, delimiter="\t"))

    rows = {row["Result"]: row for row in table("reproduction")}
    assert {name: (row["Reproduced"], row["Reason"]) for name, row in rows.items()} == {
        "theirs: N_A": ("yes", ""),
        "theirs: N_1": ("no", "They had other data."),
        "theirs: T": ("held, not estimated", "They had other data."),
        "theirs: estimates in their conventional intervals": ("no", "They had other data."),
        "theirs: estimates in their parametric intervals": ("no", "They had other data."),
        "Gain": ("yes", ""),
        "Width": ("no", "No reason is given."),
    }
    assert [row["Ours"] for name, row in rows.items() if "intervals" in name] == ["0", "1"]
    ours = [float(row["change"]) for row in table("theirs")]
    assert ours == pytest.approx([10_000, 30_000, 9000], rel=0.01)
    spans = [row["change, parametric"] for row in table("theirs_intervals")]
    assert [" to " in span for span in spans] == [True, True, False]
    for name in ("overview", "gallery"):
        assert (tmp_path / f"results/figures/{name}.png").stat().st_size > 10_000
