"""Find a study's data: a local file, or a URL with a checksum."""

import re
import shutil
import time
import warnings
from pathlib import Path
from urllib.parse import unquote, urlsplit

from afs.errors import AfsWarning, InputError
from afs.files.atomic import atomic_path
from afs.files.provenance import file_sha256
from afs.files.text import PathLike
from afs.version import __version__

_TIMEOUT_SECONDS = 30
# Before each further try. A server may ask for longer.
_PAUSE_SECONDS = (1, 2, 4)
_LONGEST_PAUSE_SECONDS = 120


def locate(
    path: PathLike | None = None,
    url: str | None = None,
    sha256: str | None = None,
    data_dir: PathLike | None = None,
    *,
    download_to: PathLike | None = None,
) -> Path:
    """The local file for a data source, checked against `sha256` if that is given.

    `path` (by default the URL's file name) is looked for under `data_dir`, then as it stands.
    If it is in neither place, `url` is downloaded to `download_to`, by default the first of them.
    """
    if sha256 is not None and not re.fullmatch("[0-9a-fA-F]{64}", str(sha256)):
        raise InputError(f"{path or url}: sha256 must be 64 hexadecimal digits, not {sha256!r}.")
    if url is not None and sha256 is None:
        raise InputError(f"{url} has no sha256. Add the one that `sha256sum FILE` prints.")
    name = Path(path or Path(unquote(urlsplit(url or "").path)).name).expanduser()
    if not name.name:
        raise InputError("A data source needs a path, or a URL that ends in a file name.")

    folders = [Path(data_dir).expanduser()] if data_dir else []
    places = list(dict.fromkeys([*(folder / name for folder in folders), name]))
    target = Path(download_to) if download_to else places[0]
    for place in [*places, target]:
        if place.is_file():
            if sha256 is not None:
                check_sha256(file_sha256(place), sha256, str(place))
            return place
    if url is None:
        looked = " or ".join(map(str, places))
        raise InputError(f"{name} was not found at {looked}. Correct its path, or data_dir.")
    with atomic_path(target) as temporary:
        _download(url, temporary, places[0])
        found = file_sha256(temporary)
        check_sha256(found, sha256, f"The download of {url}", "Try again, or check the URL")
    return target


def check_sha256(
    found: str, expected: str | None, what: str, remedy: str = "Remove it, or correct the sha256"
) -> None:
    if expected is not None and found != expected.lower():
        raise InputError(f"{what} has sha256 {found}, not the expected {expected}. {remedy}.")


def _download(url: str, temporary: Path, home: Path) -> None:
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
