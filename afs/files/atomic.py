"""Outputs that appear whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from afs.errors import AfsError, InputError
from afs.files.text import PathLike

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NEARLY_FULL = 1 << 20  # free bytes


class _NoRoom(AfsError, OSError):
    pass


def full_folder(*folders: PathLike) -> str | None:
    """What to say if one of these folders, or the temporary one, has next to no room."""
    from shutil import disk_usage

    for folder in (*map(Path, folders), _temporary_folder()):
        if folder.is_dir() and disk_usage(folder).free < _NEARLY_FULL:
            return f"the disk of {folder.resolve()} is full. {_remedy(folder)}"
    return None


def no_room(error: OSError, folder: Path | None = None, path: PathLike | None = None) -> str:
    """The message for a write that failed for lack of room; in `folder`, if that is known."""
    if folder is None:
        return (
            f"{error.strerror}. Free some space where the output goes, or in the temporary folder "
            f"{_temporary_folder()}, which TMPDIR can move."
        )
    return (
        f"Cannot write {os.fspath(path or folder)}: {error.strerror} in {folder}. {_remedy(folder)}"
    )


def _remedy(folder: Path) -> str:
    # An output may be in the temporary folder too, but not in one that afs made there.
    temporary, folder = _temporary_folder(), folder.resolve()
    if folder == temporary or (folder.parent == temporary and folder.name.startswith("afs-")):
        return "Free some space, or set TMPDIR to a folder with more for temporary files."
    return "Free some space, or choose another place."


def _temporary_folder() -> Path:
    from tempfile import gettempdir

    return Path(gettempdir()).resolve()


def check_writable(path: PathLike) -> None:
    """Refuse an output that could not be written. Creates nothing; call it before long work."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if path.exists() and not path.is_file():
        raise InputError(f"Cannot write {path}: it is a device or a pipe. Give a file name.")
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not folder.is_dir():
        raise InputError(f"Cannot write {path}: {folder} is a file, not a folder.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write {path}: no permission in {folder}. Choose another folder.")


def check_outputs(outputs: Sequence[PathLike], inputs: Sequence[PathLike]) -> None:
    """Refuse, before any long work, an output that cannot be written or would destroy a file."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in outputs:
        if os.path.realpath(path) in taken:
            raise InputError(f"{path} is an input, or both outputs. Choose another name.")
        taken.add(os.path.realpath(path))
        check_writable(path)


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if no error occurs."""
    check_writable(path)
    # A symbolic link is written through, not replaced.
    target = Path(path).resolve()
    temporary = target.with_name(f".partial-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch()
        temporary.unlink()
    except OSError as error:
        if error.errno in NO_ROOM:
            raise _NoRoom(no_room(error, target.parent, path)) from None
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    try:
        yield temporary
        temporary.replace(target)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise _NoRoom(no_room(error, target.parent, path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text with plain newlines."""
    write_bytes(path, text.encode())
