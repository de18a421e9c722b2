"""Formats of three files, as PLINK's and EIGENSTRAT's are: genotypes, markers and samples."""

import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from afs.errors import InputError

_Name = TypeVar("_Name", str, Path)

_PACKINGS = ("", ".zst", ".gz", ".bgz", ".xz", ".bz2")
_EIGENSTRAT = (".geno", ".tgeno", ".eigenstratgeno", ".packedancestrymapgeno", ".eigenstrat")
# For each suffix of genotypes, those that its markers and its samples may have, the usual first.
_COMPANIONS = {
    ".bed": ((".bim", ".pvar"), (".fam", ".psam")),
    ".pgen": ((".pvar", ".bim"), (".psam", ".fam")),
    **dict.fromkeys(_EIGENSTRAT, ((".snp",), (".ind",))),
}


def split_name(path: Path) -> tuple[str, str]:
    """A path before its format's suffix, and that suffix: ("a/b", ".pvar") for a/b.pvar.zst."""
    plain = path.with_suffix("") if path.suffix and path.suffix in _PACKINGS else path
    return str(plain).removesuffix(plain.suffix), plain.suffix.lower()


def is_named_eigenstrat(path: Path) -> bool:
    return split_name(path)[1] in _EIGENSTRAT


def companions(path: Path, exists: Callable[[Path], bool] = Path.is_file) -> list[Path]:
    """Those files of markers and of samples that lie beside a file of genotypes."""
    stem, suffix = split_name(path)
    found = (_first(stem, suffixes, exists) for suffixes in _COMPANIONS.get(suffix, ()))
    return [each for each in found if each]


def require_companions(path: Path, format_name: str, usual: str) -> list[Path]:
    """The markers and the samples of `path`, whose suffix in this format is usually `usual`."""
    stem, suffix = split_name(path)
    if suffix not in _COMPANIONS:
        raise InputError(
            f"{path} holds {format_name} genotypes, whose markers and samples are found by its "
            f"name. End that name in {usual}."
        )
    for suffixes, held in zip(_COMPANIONS[suffix], ("markers", "samples"), strict=True):
        if not _first(stem, suffixes, Path.is_file):
            raise InputError(
                f"{path} holds {format_name} genotypes, but {stem}{suffixes[0]}, which lists "
                f"their {held}, does not exist. Put it there."
            )
    return companions(path)


def without_companions(paths: Sequence[_Name]) -> list[_Name]:
    """The inputs, but for the markers and samples of genotypes that are among them too."""
    named = set(map(Path, paths))
    beside = {each for path in named for each in companions(path, named.__contains__)}
    return [path for path in paths if Path(path) not in beside]


def refuse_prefix(path: Path) -> None:
    """Say which file to give, if `path` is only the start of a file set's names."""
    if not path.exists() and (genotypes := _first(str(path), [*_COMPANIONS], Path.is_file)):
        raise InputError(f"{path} does not exist. Give {genotypes} as the input, with its suffix.")


def refuse_part(path: Path) -> None:
    """Say which file to give, if `path` is named as another part of a file set."""
    stem, suffix = split_name(path)
    if suffix in (".ped", ".tped"):
        read = "--file" if suffix == ".ped" else "--tfile"
        command = ["plink", read, stem, "--allow-extra-chr", "--make-bed", "--out", stem]
        raise InputError(
            f"{path} is in PLINK's text format. Convert it with `{shlex.join(command)}`, and give "
            f"{stem}.bed."
        )
    owners = [own for own, parts in _COMPANIONS.items() if any(suffix in each for each in parts)]
    owners.sort(key=lambda own: all(suffix != each[0] for each in _COMPANIONS[own]))
    if owners:
        genotypes = _first(stem, owners, Path.is_file) or stem + owners[0]
        raise InputError(
            f"{path} lists markers or samples, and holds no genotypes. Give {genotypes} as the "
            "input; the files beside it are then read too."
        )


def _first(stem: str, suffixes: Sequence[str], exists: Callable[[Path], bool]) -> Path | None:
    names = (Path(stem + suffix + packing) for suffix in suffixes for packing in _PACKINGS)
    return next(filter(exists, names), None)
