"""Download a study's data, and hold it to its checksum."""

import shutil
import time
import warnings
from pathlib import Path
from urllib.parse import urlsplit

from afs.errors import AfsWarning, InputError
from afs.files.atomic import atomic_path
from afs.files.provenance import file_sha256
from afs.files.text import PathLike
from afs.version import __version__

_TIMEOUT_SECONDS = 30
# Before each further try. A server may ask for longer.
_PAUSE_SECONDS = (1, 2, 4)
_LONGEST_PAUSE_SECONDS = 120


def download(url: str, sha256: str, target: PathLike) -> None:
    """Nothing is left at `target` unless it is whole and has that checksum."""
    with atomic_path(target) as temporary:
        _download(url, temporary, target)
        found = file_sha256(temporary)
        check_sha256(found, sha256, f"The download of {url}", "Try again, or check the URL")


def check_sha256(
    found: str, expected: str | None, what: str, remedy: str = "Remove it, or correct the sha256"
) -> None:
    if expected is not None and found != expected.lower():
        raise InputError(f"{what} has sha256 {found}, not the expected {expected}. {remedy}.")


def _download(url: str, temporary: Path, home: PathLike) -> None:
    from http.client import HTTPException

    if urlsplit(url).scheme not in ("http", "https", "ftp", "file"):
        raise InputError(
            f"{url} is not an http, https, ftp or file URL. Give a local file as path."
        )
    for pause in (*_PAUSE_SECONDS, None):
        try:
            _fetch(url, temporary)
            return
        except (OSError, HTTPException, ValueError, EOFError) as error:
            failure = f"Could not download {url} ({getattr(error, 'reason', error)})."
            if pause is None or not _may_pass(error):
                raise InputError(
                    f"{failure} Fetch it on a connected machine and save it as {home}, or set "
                    "data_dir to the folder that holds it."
                ) from None
            asked = getattr(error, "headers", {}).get("Retry-After", "")
            if asked.isdecimal():
                pause = max(pause, min(int(asked), _LONGEST_PAUSE_SECONDS))
        warnings.warn(f"{failure} Trying again in {pause} s.", AfsWarning, stacklevel=3)
        time.sleep(pause)


def _fetch(url: str, temporary: Path) -> None:
    from urllib.request import Request, urlopen

    request = Request(url, headers={"User-Agent": f"afs/{__version__}"})
    with urlopen(request, timeout=_TIMEOUT_SECONDS) as reply, temporary.open("wb") as stream:
        shutil.copyfileobj(reply, stream)
        # urllib takes a connection that closes early for the end of the file.
        promised = reply.headers.get("Content-Length", "").strip()
        if promised.isdecimal() and stream.tell() < int(promised):
            raise EOFError(f"it ended after {stream.tell()} of {promised} bytes")


def _may_pass(error: BaseException) -> bool:
    import ftplib
    import socket
    import ssl
    from http.client import IncompleteRead
    from urllib.error import HTTPError, URLError

    if isinstance(error, HTTPError):
        return error.code in (408, 429) or error.code >= 500
    if isinstance(error, URLError):
        return error.__context__ is not None and _may_pass(error.__context__)
    if isinstance(error, socket.gaierror):
        return error.errno == socket.EAI_AGAIN
    dropped = (ConnectionError, TimeoutError, EOFError, IncompleteRead, ssl.SSLEOFError)
    return isinstance(error, (*dropped, ftplib.error_temp))
