"""Large stored tables: a zip of NumPy arrays, in chunks of rows, with one JSON description.

Writing and reading hold one chunk at a time. The same content gives the same bytes.
"""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from afs.errors import InputError
from afs.files.atomic import atomic_path
from afs.files.documents import dump_json, parse_json
from afs.files.text import PathLike, check_readable

_DESCRIPTION = "description.json"


class ArchiveWriter:
    """Takes chunks of columns. What is put in `description` is stored at the end."""

    def __init__(self, container: zipfile.ZipFile) -> None:
        self._container = container
        self.description: dict[str, Any] = {"chunks": 0}

    def append(self, columns: Mapping[str, np.ndarray]) -> None:
        for name, column in columns.items():
            content = io.BytesIO()
            np.save(content, column, allow_pickle=False)
            _store(self._container, f"{self.description['chunks']}/{name}.npy", content.getvalue())
        self.description["chunks"] += 1


@contextmanager
def write_archive(path: PathLike, kind: str, version: int) -> Iterator[ArchiveWriter]:
    """Write an archive, which appears at `path` only if no error occurs."""
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as container:
        writer = ArchiveWriter(container)
        yield writer
        _store(container, _DESCRIPTION, dump_json(kind, version, writer.description).encode())


def read_description(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """An archive's description, with its number of `chunks`."""
    with _open(path) as container:
        return parse_json(container.read(_DESCRIPTION), str(path), kind, version)


def read_chunks(
    path: PathLike, chunks: Iterable[int], names: Iterable[str]
) -> Iterator[dict[str, np.ndarray]]:
    """The named columns of each of these chunks."""
    with _open(path) as container:
        for chunk in chunks:
            yield {
                name: np.load(io.BytesIO(container.read(f"{chunk}/{name}.npy")), allow_pickle=False)
                for name in names
            }


def _store(container: zipfile.ZipFile, name: str, content: bytes) -> None:
    # A bare ZipInfo has a fixed date.
    container.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)


@contextmanager
def _open(path: PathLike) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(check_readable(path)) as container:
            yield container
    except (zipfile.BadZipFile, KeyError, zlib.error, EOFError, NotImplementedError):
        raise InputError(
            f"{path} is truncated or corrupt, or is not a file that afs stored. "
            "Make it again; if it is an archive of your own files, unpack it."
        ) from None
