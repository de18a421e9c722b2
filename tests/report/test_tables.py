import csv
import io
import random
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from afs.errors import InputError
from afs.report.formats import escape, export_table, format_tsv
from afs.report.table import Table, format_cell

STORED = Path(__file__).parent.parent / "stored" / "table_1.json"
TABLE = Table.of(
    "Estimates of θ",
    "simulated loci",
    ["Parameter", "Estimate", "Log-likelihood"],
    [["N_A", np.float64(7345.25), -6316.2234], ["a|b <i>", np.int64(12000), None]],
    notes=["1. A note"],
    decimals={"Log-likelihood": 2},
)
SIGNS = "abXY 01\t\n\r\"'`=+-@\\{}[]*&%$#_^~<>|!?éÎñçőřåąșßłðÞệαθγΔΩΑάµν₁²⁻×≥≠→−–’“…°中😀"


def random_texts(count):
    chance = random.Random(1)
    return ["".join(chance.choices(SIGNS, k=chance.randint(1, 8))) for _ in range(count)]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (12230.4, "12,230"),
        (0.39612, "0.396"),
        (0.4, "0.4"),
        (0.40001, "0.400"),
        (9.996, "10.0"),
        (999.7, "1,000"),
        (-2.514e-4, "−2.51×10⁻⁴"),
        (3e15, "3×10¹⁵"),
        (-0.0, "0"),
        (20.0, "20"),
        (1234567, "1,234,567"),
        (None, ""),
    ],
)
def test_numbers_for_readers(value, text):
    assert format_cell(value) == text


def test_tsv_keeps_every_digit_and_runs_no_formula():
    numbers = np.random.default_rng(1).normal(size=300) * np.logspace(-20, 20, 300)
    texts = random_texts(300)
    table = Table.of("t", "=source", ["=name", "value"], list(zip(texts, numbers, strict=True)))
    header, *rows = csv.reader(io.StringIO(format_tsv(table)), delimiter="\t")
    assert header == ["'=name", "value", "data_source"]
    assert [float(row[1]) for row in rows] == numbers.tolist()
    for text, (cell, _, source) in zip(texts, rows, strict=True):
        original = text.replace("\r\n", "\n").replace("\r", "\n")
        assert cell in (original, f"'{original}") and source == "'=source"
        assert not cell.lstrip().startswith(tuple("=+-@"))


def test_latex_escapes():
    assert escape("Ré N_A 5% $x$") == r"R\'{e} N\_A 5\% \$x\$"
    assert escape("θ 10⁻⁴") == r"\ensuremath{\theta} 10\ensuremath{^{-4}}"
    assert all(escape(text).isascii() for text in random_texts(500))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(("rows", "packages"), [(5, "booktabs"), (400, "booktabs,longtable")])
def test_latex_compiles_whatever_the_text(tmp_path, rows, packages):
    texts = random_texts(rows)
    table = Table.of(SIGNS, SIGNS, [SIGNS, "b"], [[text, 1e-9] for text in texts], notes=texts[:9])
    export_table(table, tmp_path / "table.tsv", tmp_path / "table.tex")
    document = r"\documentclass{article}\usepackage{" + packages + r"}\begin{document}\input{table}"
    (tmp_path / "main.tex").write_text(document + r"\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout


def test_a_table_is_stored_and_the_first_format_still_opens(tmp_path):
    TABLE.write(tmp_path / "table.json")
    for table in map(Table.read, (tmp_path / "table.json", STORED)):
        for part in ("caption", "source", "columns", "rows", "notes", "decimals"):
            assert getattr(table, part) == getattr(TABLE, part)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"format_version": 1', '"format_version": 2', "Upgrade"), ('"rows"', '"cells"', "damaged")],
)
def test_a_later_or_damaged_table_is_refused(tmp_path, old, new, message):
    path = tmp_path / "table.json"
    path.write_text(STORED.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        Table.read(path)


@pytest.mark.parametrize("row", [[np.nan], [np.inf], [[1, 2]], [1, 2], []])
def test_bad_rows_are_refused(row):
    with pytest.raises(InputError, match="The table 'Sizes'"):
        Table.of("Sizes", "a test", ["N"], [row])


def test_a_table_must_name_its_data():
    with pytest.raises(InputError, match="source of its data"):
        Table.of("Sizes", " ", ["N"], [[1]])
