"""The `.fs` format of dadi and moments. What they have no field for goes in comment lines."""

import json
import math
import re
from typing import Any

import numpy as np

from afs.errors import InputError
from afs.files.documents import check_version
from afs.files.text import errors_in
from afs.spectra.counts_text import content_lines, format_counts, parse_counts
from afs.spectra.folding import minor_weights
from afs.spectra.record import SpectrumRecord, check_sample_sizes
from afs.spectra.sequencing import has_depths, parse_sequencing, stored_sequencing

# Version 2 is for spectra with depths, which a reader must not pass over.
FORMAT_VERSION = 2

_NOTE = re.compile(r"#\s*afs (format_version|length|populations|sequencing|warnings):(.*)")
_HEADER = re.compile(
    r'"?((?:[0-9]{1,9}(?:[\s,;"]+|$))+)(?:(folded|unfolded)(?:(?=[\s,;"])(.*))?)?', re.IGNORECASE
)
_QUOTED = re.compile(r'["“„]+([^"“”]+)["”“]+')


def format_fs(spectrum: SpectrumRecord) -> str:
    """The text of a `.fs` file that reads back as exactly this spectrum."""
    notes: dict[str, Any] = {"format_version": 2 if has_depths(spectrum.sequencing) else 1}
    if spectrum.length is not None:
        notes["length"] = spectrum.length
    if spectrum.sequencing is not None:
        notes["sequencing"] = stored_sequencing(spectrum.sequencing)
    if spectrum.warnings:
        notes["warnings"] = spectrum.warnings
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


def has_fs_header(line: str) -> bool:
    """Whether a line could be the header of a `.fs` file, and not a line of counts."""
    header = _HEADER.fullmatch(line)
    return header is not None and (bool(header[2]) or len(re.findall("[0-9]+", line)) <= 8)


def is_own(text: str) -> bool:
    """Whether afs wrote this text."""
    return any(key == "format_version" for key, _ in _NOTE.findall(text))


def parse_fs(text: str, source: str) -> SpectrumRecord:
    """Read the current form, or the old one that has no folding word, names or mask."""
    notes = _parse_notes(text, source)
    (number, first), *rest = content_lines(text, source)
    header = _HEADER.fullmatch(first)
    if header is None:
        raise InputError(
            f"{source}, line {number}: {first[:40]!r} is not the header of a spectrum, such as "
            '21 21 unfolded "A" "B". Begin a title or a comment with #.'
        )
    shape = tuple(map(int, re.findall("[0-9]+", header[1])))
    check_sample_sizes([entries - 1 for entries in shape], f"{source}, line {number} (n + 1)")
    rows = [parse_counts(line, f"{source}, line {number}") for number, line in rest]
    values, mask = _values_and_mask(rows, shape, source)
    if "format_version" in notes and sum(map(len, rows)) == values.size:
        raise InputError(
            f"{source} ends before its mask, which afs always writes as the last line. It is "
            "truncated: make or copy it again."
        )
    folded = (header[2] or "").lower() == "folded"
    if folded and (values[~mask & (minor_weights(shape) == 0)] > 0).any():
        raise InputError(
            f"{source} says folded, but has SNPs above half of the total sample. "
            "If it counts derived alleles, write unfolded in its header."
        )
    tail = header[3] or ""
    names = _QUOTED.findall(tail) or [word.strip("'") for word in re.findall(r'[^\s,;"]+', tail)]
    with errors_in(source):
        return SpectrumRecord(
            values,
            notes.get("populations") or names or None,
            mask=mask,
            folded=folded,
            length=notes.get("length"),
            sequencing=parse_sequencing(notes.get("sequencing")),
            warnings=map(str, notes.get("warnings", ())),
        )


def _parse_notes(text: str, source: str) -> dict[str, Any]:
    notes = {}
    kinds: dict[str, Any] = {"format_version": int, "length": int | float}
    for key, value in _NOTE.findall(text):
        try:
            notes[key] = json.loads(value.rstrip(",; \t"))
        except ValueError:
            notes[key] = None
        if not isinstance(notes[key], kinds.get(key, list)):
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
