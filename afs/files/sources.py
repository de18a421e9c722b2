"""Download a study's data, and hold it to its checksum."""

import shutil
import warnings
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from afs.errors import AfsWarning, InputError
from afs.files.atomic import atomic_path
from afs.files.provenance import file_sha256
from afs.files.text import PathLike
from afs.version import __version__

_TIMEOUT_SECONDS = 30
_ATTEMPTS = 4
_LONGEST_PAUSE_SECONDS = 120


def download(url: str, sha256: str, target: PathLike) -> None:
    """Nothing is left at `target` unless it is whole and has that checksum."""
    from http.client import HTTPException

    from tenacity import Retrying, retry_if_exception, stop_after_attempt

    def failure(error: Any) -> str:
        return f"Could not download {url} ({getattr(error, 'reason', error)})."

    def warn(state: Any) -> None:
        again = f"Trying again in {state.upcoming_sleep} s."
        warnings.warn(f"{failure(state.outcome.exception())} {again}", AfsWarning, stacklevel=1)

    if urlsplit(url).scheme not in ("http", "https", "ftp", "file"):
        raise InputError(
            f"{url} is not an http, https, ftp or file URL. Give a local file as path."
        )
    stop, retry = stop_after_attempt(_ATTEMPTS), retry_if_exception(_is_transient)
    retrying = Retrying(stop=stop, wait=_pause, retry=retry, before_sleep=warn, reraise=True)
    with atomic_path(target) as temporary:
        try:
            retrying(_fetch, url, temporary)
        except (OSError, HTTPException, ValueError, EOFError) as error:
            raise InputError(
                f"{failure(error)} Fetch it on a connected machine and save it as {target}, or "
                "set data_dir to the folder that holds it."
            ) from None
        found = file_sha256(temporary)
        check_sha256(found, sha256, f"The download of {url}", "Try again, or check the URL")


def check_sha256(
    found: str, expected: str | None, what: str, remedy: str = "Remove it, or correct the sha256"
) -> None:
    if expected is not None and found != expected.lower():
        raise InputError(f"{what} has sha256 {found}, not the expected {expected}. {remedy}.")


def _pause(state: Any) -> int:
    """Seconds before the next attempt: 1, 2, 4, or longer if the server asks."""
    asked = getattr(state.outcome.exception(), "headers", {}).get("Retry-After", "")
    least = 2 ** (state.attempt_number - 1)
    return max(least, min(int(asked), _LONGEST_PAUSE_SECONDS)) if asked.isdecimal() else least


def _fetch(url: str, temporary: Path) -> None:
    from urllib.request import Request, urlopen

    request = Request(url, headers={"User-Agent": f"afs/{__version__}"})
    with urlopen(request, timeout=_TIMEOUT_SECONDS) as reply, temporary.open("wb") as stream:
        shutil.copyfileobj(reply, stream)
        # urllib takes a connection that closes early for the end of the file.
        promised = reply.headers.get("Content-Length", "").strip()
        if promised.isdecimal() and stream.tell() < int(promised):
            raise EOFError(f"it ended after {stream.tell()} of {promised} bytes")


def _is_transient(error: BaseException) -> bool:
    import ftplib
    import socket
    import ssl
    from http.client import IncompleteRead
    from urllib.error import HTTPError, URLError

    if isinstance(error, HTTPError):
        return error.code in (408, 429) or error.code >= 500
    if isinstance(error, URLError):
        return error.__context__ is not None and _is_transient(error.__context__)
    if isinstance(error, socket.gaierror):
        return error.errno == socket.EAI_AGAIN
    dropped = (ConnectionError, TimeoutError, EOFError, IncompleteRead, ssl.SSLEOFError)
    return isinstance(error, (*dropped, ftplib.error_temp))
