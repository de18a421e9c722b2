"""What made a result: versions and inputs, but no clock time, so that reruns are identical."""

import hashlib
import platform
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from afs.files.text import PathLike, check_readable
from afs.version import __version__

_LIBRARIES = ("numpy", "scipy", "demes", "msprime", "tskit", "cyvcf2")


def file_sha256(path: PathLike) -> str:
    """The checksum of a file's bytes, as `sha256sum` prints it."""
    with check_readable(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def provenance(inputs: Iterable[PathLike] = ()) -> dict[str, Any]:
    """`versions` (name to version) and `inputs` (each with its `name` and `sha256`)."""
    return {"versions": dict(_versions()), "inputs": describe_inputs(inputs)}


@cache
def _versions() -> dict[str, str]:
    from importlib import metadata

    versions = {"afs": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions


def describe_inputs(inputs: Iterable[PathLike]) -> list[dict[str, str]]:
    """Each file's `name` and `sha256`."""
    return [
        {"name": path.name, "sha256": file_sha256(path)} for path in map(check_readable, inputs)
    ]
