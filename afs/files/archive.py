"""Large stored tables: a zip of NumPy arrays, in chunks of rows, with one JSON description.

Writing and reading hold one chunk at a time. The same content gives the same bytes.
"""

import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from errno import EINVAL
from lzma import LZMAError
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from zlib_ng import zlib_ng

from afs.errors import InputError
from afs.files.atomic import atomic_path
from afs.files.damage import Damaged
from afs.files.documents import dump_json, parse_json, stored_format
from afs.files.text import PathLike, check_readable

_DESCRIPTION, _START_BYTES = "description.json", 200
# What zipfile, its decompressors and NumPy's parser of headers raise for damaged bytes.
_SYMPTOMS: tuple[Any, ...] = (
    *(zipfile.BadZipFile, zlib_ng.error, LZMAError, EOFError, OSError, RuntimeError),
    *(KeyError, TypeError, ValueError, SyntaxError, TokenError),
)


@dataclass(frozen=True)
class Scratch:
    """The path of an archive that lasts only while one command runs.

    Compressing takes about as long as reading a VCF, so only what follows the first `plain_bytes`
    is compressed, to spare the disk.
    """

    path: Path
    plain_bytes: float

    def __fspath__(self) -> str:
        return str(self.path)


class ArchiveWriter:
    """Takes chunks of columns. What is put in `description` is stored at the end."""

    def __init__(self, container: zipfile.ZipFile, plain_bytes: float) -> None:
        self._container, self._plain_bytes = container, plain_bytes
        self.description: dict[str, Any] = {"chunks": 0}

    def append(self, columns: Mapping[str, np.ndarray]) -> None:
        self.put(self.description["chunks"], columns)
        self.description["chunks"] += 1

    def put(self, chunk: int | str, columns: Mapping[str, np.ndarray]) -> None:
        """A chunk with a name is not counted among the others."""
        for name, column in columns.items():
            np.save(content := io.BytesIO(), column, allow_pickle=False)
            self.add(f"{chunk}/{name}.npy", content.getbuffer())

    def add(self, name: str, content: bytes | memoryview) -> None:
        entry = zipfile.ZipInfo(name)  # which has a fixed date
        entry.file_size, self._plain_bytes = len(content), self._plain_bytes - len(content)
        entry.compress_type = zipfile.ZIP_DEFLATED if self._plain_bytes < 0 else zipfile.ZIP_STORED
        with self._container.open(entry, "w") as member:
            if self._plain_bytes < 0:  # zipfile has no option for a faster deflate than zlib's
                member._compressor = zlib_ng.compressobj(2, wbits=-15)  # type: ignore[attr-defined]
            member.write(content)


@contextmanager
def write_archive(path: PathLike, kind: str, version: int) -> Iterator[ArchiveWriter]:
    """Write an archive, which appears at `path` only if no error occurs."""
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as container:
        yield (writer := ArchiveWriter(container, getattr(path, "plain_bytes", 0)))
        writer.add(_DESCRIPTION, dump_json(kind, version, writer.description).encode())


def read_description(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """An archive's description, with its number of `chunks`."""
    with _opened(path) as container:
        return parse_json(_read(container, _DESCRIPTION), str(path), kind, version)


def archive_format(path: PathLike) -> str | None:
    """Such as "afs data set"."""
    with _opened(path) as container, container.open(_DESCRIPTION) as description:
        return stored_format(description.read(_START_BYTES))


def read_chunks(
    path: PathLike, chunks: Iterable[int | str], names: Iterable[str]
) -> Iterator[dict[str, np.ndarray]]:
    """The named columns of each of these chunks."""
    with _opened(path) as container:
        for chunk in chunks:
            yield {name: _array(_read(container, f"{chunk}/{name}.npy")) for name in names}


def _read(container: zipfile.ZipFile, name: str) -> bytes:
    with container.open(name) as member:
        if container.getinfo(name).compress_type == zipfile.ZIP_DEFLATED:  # as in `add`
            member._decompressor = zlib_ng.decompressobj(-15)  # type: ignore[attr-defined]
        return member.read()


def _array(content: bytes) -> np.ndarray:
    """`np.load` would first allocate whatever the header claims."""
    np.lib.format.read_magic(header := io.BytesIO(content))
    shape, by_columns, kind = np.lib.format.read_array_header_1_0(header)
    values = np.frombuffer(content, kind, offset=header.tell())
    return values.copy().reshape(shape, order="F" if by_columns else "C")


@contextmanager
def _opened(path: PathLike) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(check_readable(path)) as container:
            yield container
    except _SYMPTOMS as error:
        # A damaged offset is an invalid argument. Any other number is the system's own error.
        if isinstance(error, InputError) or getattr(error, "errno", None) not in (None, EINVAL):
            raise
        raise Damaged(
            f"{path} is truncated or corrupt, or is not a file that afs stored. "
            "Make it again; if it is an archive of your own files, unpack it."
        ) from None
