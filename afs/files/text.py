"""Text as people save it: compressed or not, in any Unicode encoding, with any line ends."""

import codecs
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from json import detect_encoding
from pathlib import Path
from typing import Any, cast

from afs.errors import InputError

PathLike = str | os.PathLike[str]

# The empty block that ends every whole bgzip file (SAM specification, section 4.1.2).
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
ZIP_MAGIC = b"PK\x03\x04"
_WORKBOOK_MAGIC = (ZIP_MAGIC, b"\xd0\xcf\x11\xe0")
# A zip's first member is named at its byte 30.
_STORED_ARCHIVE = re.compile(ZIP_MAGIC + rb".{26}(0/\w+\.npy|description\.json)", re.DOTALL)
_BLOCK_BYTES = 1 << 21
_DOS_END_OF_FILE = "\x1a"


def check_readable(path: PathLike) -> Path:
    """Return `path` if it is a file that can be read, else say what is wrong with it."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the current folder.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path} cannot be read. Check its permissions.")
    return path


@contextmanager
def open_bytes(path: PathLike) -> Iterator[io.BufferedReader]:
    """Open a file for its content, decompressed. Damage met while reading is an InputError."""
    from lzma import LZMAError

    from xopen import xopen, zstd
    from zlib_ng import gzip_ng, zlib_ng

    corrupt: tuple[Any, ...] = EOFError, OSError, zlib_ng.error, LZMAError, zstd.ZstdError

    # Given a name, xopen would trust its suffix. A descriptor has none, so the content decides.
    with os.fdopen(os.open(check_readable(path), os.O_RDONLY), "rb") as raw:
        try:
            _check_bgzf_end(raw)
            # On VCFs, zlib-ng takes two thirds of the time of xopen's own choice for gzip, ISA-L.
            is_gzip = raw.peek(2).startswith(_BGZF_END[:2])
            with gzip_ng.open(raw) if is_gzip else xopen(raw, "rb", threads=0) as stream:
                yield cast(io.BufferedReader, stream)
        except corrupt as error:
            if getattr(error, "errno", None):  # the system's, such as a full disk
                raise
            raise InputError(
                f"{path} is truncated or corrupt ({error}). Copy or download it again."
            ) from None


@contextmanager
def errors_in(place: object) -> Iterator[None]:
    """Put `place`, such as a file's name, before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_lines(path: PathLike) -> Iterator[str]:
    """Stream a text file's lines, each ending in a newline unless it is an unfinished last one."""
    with open_bytes(path) as stream:
        start = stream.peek(4)
        if _STORED_ARCHIVE.match(start):
            raise InputError(
                f"{path} is a data set or another archive that afs stored, not text. "
                "Check that it is the right file."
            )
        if start.startswith(_WORKBOOK_MAGIC):
            raise InputError(
                f"{path} is a workbook or a zip archive, not text. "
                "Save the sheet as CSV UTF-8, or unpack the archive."
            )
        encoding = detect_encoding(start)
        # Undecodable bytes become lone surrogates, so that the message can give their line.
        errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
        try:
            with io.TextIOWrapper(stream, encoding, errors) as text:
                for number, line in enumerate(text, 1):
                    if "\0" in line:
                        raise InputError(
                            f"{path} is not a text file. Check that it is the right one."
                        )
                    if not line.isascii():
                        _check_decoded(line, f"{path}, line {number}")
                    yield line.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
        except UnicodeError:
            raise InputError(
                f"{path} begins as {encoding.upper()} text but is cut short, or is not text. "
                "Save it again as UTF-8."
            ) from None


def read_text(path: PathLike) -> str:
    """A text file's whole content, with plain newlines."""
    return "".join(read_lines(path))


def read_start(path: PathLike, size: int = 1 << 16) -> bytes:
    """A file's first bytes, decompressed and in UTF-8 if it is text, to tell its format by."""
    with open_bytes(path) as stream:
        start = stream.read(size)
    encoding = detect_encoding(start)
    if encoding.startswith("utf-8"):
        return start.removeprefix(codecs.BOM_UTF8)
    return start.decode(encoding, "replace").encode()


def is_archive(path: PathLike) -> bool:
    """Whether a file is a zip, though it be cut short or begin with damage. A pipe is not read."""
    from zipfile import is_zipfile

    if not check_readable(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return file.read(len(ZIP_MAGIC)) == ZIP_MAGIC or is_zipfile(file)


def read_blocks(path: PathLike) -> Iterator[bytes]:
    """Stream a large text file as UTF-8 with plain newlines, in blocks cut anywhere.

    Unlike `read_lines`, this does not check that the bytes of an 8-bit file are UTF-8.
    """
    with open_bytes(path) as stream:
        if detect_encoding(stream.peek(4)).startswith("utf-8"):
            block = stream.read(_BLOCK_BYTES).removeprefix(codecs.BOM_UTF8)
            while block:
                if b"\r" in block:
                    if block.endswith(b"\r") and stream.peek(1).startswith(b"\n"):
                        stream.read(1)
                    block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
                yield block
                block = stream.read(_BLOCK_BYTES)
            return
    yield from join_blocks(line.encode() for line in read_lines(path))


def join_blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Join small pieces into blocks that are worth handling as arrays."""
    block = bytearray()
    for piece in pieces:
        block += piece
        if len(block) >= _BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    if block:
        yield bytes(block)


def _check_bgzf_end(raw: io.BufferedReader) -> None:
    """A bgzip file that is cut between two blocks is still a valid gzip file."""
    start = raw.peek(16)
    if start[:4] != _BGZF_END[:4] or start[12:14] != b"BC" or not raw.seekable():
        return
    raw.seek(max(0, raw.seek(0, os.SEEK_END) - len(_BGZF_END)))
    if raw.read() != _BGZF_END:
        raise EOFError("bgzip's end-of-file marker is missing")
    raw.seek(0)


def _check_decoded(line: str, place: str) -> None:
    try:
        line.encode()
    except UnicodeEncodeError as error:
        byte = ord(line[error.start]) & 0xFF
        raise InputError(
            f"{place}: the byte 0x{byte:02X} is not UTF-8, and the file does not say which "
            "encoding it uses. Save it as UTF-8."
        ) from None
