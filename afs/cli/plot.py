"""Draw a fit, a spectrum or a model. The file's content tells which it is."""

import argparse
import re
from collections.abc import Mapping
from pathlib import Path

from afs.cli.values import sample_sizes
from afs.errors import InputError
from afs.files.atomic import check_outputs
from afs.files.documents import stored_format
from afs.files.text import check_readable, is_archive, read_start
from afs.models.families import generated
from afs.models.fastsimcoal import is_fastsimcoal
from afs.models.loading import builtin_models, load_model
from afs.plots.figure import StandaloneFigure, format_of, write_standalone
from afs.plots.history import model_figure
from afs.plots.spectra import spectrum_figure
from afs.spectra.marginals import Counts
from afs.spectra.spectrum import Spectrum

_START_BYTES = 1 << 20
# Outside a comment, a key that every model has. `demes:` before words may be a spectrum's title.
_MODEL_KEY = re.compile(
    rb"""(?:^|\r)[^#\r\n]*?\b(?:time_units["']?\s*:|demes["']?\s*:\s*[-\[#&])""",
    re.IGNORECASE | re.MULTILINE,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "input",
        metavar="FIT.json|SPECTRUM|MODEL",
        help="a fit, spectrum, data set, model file or Demes file, or a name from `afs models`",
    )
    add("-o", "--output", required=True, metavar="FIGURE", help="a .png, .pdf or .svg file")
    add(
        "--sizes",
        dest="sample_sizes",
        metavar="A=20,B=24",
        help="each population's allele copies, for realSFS output",
    )


def run(arguments: argparse.Namespace) -> None:
    format_of(arguments.output)
    check_outputs([arguments.output], [arguments.input])
    sizes = None if arguments.sample_sizes is None else sample_sizes(arguments.sample_sizes)
    write_standalone(arguments.output, _figure(arguments.input, sizes))


def _figure(name: str, sizes: Mapping[str, int] | None) -> StandaloneFigure:
    kind, file = _kind(name), Path(name).name
    if kind == "spectrum":
        return spectrum_figure(_with_snps(Spectrum.read(name, sample_sizes=sizes), name), file)
    if sizes:
        raise InputError(f"{name} is a {kind}, and --sizes is for realSFS output. Leave it out.")
    if kind == "data set":
        from afs.data.dataset import DataSet
        from afs.inference.inputs import counts_of

        return spectrum_figure(_with_snps(counts_of(DataSet.read(name)), name), file)
    if kind == "fit":
        from afs.inference.result import FitResult
        from afs.plots.fits import fit_figure

        return fit_figure(FitResult.read(name), file)
    model = load_model(name)
    origin = f"the built-in model {name}" if _is_built_in(name) else file
    return model_figure(model, origin)


def _is_built_in(name: str) -> bool:
    return name in builtin_models() or bool(generated(name) and not Path(name).is_file())


def _kind(name: str) -> str:
    if _is_built_in(name):
        return "model"
    if not Path(name).exists():
        raise InputError(
            f"{name}: no such file, and no built-in model of that name. Check the name and the "
            "current folder, or see `afs models`."
        )
    if not check_readable(name).is_file():
        raise InputError(f"{name} is a pipe or a device. Save its content to a file first.")
    if is_archive(name):
        return "data set"
    start = read_start(name, _START_BYTES)
    if (stored := stored_format(start)) == "afs fit":
        return "fit"
    if stored:
        raise InputError(
            f"{name} is in the format {stored!r}, which is not drawn. "
            "Give a fit, a spectrum or a model."
        )
    is_json = start.lstrip().startswith(b"{")
    return (
        "model" if is_json or is_fastsimcoal(Path(name)) or _MODEL_KEY.search(start) else "spectrum"
    )


def _with_snps(spectrum: Counts, name: str) -> Counts:
    if not spectrum.segregating_sites():
        raise InputError(
            f"{name} has no SNPs outside its mask, so there is nothing to draw. "
            "Check that it is the right file."
        )
    return spectrum
