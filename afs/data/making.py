"""From a user's files to a spectrum in one call: genotypes are counted, and spectra converted."""

import os
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from afs.data.counting import SpectrumResult, gather
from afs.data.filter_report import describe_spectrum, write_filter_report
from afs.data.options import SpectrumOptions
from afs.errors import AfsWarning, InputError
from afs.files.archive import Scratch
from afs.files.atomic import check_writable
from afs.files.provenance import describe_inputs
from afs.files.text import PathLike, check_readable
from afs.memory import keep_freed_memory
from afs.sites.options import ReadingOptions
from afs.sites.reading import find_reader, is_sites_file, read_sites
from afs.spectra import diagnostics
from afs.spectra.record import like
from afs.spectra.spectrum import Spectrum

# Options of `Spectrum.read`, and the others that mean something for a finished spectrum.
_READ_OPTIONS = {"sample_sizes": "sample_sizes", "folded_input": "folded", "lines": "lines"}
_CONVERSION_OPTIONS = ("project", "fold", "length", "names", "min_minor_count")

_PLAIN_BYTES = 500e6  # of the temporary files; what follows is compressed


def make_spectrum(
    inputs: PathLike | Sequence[PathLike],
    *,
    account: PathLike | None = None,
    dataset: PathLike | None = None,
    **options: Any,
) -> Spectrum:
    """The spectrum of VCF or BCF files, SNP tables, ms output or tree sequences.

        make_spectrum("calls.vcf.gz", populations="map.txt", project={"A": 20, "B": 20})

    The options are those of `afs spectrum`, with underscores. The account of every record is
    written to `account` if that is given, and the SNPs by locus to `dataset`, for `DataSet.read`.
    Caveats are issued as AfsWarning.
    """
    for path in filter(None, [account, dataset]):
        check_writable(path)
    result = build_spectrum(inputs, options, dataset=dataset, checksums=account is not None)
    if account is not None:
        write_filter_report(account, result.account)
    for message in result.account["warnings"]:
        warnings.warn(message, AfsWarning, stacklevel=2)
    return result.spectrum


def build_spectrum(
    inputs: PathLike | Sequence[PathLike],
    options: Mapping[str, Any],
    *,
    dataset: PathLike | None = None,
    checksums: bool = True,
) -> SpectrumResult:
    """Read and gather `inputs`, or convert the one spectrum among them.

    Only an account that is stored needs the inputs' `checksums`.
    """
    paths = [Path(p) for p in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    given = {name: value for name, value in options.items() if value is not None}
    reading, gathering = split_options(given)
    for path in paths:
        check_readable(path)
    if len(paths) == 1 and not is_sites_file(paths[0]) and find_reader(paths[0]) is None:
        if dataset is not None:
            raise InputError(f"{paths[0]} is already a spectrum, so it has no loci to store.")
        return convert_spectrum(paths[0], given)
    if unused := [name for name in _READ_OPTIONS if name in given]:
        raise InputError(f"The option {unused[0]} is for one spectrum as input. Leave it out.")

    gathering.check_files()
    if gathering.project and not reading.keep:
        reading = replace(reading, keep=tuple(gathering.project))
    keep_freed_memory()
    with tempfile.TemporaryDirectory(prefix="afs-") as scratch:
        sites: list[PathLike] = []
        for number, path in enumerate(paths):
            if is_sites_file(path):
                sites.append(path)
            else:
                sites.append(Scratch(Path(scratch, str(number)), _PLAIN_BYTES / len(paths)))
                read_sites(path, sites[-1], reading, checksum=checksums)
        return gather(sites, gathering, dataset=dataset)


def split_options(options: Mapping[str, Any]) -> tuple[ReadingOptions, SpectrumOptions]:
    """Divide one flat mapping of options between reading and gathering."""
    reading, gathering = (
        {field.name for field in fields(kind)} for kind in (ReadingOptions, SpectrumOptions)
    )
    known = reading | gathering | set(_READ_OPTIONS)
    if unknown := [name for name in options if name not in known]:
        raise InputError(
            f"There is no option {unknown[0]!r}. Choose from {', '.join(sorted(known))}."
        )
    return (
        ReadingOptions(**{name: options[name] for name in reading & set(options)}),
        SpectrumOptions(**{name: options[name] for name in gathering & set(options)}),
    )


def convert_spectrum(path: PathLike, options: Mapping[str, Any]) -> SpectrumResult:
    """Read a finished spectrum, then name, project, fold and mask it, and set its length."""
    reading, gathering = split_options(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AfsWarning)
        spectrum = Spectrum.read(
            path, **{to: options.get(name) for name, to in _READ_OPTIONS.items()}
        )
    unused = [n for n in options if options[n] and n not in (*_READ_OPTIONS, *_CONVERSION_OPTIONS)]
    if unused or isinstance(gathering.length, str):
        raise InputError(
            f"{path} is already a spectrum, and the option {[*unused, 'length'][0]} needs sites. "
            "Leave it out, or give the genotypes."
        )
    if not spectrum.segregating_sites():
        raise InputError(f"{path} has no SNPs outside its masked entries. Check how it was made.")
    notes = [str(warning.message) for warning in caught]
    # Projection blurs a cut-off in frequency and a spike, so look before it.
    notes += diagnostics.unmasked_filter_warnings(spectrum.mask_rare(gathering.min_minor_count))
    notes += diagnostics.paralog_warnings(spectrum)
    own = spectrum.populations or [""] * len(spectrum.sample_sizes)
    axes = [f"axis {n} of the file" + f", {name}" * bool(name) for n, name in enumerate(own, 1)]

    if reading.names:
        spectrum = spectrum.rename(reading.names)
    if project := gathering.project:
        if spectrum.populations is None and len(project) == len(spectrum.sample_sizes):
            spectrum = spectrum.rename(list(project))
            notes.append(
                f"{Path(path).name} names no populations: they are taken in the order given."
            )
        held, spectrum = spectrum.populations or (), spectrum.marginalize(list(project))
        axes = [axes[held.index(name) if name in held else int(name)] for name in project]
        sizes = zip(project.values(), spectrum.sample_sizes, strict=True)
        spectrum = spectrum.project([size or whole for size, whole in sizes])
    if any(each.altered for each in spectrum.sequencing or ()):
        raise InputError(
            f"{path} has depths, which hold only for its own populations and sizes. To choose "
            "others, make the spectrum from the genotypes again."
        )
    spectrum = like(spectrum, spectrum.values, length=gathering.length or spectrum.length)
    spectrum = spectrum.fold() if gathering.fold else spectrum
    notes += diagnostics.diversity_warnings(spectrum)
    spectrum = spectrum.mask_rare(gathering.min_minor_count)
    if not spectrum.segregating_sites():
        raise InputError(f"No SNP of {path} is left. Check the projection and the minor count.")
    notes += diagnostics.polarization_warnings(spectrum)
    account = describe_spectrum(spectrum) | {
        "origins": {n: [axis] for n, axis in zip(spectrum.populations or (), axes, strict=False)},
        "min_minor_count": gathering.min_minor_count,
        "warnings": notes,
        "provenance": {"inputs": describe_inputs([path])},
    }
    if spectrum.length:
        account["length_source"] = "given" if gathering.length else "from the file"
    return SpectrumResult(spectrum, account)
