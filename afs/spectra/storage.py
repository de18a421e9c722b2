"""Read a spectrum in whichever format its content shows, and write the one that a name asks for."""

import gzip
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from afs.errors import AfsWarning, InputError, option
from afs.files.atomic import write_bytes
from afs.files.text import PathLike, errors_in, read_start, read_text
from afs.spectra import angsd_format, dadi_format, fastsimcoal_format
from afs.spectra.counts_text import content_lines
from afs.spectra.folding import minor_weights
from afs.spectra.record import SpectrumRecord
from afs.spectra.sequencing import has_depths
from afs.spectra.stairway_format import is_blueprint, parse_blueprint

Sizes = Sequence[int] | Mapping[str, int] | None

# Watterson's θ per base. Very few species reach it, and SNPs chosen in a wider panel far pass it.
_HIGHEST_DIVERSITY = 0.05
# Between these shares of SNPs among its sites, a spectrum could count every site or only SNPs.
_DOUBTFUL_SHARES = (0.05, 0.5)


def read_spectrum(
    path: PathLike,
    *,
    sample_sizes: Sizes = None,
    folded: bool | None = None,
    lines: str | int | None = None,
) -> SpectrumRecord:
    """See `Spectrum.read`."""
    parsed = _parse(Path(path), sample_sizes, folded)
    if isinstance(parsed, SpectrumRecord):
        return parsed
    found, is_obs = parsed
    if lines == "sum":
        counts = np.sum(found, axis=0)
    elif lines is None and len(found) == 1:
        counts = found[0]
    elif isinstance(lines, int) and 1 <= lines <= len(found):
        counts = found[lines - 1]
    else:
        raise InputError(
            f"{path} holds {len(found)} spectra. If they are chunks of one genome, add them with "
            f"{option('lines', 'sum')}; if they are bootstrap replicates, choose one, "
            f"as with {option('lines', 1)}."
        )
    return _from_counts(counts, is_obs, Path(path), sample_sizes, folded)


def read_every_spectrum(
    path: PathLike, *, sample_sizes: Sizes = None, folded: bool | None = None
) -> list[SpectrumRecord]:
    """All those in a file, with the folding and the kind of length that their sum shows."""
    parsed = _parse(Path(path), sample_sizes, folded)
    if isinstance(parsed, SpectrumRecord):
        return [parsed]
    found, is_obs = parsed
    whole = _from_counts(np.sum(found, axis=0), is_obs, Path(path), sample_sizes, folded)
    spectra = [_unfolded(counts, Path(path), whole.length is not None) for counts in found]
    return [_named(s.fold() if whole.folded else s, Path(path), sample_sizes) for s in spectra]


def write_spectrum(spectrum: SpectrumRecord, path: PathLike) -> None:
    """See `Spectrum.write`. A name that ends in `.gz` is compressed."""
    name = Path(path).name
    if name.removesuffix(".gz").lower().endswith(".obs"):
        if has_depths(spectrum.sequencing):
            raise InputError(f"{path} cannot store the spectrum's depths. Write a .fs file.")
        content = fastsimcoal_format.format_obs(spectrum, name).encode()
    else:
        content = dadi_format.format_fs(spectrum).encode()
    write_bytes(path, gzip.compress(content, mtime=0) if name.endswith(".gz") else content)


def _parse(
    path: Path, sample_sizes: Sizes, folded: bool | None
) -> SpectrumRecord | tuple[list[np.ndarray], bool]:
    """The spectrum in a `.fs` file, or else the bare counts and whether they are an `.obs`."""
    if path.is_file() and read_start(path, 16).startswith((b"##fileformat=VCF", b"BCF\2")):
        raise InputError(
            f"{path} holds genotypes. Make a spectrum of it with `afs spectrum` or "
            "`afs.make_spectrum`, or in a study list it under `files`."
        )
    text, source = read_text(path), str(path)
    if is_blueprint(text):
        spectrum = parse_blueprint(text, source)
        if folded not in (None, spectrum.folded):
            raise InputError(f"{path} states its own folding. Do not override it.")
        return _named(spectrum, path, sample_sizes)
    lines = content_lines(text, source)
    if fastsimcoal_format.is_obs(lines):
        return fastsimcoal_format.parse_obs(lines, source), True
    sizes = angsd_format.stated_sizes(text)
    first = lines[0][1]
    if (
        "folded" in first.lower()
        or dadi_format.is_own(text)
        or (not (sizes or sample_sizes) and len(lines) > 1 and dadi_format.has_fs_header(first))
    ):
        spectrum = dadi_format.parse_fs(text, source)
        if "folded" in first.lower() and folded not in (None, spectrum.folded):
            raise InputError(f"{path} states its own folding. Do not override it.")
        return _named(spectrum.fold() if folded else spectrum, path, sample_sizes)
    found = angsd_format.parse_flat(lines, sizes or _sizes(sample_sizes), source, folded)
    if sample_sizes and not sizes:
        _check_order(np.sum(found, axis=0), sample_sizes, path)
    return [_without_filler(counts) for counts in found], False


def _check_order(counts: np.ndarray, sizes: Sequence[int] | Mapping[str, int], path: Path) -> None:
    if order := angsd_format.likelier_order(counts):
        given = list(sizes.items()) if isinstance(sizes, Mapping) else []
        better = dict(given[n] for n in order) if given else [counts.shape[n] - 1 for n in order]
        warnings.warn(
            f"The values of {path.name} are jumbled at the sizes given, and make a far smoother "
            f"spectrum with {option('sample_sizes', better)}. Give the populations in the order "
            "in which realSFS was given them.",
            AfsWarning,
            stacklevel=2,
        )


def _without_filler(counts: np.ndarray) -> np.ndarray:
    """`sfs fold` fills the half that it empties with NaN, or if asked with -1 or infinity."""
    filler = ~np.isfinite(counts) | (counts == -1)
    is_folded = filler.any() and np.array_equal(filler, minor_weights(counts.shape) == 0)
    return np.where(filler, 0, counts) if is_folded else counts


def _from_counts(
    counts: np.ndarray, is_obs: bool, path: Path, sample_sizes: Sizes, folded: bool | None
) -> SpectrumRecord:
    spectrum = _unfolded(counts, path, False)
    if _counts_every_site(spectrum, is_obs, path):
        spectrum = _unfolded(counts, path, True)
    if _looks_folded(spectrum, is_obs, path) if folded is None else folded:
        # Folding again shares out the cells at exactly half, which programs treat differently.
        spectrum = spectrum.fold()
    return _named(spectrum, path, sample_sizes)


def _unfolded(counts: np.ndarray, path: Path, every_site: bool) -> SpectrumRecord:
    with errors_in(path):
        return SpectrumRecord(counts, length=np.nansum(counts) if every_site else None)


def _counts_every_site(spectrum: SpectrumRecord, is_obs: bool, path: Path) -> bool:
    """Whether the total is a length. Monomorphic counts may be just SNPs of other samples."""
    total, copies = spectrum.values.sum(), sum(spectrum.sample_sizes)
    if total <= 2 or copies < 2:
        return False
    share = spectrum.segregating_sites() / total
    diversity = share / (1 / np.arange(1, copies)).sum()
    every_site = bool(diversity <= _HIGHEST_DIVERSITY)
    # ANGSD counts every site by default, while easySFS fills the corners of an .obs with SNPs.
    if _DOUBTFUL_SHARES[0] < share <= _DOUBTFUL_SHARES[1] and every_site == is_obs:
        verdict = (
            "They are taken for the length. If they were chosen as SNPs, give the true one"
            if every_site
            else "So they seem chosen as SNPs, and are not taken for the length. Give it yourself"
        )
        warnings.warn(
            f"{path.name} counts {total:,.0f} sites, with a diversity (θ) of {diversity:.2g} a "
            f"site, which is very high. {verdict} ({option('length')}).",
            AfsWarning,
            stacklevel=2,
        )
    return every_site


def _looks_folded(spectrum: SpectrumRecord, is_obs: bool, path: Path) -> bool:
    if is_obs and fastsimcoal_format.minor_over_all_demes(path.name):
        return True
    named = fastsimcoal_format.folded_by_name(path.name) if is_obs else None
    major = (minor_weights(spectrum.values.shape) == 0) & ~spectrum.mask
    if not major.any():
        return bool(named)
    empty = not spectrum.values[major].any()
    if empty == bool(named):
        return empty
    folded = empty and named is None
    despite = "" if named is None else ", despite its name"
    warnings.warn(
        f"{path.name} has {'no SNPs' if empty else 'SNPs'} above half of the sample{despite}. "
        f"It is read as {'folded' if folded else 'unfolded'}. "
        f"If that is wrong, read it with {option('folded_input', not folded)}.",
        AfsWarning,
        stacklevel=2,
    )
    return folded


def _sizes(sample_sizes: Sizes) -> list[int] | None:
    if isinstance(sample_sizes, Mapping):
        return list(sample_sizes.values())
    return None if sample_sizes is None else list(sample_sizes)


def _named(spectrum: SpectrumRecord, path: Path, sample_sizes: Sizes) -> SpectrumRecord:
    if _sizes(sample_sizes) not in (None, list(spectrum.sample_sizes)):
        raise InputError(
            f"{path} has sample sizes {spectrum.sample_sizes}, not those given. "
            "To change them, project."
        )
    return spectrum.rename(list(sample_sizes)) if isinstance(sample_sizes, Mapping) else spectrum
