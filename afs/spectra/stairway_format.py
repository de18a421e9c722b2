"""The blueprint file of Stairway Plot, which holds a spectrum with its length and rates."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afs.errors import InputError
from afs.files.text import PathLike, errors_in, read_start, read_text
from afs.spectra.counts_text import parse_counts
from afs.spectra.record import SpectrumRecord, check_sample_sizes

_MARK = re.compile(r'(?:^|[\r\n])[\s"]*(?:nseq|whether_folded)\s*:', re.IGNORECASE)
_SWITCH = {"true": True, "yes": True, "false": False, "no": False}
_BIN = "{}_size_of_SFS_bin_used_for_estimation"

# The first bin over the second. It is 2 at a constant size, and for monomorphic sites 1 / θ.
_STEEPEST = 10


class Rates(NamedTuple):
    mutation_rate: float | None = None
    generation_time: float | None = None


def is_blueprint(text: str) -> bool:
    return _MARK.search(text) is not None


def parse_blueprint(text: str, source: str) -> SpectrumRecord:
    fields = _Fields(text, source)
    copies = fields.whole("nseq")
    check_sample_sizes([copies], fields.place("nseq"))
    folded = _SWITCH.get(fields.text("whether_folded").lower())
    if folded is None:
        raise InputError(f"{fields.place('whether_folded')}: give true or false.")
    counts, bins = parse_counts(fields.text("SFS"), fields.place("SFS")), copies - 1
    length = fields.number("L")
    if len(counts) > 1 and counts[0] > _STEEPEST * max(counts[1], 1) and counts[0] > length / 2:
        raise InputError(
            f"{fields.place('SFS')}: the first count is {counts[0] / length:.1%} of L, and looks "
            "like the monomorphic sites. Leave it out, and list the counts from the singletons "
            f"on: {copies // 2 if folded else bins} of them."
        )
    # Folded, some files list the empty half too.
    bins = (
        copies // 2
        if folded and not (len(counts) == bins and not counts[copies // 2 :].any())
        else bins
    )
    if len(counts) != bins:
        raise InputError(
            f"{fields.place('SFS')}: there are {len(counts)} counts, and {copies} sequences give "
            f"{bins} when {'' if folded else 'un'}folded. Begin with the singletons, and check "
            "nseq and whether_folded."
        )
    values, entry = np.zeros(copies + 1), np.arange(copies + 1)
    values[1 : 1 + bins] = counts
    first, last = (
        fields.whole(_BIN.format("smallest"), 1),
        fields.whole(_BIN.format("largest"), bins),
    )
    if length < np.nansum(counts):
        raise InputError(f"{fields.place('L')}: it is less than the SNPs. Count all the sites.")
    with errors_in(source):
        name, mask = fields.text("popid", ""), (entry < first) | (entry > last)
        return SpectrumRecord(
            values, [name] if name else None, mask=mask, folded=folded, length=length
        )


def blueprint_rates(path: PathLike) -> Rates:
    """None of either, unless the file is a blueprint that gives it."""
    if Path(path).is_dir() or not is_blueprint(read_start(path).decode(errors="replace")):
        return Rates()
    fields = _Fields(read_text(path), str(path))
    return Rates(
        *(
            fields.number(key) if fields.text(key, "") else None
            for key in ("mu", "year_per_generation")
        )
    )


class _Fields:
    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._found: dict[str, tuple[int, str]] = {}
        for number, line in enumerate(text.splitlines(), 1):
            key, colon, value = (
                part.strip(' \t";,') for part in line.partition("#")[0].partition(":")
            )
            if colon and self._found.setdefault(key.lower(), (number, value))[1] != value:
                raise InputError(f"{source}, line {number}: {key} is given twice. Keep one.")

    def place(self, key: str) -> str:
        return f"{self._source}, line {self._found[key.lower()][0]} ({key})"

    def text(self, key: str, default: str | None = None) -> str:
        value = self._found.get(key.lower(), (0, ""))[1] or default
        if value is None:
            raise InputError(f"{self._source} is a blueprint without `{key}:`. Add that line.")
        return value

    def number(self, key: str) -> float:
        text = self.text(key)
        grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text)
        try:
            number = float(text.replace(",", "") if grouped else text)
        except ValueError:
            number = math.nan
        if not 0 < number < math.inf:
            raise InputError(
                f"{self.place(key)}: {text[:40]!r} will not do. Give a number above 0."
            )
        return number

    def whole(self, key: str, default: int | None = None) -> int:
        if default is not None and not self.text(key, ""):
            return default
        if not (number := self.number(key)).is_integer():
            raise InputError(f"{self.place(key)}: give a whole number, not {number:g}.")
        return int(number)
