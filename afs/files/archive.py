"""Large stored tables: a zip of NumPy arrays, in chunks of rows, with one JSON description.

Writing and reading hold one chunk at a time. The same content gives the same bytes.
"""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from afs.errors import InputError
from afs.files.atomic import atomic_path
from afs.files.documents import dump_json, parse_json
from afs.files.text import PathLike, check_readable

_DESCRIPTION = "description.json"


@dataclass(frozen=True)
class Scratch:
    """The place of an archive that lasts only while one command runs.

    It is a folder of plain files, since compressing them takes longer than reading a VCF.
    """

    folder: Path

    def __fspath__(self) -> str:
        return str(self.folder)


class ArchiveWriter:
    """Takes chunks of columns. What is put in `description` is stored at the end."""

    def __init__(self, store: Callable[[str, bytes], object]) -> None:
        self._store = store
        self.description: dict[str, Any] = {"chunks": 0}

    def append(self, columns: Mapping[str, np.ndarray]) -> None:
        for name, column in columns.items():
            content = io.BytesIO()
            np.save(content, column, allow_pickle=False)
            self._store(f"{self.description['chunks']}/{name}.npy", content.getvalue())
        self.description["chunks"] += 1


@contextmanager
def write_archive(path: PathLike, kind: str, version: int) -> Iterator[ArchiveWriter]:
    """Write an archive, which appears at `path` only if no error occurs."""
    with _create(path) as store:
        writer = ArchiveWriter(store)
        yield writer
        store(_DESCRIPTION, dump_json(kind, version, writer.description).encode())


def read_description(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """An archive's description, with its number of `chunks`."""
    with _open(path) as read:
        return parse_json(read(_DESCRIPTION), str(path), kind, version)


def read_chunks(
    path: PathLike, chunks: Iterable[int], names: Iterable[str]
) -> Iterator[dict[str, np.ndarray]]:
    """The named columns of each of these chunks."""
    with _open(path) as read:
        for chunk in chunks:
            yield {
                name: np.load(io.BytesIO(read(f"{chunk}/{name}.npy")), allow_pickle=False)
                for name in names
            }


@contextmanager
def _create(path: PathLike) -> Iterator[Callable[[str, bytes], object]]:
    """Yield a function that stores a member."""
    if isinstance(path, Scratch):
        path.folder.mkdir()
        yield lambda name, content: _scratch_file(path, name).write_bytes(content)
        return
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as container:
        # A bare ZipInfo has a fixed date.
        yield lambda name, content: container.writestr(
            zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1
        )


def _scratch_file(archive: Scratch, name: str) -> Path:
    return archive.folder / name.replace("/", "-")


@contextmanager
def _open(path: PathLike) -> Iterator[Callable[[str], bytes]]:
    """Yield a function that reads a member."""
    if isinstance(path, Scratch):
        yield lambda name: _scratch_file(path, name).read_bytes()
        return
    try:
        with zipfile.ZipFile(check_readable(path)) as container:
            yield container.read
    except (zipfile.BadZipFile, KeyError, zlib.error, EOFError, NotImplementedError):
        raise InputError(
            f"{path} is truncated or corrupt, or is not a file that afs stored. "
            "Make it again; if it is an archive of your own files, unpack it."
        ) from None
