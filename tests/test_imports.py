"""The package's modules import each other one way, and its commands only what they need."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
STAGES = [
    *(
        "version",
        "errors",
        "progress",
        "seeds",
        "memory",
        "parallel",
        "_core",
        "_optimize",
        "_vcf",
        "_genotypes",
        "files",
        "spectra",
        "sites",
        "screening",
        "data",
    ),
    *(
        "genotypes",
        "models",
        "solvers",
        "two_locus",
        "simulation",
        "optimize",
        "likelihood",
        "inference",
        "graphs",
        "selection",
        "uncertainty",
    ),
    *(
        "plots",
        "report",
        "checking",
        "adaptation",
        "scanning",
        "model_selection",
        "study",
        "cli",
        "__main__",
    ),
]
# The one exception. Jupyter asks an object for its own picture, so `_repr_html_` in these modules
# may import plots. That makes no circle: their plots take a base record or a Demes graph.
SHOWN_IN_NOTEBOOKS = ("afs.spectra.spectrum", "afs.models.model", "afs.inference.result")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "afs").rglob("*.py")
}


def imports(tree):
    """The package's modules that this code imports: in functions and for annotations too."""
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names = [
                name if name in MODULES or name.removeprefix("afs.") in STAGES else node.module
                for name in inner
            ]
        yield from (name for name in names if name.split(".")[0] == "afs")


def parsed(module):
    return ast.parse(MODULES[module].read_text(encoding="utf-8"))


def stage(module):
    return STAGES.index(module.split(".")[1])


def test_imports_go_one_way():
    for module in MODULES.keys() - {"afs"}:
        tree = parsed(module)
        later = Counter(name for name in imports(tree) if stage(name) > stage(module))
        for node in ast.walk(tree) if module in SHOWN_IN_NOTEBOOKS else ():
            if isinstance(node, ast.FunctionDef) and node.name == "_repr_html_":
                later -= Counter(name for name in imports(node) if name.startswith("afs.plots."))
        assert not later, module


def test_the_optimizer_knows_no_genetics():
    inside = (name for name in MODULES if name.startswith("afs.optimize."))
    used = {name.split(".")[1] for module in inside for name in imports(parsed(module))}
    assert used == {"optimize", "_optimize", "errors", "seeds", "progress", "parallel"}


def test_no_two_classes_share_a_name():
    nodes = (node for module in MODULES for node in parsed(module).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_modules_import_each_other_in_a_circle():
    try:
        TopologicalSorter({module: set(imports(parsed(module))) for module in MODULES}).prepare()
    except CycleError as error:
        pytest.fail(" is imported by ".join(error.args[1]))


def packages_loaded_by(code, folder):
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize(
    "command",
    [
        "spectrum calls.vcf --populations map.txt --project A=4 --fold -o out.fs",
        "spectrum data.fs --fold -o out.fs",
        "expected two_epoch --samples A=6 -o out.fs",
        "fit two_epoch data.fs -o fit.json",
    ],
)
def test_commands_that_draw_nothing_load_neither_pandas_nor_matplotlib(tmp_path, command):
    (tmp_path / "data.fs").write_text('7 unfolded "A"\n0 900 400 250 180 140 0\n')
    (tmp_path / "map.txt").write_text("a A\nb A\n")
    (tmp_path / "calls.vcf").write_text(
        "##fileformat=VCFv4.2\n"
        "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n"
        "1 5 . A C . . . GT 0/1 0/0\n".replace(" ", "\t")
    )
    code = f"from afs.cli.main import main; assert main({command.split()}) == 0"
    assert packages_loaded_by(code, tmp_path) & {"pandas", "matplotlib"} == set()


def test_the_usual_plot_settings_are_checked_without_matplotlib(tmp_path):
    code = "from afs.plots.style import PlotSettings; PlotSettings(colormap='viridis')"
    assert "matplotlib" not in packages_loaded_by(code, tmp_path)
