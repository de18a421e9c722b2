"""A set of fastsimcoal's `.obs` files, with one for each pair of demes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from afs.errors import InputError
from afs.files.text import PathLike
from afs.spectra.marginals import Marginals, check_marginals, joined
from afs.spectra.spectrum import Spectrum

_NAME = re.compile(r"(.*joint[DM]AFpop)([0-9]{1,3})_([0-9]{1,3})\.obs(?:\.gz)?", re.IGNORECASE)
_EXAMPLE = "data_jointDAFpop1_0.obs"


def in_folder(folder: PathLike) -> list[Path]:
    found = sorted(each for each in Path(folder).iterdir() if _NAME.fullmatch(each.name))
    if not found:
        raise InputError(
            f"{folder} is a folder, with no files of pairs such as {_EXAMPLE}. Name a file in it."
        )
    return found


def set_of(path: PathLike) -> list[Path]:
    """The files beside this one, and itself, that differ from it only in their demes."""
    if not (Path(path).is_file() and (own := _NAME.fullmatch(Path(path).name))):
        return [Path(path)]
    return [each for each in in_folder(Path(path).parent) if each.name.startswith(own[1])]


def read_pairs(paths: Sequence[PathLike]) -> Marginals:
    """The populations are the demes, in the order of their numbers."""
    files: dict[tuple[int, ...], PathLike] = {}
    for path in paths:
        if not (name := _NAME.fullmatch(Path(path).name)):
            raise InputError(
                f"{path} is not named as fastsimcoal names a pair's spectrum, such as {_EXAMPLE}. "
                "Give one file of data, or those of all the pairs."
            )
        pair = tuple(sorted(map(int, name.groups()[1:])))
        if files.setdefault(pair, path) != path:
            raise InputError(f"{files[pair]} and {path} are of the same pair. Give one set.")
    demes = sorted({deme for pair in files for deme in pair})
    check_marginals([1] * len(demes), 2)
    spectra, sizes = [], dict[int, int]()
    for pair in combinations(demes, 2):
        if pair not in files:
            raise InputError(
                f"the set of {paths[0]} lacks the pair pop{pair[1]}_{pair[0]}. Give every pair."
            )
        spectra.append(spectrum := Spectrum.read(files[pair]))
        known = tuple(map(sizes.setdefault, pair, spectrum.sample_sizes))
        if (known, spectra[0].folded) != (spectrum.sample_sizes, spectrum.folded) or len(known) < 2:
            raise InputError(
                f"{files[pair]} differs from the other pairs in its sample sizes or its folding. "
                "Make them all alike."
            )
    totals = [float(each.values.sum()) for each in spectra]
    # Without monomorphic counts, nothing tells how much sequence each pair had.
    has_totals = all(each.values.flat[0] for each in spectra)
    shares = [total / max(totals) if has_totals else 1.0 for total in totals]
    snps = max(each.segregating_sites() for each in spectra)
    found = joined(spectra, [sizes[deme] for deme in demes], shares, snps)
    return replace(found, length=max(totals) if all(each.length for each in spectra) else None)
