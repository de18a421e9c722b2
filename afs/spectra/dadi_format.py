"""The `.fs` format of dadi and moments. What they have no field for goes in comment lines."""

import json
import math
import re
from typing import Any

import numpy as np

from afs.errors import InputError
from afs.files.documents import check_version
from afs.spectra.folding import minor_weights
from afs.spectra.spectrum import Spectrum, check_sample_sizes

FORMAT_VERSION = 1

_NOTE = re.compile(r"#\s*afs (format_version|length|populations):(.*)")
_HEADER = re.compile(r"((?:[0-9]{1,9}(?:\s+|$))+)(?:(folded|unfolded)(?:\s+(.*))?)?", re.IGNORECASE)
_QUOTED = re.compile(r'["“„]([^"“”]*)["”“]')


def format_fs(spectrum: Spectrum) -> str:
    """The text of a `.fs` file that reads back as exactly this spectrum."""
    notes: dict[str, Any] = {"format_version": FORMAT_VERSION}
    if spectrum.length is not None:
        notes["length"] = spectrum.length
    # The header has no way to escape a quote or a line break.
    names = tuple(re.sub(r'["“”„]|[^\S ]', "_", name) for name in spectrum.populations or ())
    if names and names != spectrum.populations:
        notes["populations"] = spectrum.populations
    header = [
        *map(str, spectrum.values.shape),
        "folded" if spectrum.folded else "unfolded",
        *(f'"{name}"' for name in names),
    ]
    lines = [
        *(f"# afs {key}: {json.dumps(value)}" for key, value in notes.items()),
        " ".join(header),
        format_counts(spectrum.values, " "),
        " ".join(["1" if masked else "0" for masked in spectrum.mask.flat]),
    ]
    return "\n".join(lines) + "\n"


def format_counts(counts: np.ndarray, separator: str) -> str:
    """The shortest text that reads back as exactly these numbers, last axis fastest."""
    blocks = np.array_split(counts.ravel(), 1 + counts.size // 100_000)
    return separator.join(
        separator.join([repr(count).removesuffix(".0") for count in block.tolist()])
        for block in blocks
    )


def parse_counts(line: str, place: str) -> np.ndarray:
    """The numbers on a line. Commas are refused, since they may be decimal marks."""
    words = line.split()
    try:
        return np.array(words, dtype=float)
    except ValueError:
        word = next(word for word in words if not _is_number(word))
        raise InputError(
            f"{place}: {word[:40]!r} is not a number. Separate the values by spaces or tabs, "
            "and write decimals with a point."
        ) from None


def content_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are neither blank nor comments, with their numbers."""
    stripped = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in stripped if line and not line.startswith("#")]


def parse_fs(text: str, source: str) -> Spectrum:
    """Read the current form, or the old one that has no folding word, names or mask."""
    notes = _parse_notes(text, source)
    lines = content_lines(text)
    if not lines:
        raise InputError(f"{source} is empty. Check the step that made it.")
    (number, first), *rest = lines
    header = _HEADER.fullmatch(first)
    if header is None:
        raise InputError(
            f"{source}, line {number}: {first[:40]!r} is not the header of a spectrum, such as "
            '21 21 unfolded "A" "B". Begin a title or a comment with #.'
        )
    shape = tuple(map(int, header[1].split()))
    check_sample_sizes([entries - 1 for entries in shape], f"{source}, line {number} (n + 1)")
    rows = [parse_counts(line, f"{source}, line {number}") for number, line in rest]
    values, mask = _values_and_mask(rows, shape, source)
    folded = (header[2] or "").lower() == "folded"
    if folded and (values[~mask & (minor_weights(shape) == 0)] > 0).any():
        raise InputError(
            f"{source} says folded, but has SNPs above half of the total sample. "
            "If it counts derived alleles, write unfolded in its header."
        )
    names = _QUOTED.findall(header[3] or "") or [w.strip("'") for w in (header[3] or "").split()]
    try:
        return Spectrum(
            values,
            notes.get("populations") or names or None,
            mask=mask,
            folded=folded,
            length=notes.get("length"),
        )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _parse_notes(text: str, source: str) -> dict[str, Any]:
    notes = {}
    kinds: dict[str, Any] = {"format_version": int, "length": int | float, "populations": list}
    for key, value in _NOTE.findall(text):
        try:
            notes[key] = json.loads(value)
        except ValueError:
            notes[key] = None
        if not isinstance(notes[key], kinds[key]):
            raise InputError(f"{source}: cannot read '# afs {key}:{value}'. Correct or remove it.")
    check_version(notes.get("format_version", 1), FORMAT_VERSION, source)
    return notes


def _values_and_mask(
    rows: list[np.ndarray], shape: tuple[int, ...], source: str
) -> tuple[np.ndarray, np.ndarray]:
    """Values may be wrapped over several lines; a mask starts on a line of its own."""
    entries = math.prod(shape)
    ends = np.cumsum([len(row) for row in rows]).tolist()
    if entries not in ends:
        found = ends[0] if len(ends) == 2 else max(ends, default=0)
        larger = [count + 1 for count in shape]
        remedy = "The file may be truncated, or its header wrong"
        if math.prod(larger) in ends:
            remedy = f"The header gives n + 1 for n copies: write {' '.join(map(str, larger))}"
        raise InputError(
            f"{source}: the header's shape needs {entries} values, but there are {found}. {remedy}."
        )
    values, mask = np.split(np.concatenate(rows), [entries])
    if len(mask) == 0:
        mask = np.zeros(entries)
    elif len(mask) != entries or not np.isin(mask, (0, 1)).all():
        raise InputError(
            f"{source}: after the {entries} values come {len(mask)} more, which are not a mask "
            f"of {entries} zeros and ones. The file may be truncated, or hold several spectra."
        )
    return values.reshape(shape), mask.reshape(shape) == 1


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
