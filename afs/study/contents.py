"""Tell whether a user's file has been replaced, whatever its date, without reading a large one.

A small file is known by its checksum. A large one is known by its stamp, which the file system
changes whenever the file is written, copied or given another date. The first job to read it notes
its checksum, so that the same content under a new stamp keeps the fingerprint that it had.
"""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from afs.files.atomic import write_text
from afs.files.provenance import file_sha256
from afs.files.sources import check_sha256

_SMALL_BYTES = 1_000_000
# Beside Snakemake's record of each job's parameters, which holds the fingerprints.
_NOTES = Path(".snakemake", "afs")


class _Note(NamedTuple):
    stamp: str
    size: int
    sha256: str
    fingerprint: str
    downloaded: bool = False


def fingerprint(path: str) -> str:
    size = Path(path).stat().st_size
    if size <= _SMALL_BYTES:
        return file_sha256(path)
    note = _read_note(path)
    return _current_note(path).fingerprint if note and note.size == size else _stamp(path)


def examine(path: str, pin: str | None) -> None:
    """Note a large file's checksum, and hold any file to its `pin`. This may read all of it."""
    found = file_sha256(path) if _is_small(path) else _current_note(path).sha256
    check_sha256(found, pin, path)


def check_pin_early(path: str, pin: str) -> None:
    """A large file that is new, or has a new pin, is left to the job that will read it."""
    note = _read_note(path)
    if _is_small(path) or (note and (note.sha256 == pin or note.stamp == _stamp(path))):
        examine(path, pin)


def note_download(path: str, sha256: str) -> None:
    sha256, size = sha256.lower(), Path(path).stat().st_size
    _write_note(path, _Note(_stamp(path), size, sha256, sha256, downloaded=True))


def is_outdated_download(path: str, pin: str) -> bool:
    """Only a file that is still as this study downloaded it may be overwritten."""
    note = _read_note(path)
    return bool(note and note.downloaded and note.sha256 != pin and _current_note(path).downloaded)


def _is_small(path: str) -> bool:
    return Path(path).stat().st_size <= _SMALL_BYTES


def _stamp(path: str) -> str:
    # Without the device's number, which differs among the nodes that mount a shared folder.
    status = Path(path).stat()
    return f"{status.st_size}-{status.st_ino}-{status.st_mtime_ns}-{status.st_ctime_ns}"


def _current_note(path: str) -> _Note:
    note, stamp = _read_note(path), _stamp(path)
    if note and note.stamp == stamp:
        return note
    size, sha256 = Path(path).stat().st_size, file_sha256(path)
    if note and note.sha256 == sha256:
        return _write_note(path, note._replace(stamp=stamp))
    return _write_note(path, _Note(stamp, size, sha256, stamp))


def _note_path(path: str) -> Path:
    return _NOTES / f"{hashlib.sha256(json.dumps(path).encode()).hexdigest()}.json"


def _read_note(path: str) -> _Note | None:
    try:
        return _Note(**json.loads(_note_path(path).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _write_note(path: str, note: _Note) -> _Note:
    write_text(_note_path(path), json.dumps(note._asdict()))
    return note
