"""Text as people save it: compressed or not, in any Unicode encoding, with any line ends."""

import bz2
import codecs
import io
import lzma
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from zlib_ng import gzip_ng, zlib_ng

from afs.errors import InputError

PathLike = str | os.PathLike[str]

_CORRUPT: tuple[Any, ...] = (
    EOFError,
    zlib_ng.error,
    gzip_ng.BadGzipFile,
    lzma.LZMAError,
)
_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip_ng.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The empty block that ends every whole bgzip file (SAM specification, section 4.1.2).
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
ZIP_MAGIC = b"PK\x03\x04"
_WORKBOOK_MAGIC = (ZIP_MAGIC, b"\xd0\xcf\x11\xe0")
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
    path = check_readable(path)
    try:
        with path.open("rb") as raw:
            start = raw.peek(16)
            if start[:4] == _BGZF_END[:4] and start[12:14] == b"BC" and raw.seekable():
                _check_bgzf_end(raw)
            for magic, decompressor in _DECOMPRESSORS.items():
                if start.startswith(magic):
                    with decompressor(raw) as stream:
                        yield stream
                    return
            yield raw
    except _CORRUPT as error:
        raise InputError(
            f"{path} is truncated or corrupt ({error}). Copy or download it again."
        ) from None


def _detect_encoding(start: bytes) -> str:
    """The Unicode encoding of text that begins with these bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, wide encodings show in the zero bytes around ASCII characters.
    zeros = "".join("0" if byte == 0 else "x" for byte in start[:4])
    unmarked = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
    return unmarked.get(zeros, "utf-8-sig")


def read_lines(path: PathLike) -> Iterator[str]:
    """Stream a text file's lines, each ending in a newline unless it is an unfinished last one."""
    with open_bytes(path) as stream:
        start = stream.peek(4)
        if start.startswith(_WORKBOOK_MAGIC):
            raise InputError(
                f"{path} is a workbook or a zip archive, not text. "
                "Save the sheet as CSV UTF-8, or unpack the archive."
            )
        encoding = _detect_encoding(start)
        # Undecodable bytes become lone surrogates, so that the message can give their line.
        errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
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
    encoding = _detect_encoding(start)
    if encoding == "utf-8-sig":
        return start.removeprefix(codecs.BOM_UTF8)
    return start.decode(encoding, "replace").encode()


def read_blocks(path: PathLike) -> Iterator[bytes]:
    """Stream a large text file as UTF-8 with plain newlines, in blocks cut anywhere.

    Unlike `read_lines`, this does not check that the bytes of an 8-bit file are UTF-8.
    """
    with open_bytes(path) as stream:
        if _detect_encoding(stream.peek(4)) == "utf-8-sig":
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
