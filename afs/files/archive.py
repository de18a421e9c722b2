"""Large stored tables: a zip of NumPy arrays, in chunks of rows, with one JSON description.

Writing and reading hold one chunk at a time. The same content gives the same bytes.
"""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from zlib_ng import gzip_ng

from afs.errors import InputError
from afs.files.atomic import atomic_path
from afs.files.documents import dump_json, parse_json
from afs.files.text import PathLike, check_readable, open_bytes

_DESCRIPTION = "description.json"
# Opens a member of an archive by its name.
_Opener = Callable[[str], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class Scratch:
    """The place of an archive that lasts only while one command runs.

    It is a folder of files. Compressing them takes about as long as reading a VCF, so only those
    after the first `plain_bytes` are compressed, to spare the disk.
    """

    folder: Path
    plain_bytes: float

    def __fspath__(self) -> str:
        return str(self.folder)

    def member(self, name: str) -> Path:
        return self.folder / name.replace("/", "-")


class ArchiveWriter:
    """Takes chunks of columns. What is put in `description` is stored at the end."""

    def __init__(self, create: _Opener) -> None:
        self._create = create
        self.description: dict[str, Any] = {"chunks": 0}

    def append(self, columns: Mapping[str, np.ndarray]) -> None:
        for name, column in columns.items():
            with self._create(f"{self.description['chunks']}/{name}.npy") as member:
                np.save(member, column, allow_pickle=False)
        self.description["chunks"] += 1


@contextmanager
def write_archive(path: PathLike, kind: str, version: int) -> Iterator[ArchiveWriter]:
    """Write an archive, which appears at `path` only if no error occurs."""
    with _create(path) as create:
        writer = ArchiveWriter(create)
        yield writer
        with create(_DESCRIPTION) as member:
            member.write(dump_json(kind, version, writer.description).encode())


def read_description(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """An archive's description, with its number of `chunks`."""
    with _open(path) as open_member, open_member(_DESCRIPTION) as member:
        return parse_json(member.read(), str(path), kind, version)


def read_chunks(
    path: PathLike, chunks: Iterable[int], names: Iterable[str]
) -> Iterator[dict[str, np.ndarray]]:
    """The named columns of each of these chunks."""
    with _open(path) as open_member:

        def load(name: str) -> np.ndarray:
            with open_member(name) as member:
                return np.load(member, allow_pickle=False)

        for chunk in chunks:
            yield {name: load(f"{chunk}/{name}.npy") for name in names}


@contextmanager
def _create(path: PathLike) -> Iterator[_Opener]:
    if isinstance(path, Scratch):
        yield _scratch_creator(path)
        return
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as container:
        yield lambda name: _compressed(container, name)


def _scratch_creator(scratch: Scratch) -> _Opener:
    scratch.folder.mkdir()
    written = 0

    @contextmanager
    def create(name: str) -> Iterator[IO[bytes]]:
        nonlocal written
        yield (content := io.BytesIO())
        data = content.getbuffer()
        written += len(data)
        plain = written <= scratch.plain_bytes
        scratch.member(name).write_bytes(data if plain else gzip_ng.compress(data, 1))

    return create


@contextmanager
def _compressed(container: zipfile.ZipFile, name: str) -> Iterator[IO[bytes]]:
    yield (content := io.BytesIO())
    # A bare ZipInfo has a fixed date.
    container.writestr(zipfile.ZipInfo(name), content.getvalue(), zipfile.ZIP_DEFLATED, 1)


@contextmanager
def _open(path: PathLike) -> Iterator[_Opener]:
    if isinstance(path, Scratch):
        yield lambda name: open_bytes(path.member(name))
        return
    try:
        with zipfile.ZipFile(check_readable(path)) as container:
            yield lambda name: io.BytesIO(container.read(name))
    except (zipfile.BadZipFile, KeyError, zlib.error, EOFError, NotImplementedError):
        raise InputError(
            f"{path} is truncated or corrupt, or is not a file that afs stored. "
            "Make it again; if it is an archive of your own files, unpack it."
        ) from None
