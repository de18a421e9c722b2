"""Read a spectrum in whichever format its content shows, and write the one that a name asks for."""

import gzip
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from afs.errors import AfsWarning, InputError
from afs.files.atomic import atomic_path
from afs.files.text import PathLike, read_start, read_text
from afs.spectra import angsd_format, dadi_format, fastsimcoal_format
from afs.spectra.counts_text import content_lines
from afs.spectra.folding import minor_weights
from afs.spectra.spectrum import Spectrum

Sizes = Sequence[int] | Mapping[str, int] | None

# With this share of its total in the corners, a spectrum counts every site, not only SNPs. ANGSD
# does so by default. In `.obs` files, easySFS fills the corners with SNPs lost by projection.
_MONOMORPHIC_SHARE = 0.5
_MONOMORPHIC_SHARE_IN_OBS = 0.95


def read_spectrum(
    path: PathLike,
    *,
    sample_sizes: Sizes = None,
    folded: bool | None = None,
    lines: str | int | None = None,
) -> Spectrum:
    """See `Spectrum.read`."""
    parsed = _parse(Path(path), sample_sizes, folded)
    if isinstance(parsed, Spectrum):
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
            "`afs spectrum FILE --lines sum`; if they are bootstrap replicates, choose one, "
            "as with `--lines 1`."
        )
    return _from_counts(counts, is_obs, Path(path), sample_sizes, folded)


def read_replicates(
    path: PathLike, *, sample_sizes: Sizes = None, folded: bool | None = None
) -> list[Spectrum]:
    """Every spectrum in a file, such as the bootstrap replicates of realSFS."""
    parsed = _parse(Path(path), sample_sizes, folded)
    if isinstance(parsed, Spectrum):
        return [parsed]
    found, is_obs = parsed
    folded = _from_counts(np.sum(found, axis=0), is_obs, Path(path), sample_sizes, folded).folded
    return [_from_counts(counts, is_obs, Path(path), sample_sizes, folded) for counts in found]


def write_spectrum(spectrum: Spectrum, path: PathLike) -> None:
    """See `Spectrum.write`. A name that ends in `.gz` is compressed."""
    name = Path(path).name
    if name.removesuffix(".gz").lower().endswith(".obs"):
        content = fastsimcoal_format.format_obs(spectrum, name).encode()
    else:
        content = dadi_format.format_fs(spectrum).encode()
    with atomic_path(path) as temporary:
        temporary.write_bytes(gzip.compress(content, mtime=0) if name.endswith(".gz") else content)


def _parse(
    path: Path, sample_sizes: Sizes, folded: bool | None
) -> Spectrum | tuple[list[np.ndarray], bool]:
    """The Spectrum in a `.fs` file, or else the bare counts and whether they are an `.obs`."""
    if path.is_file() and read_start(path, 16).startswith((b"##fileformat=VCF", b"BCF\2")):
        raise InputError(f"{path} holds genotypes. Make a spectrum of it with `afs spectrum`.")
    text, source = read_text(path), str(path)
    lines = content_lines(text, source)
    if fastsimcoal_format.is_obs(lines):
        return fastsimcoal_format.parse_obs(lines, source), True
    sizes = angsd_format.stated_sizes(text)
    first = lines[0][1]
    if "folded" in first.lower() or (
        not (sizes or sample_sizes) and len(lines) > 1 and dadi_format.has_fs_header(first)
    ):
        spectrum = dadi_format.parse_fs(text, source)
        if "folded" in first.lower() and folded not in (None, spectrum.folded):
            raise InputError(f"{path} states its own folding. Do not override it.")
        return _named(spectrum.fold() if folded else spectrum, path, sample_sizes)
    return angsd_format.parse_flat(lines, sizes or _sizes(sample_sizes), source, folded), False


def _from_counts(
    counts: np.ndarray, is_obs: bool, path: Path, sample_sizes: Sizes, folded: bool | None
) -> Spectrum:
    try:
        spectrum = Spectrum(counts)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    total = spectrum.values.sum()
    share = _MONOMORPHIC_SHARE_IN_OBS if is_obs else _MONOMORPHIC_SHARE
    if total > 2 and spectrum.segregating_sites() <= (1 - share) * total:
        spectrum = Spectrum(counts, length=total)
    if _looks_folded(spectrum, path) if folded is None else folded:
        # Folding again shares out the cells at exactly half, which programs treat differently.
        spectrum = spectrum.fold()
    return _named(spectrum, path, sample_sizes)


def _looks_folded(spectrum: Spectrum, path: Path) -> bool:
    named = fastsimcoal_format.folded_by_name(path.name)
    major = (minor_weights(spectrum.values.shape) == 0) & ~spectrum.mask
    if not major.any():
        return bool(named)
    empty = not spectrum.values[major].any()
    if empty == bool(named):
        return empty
    folded = empty and named is None
    other = "no" if folded else "yes"
    warnings.warn(
        f"{path.name} has {'no ' * empty}SNPs above half of the sample"
        f"{', despite its name' * (named is not None)}. It is read as {'un' * (not folded)}folded. "
        f"If that is wrong, convert it with `afs spectrum --folded-input {other}`.",
        AfsWarning,
        stacklevel=2,
    )
    return folded


def _sizes(sample_sizes: Sizes) -> list[int] | None:
    if isinstance(sample_sizes, Mapping):
        return list(sample_sizes.values())
    return None if sample_sizes is None else list(sample_sizes)


def _named(spectrum: Spectrum, path: Path, sample_sizes: Sizes) -> Spectrum:
    if _sizes(sample_sizes) not in (None, list(spectrum.sample_sizes)):
        raise InputError(
            f"{path} has sample sizes {spectrum.sample_sizes}, not those given. "
            "To change them, project."
        )
    return spectrum.rename(list(sample_sizes)) if isinstance(sample_sizes, Mapping) else spectrum
