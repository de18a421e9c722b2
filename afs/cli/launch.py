"""What every rule runs, as a script: `python launch.py FOLDER...`, for the afs in those folders.

So a job runs the afs that planned it, also in an environment where none or another is installed.
It imports next to nothing itself, as it may only hand the job to `job_server`.
"""

import importlib
import os
import socket
import sys

SERVER = "AFS_JOB_SERVER"  # the variable that holds its socket's path


def hand_over(address: str) -> int | None:
    """The job's exit status, or None if there is no server to run it."""
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(address)
            socket.send_fds(server, [b"j"], [0, 1, 2, os.open(".", os.O_RDONLY)])
            server.sendall(b"".join(b"%s=%s\0" % each for each in os.environb.items()) + b"\0")
            if not server.recv(1):  # the sign that it has begun
                return None
        except OSError:
            return None
        return next(iter(server.recv(1)), 1)


def load_package(folders: list[str]) -> None:
    from importlib.util import module_from_spec, spec_from_file_location

    path = f"{folders[0]}/__init__.py"
    spec = spec_from_file_location("afs", path, submodule_search_locations=folders)
    assert spec is not None and spec.loader is not None
    sys.modules["afs"] = package = module_from_spec(spec)
    spec.loader.exec_module(package)


if __name__ == "__main__":
    serves = sys.argv[-1] == "--serve"
    if (
        SERVER in os.environ
        and not serves
        and (status := hand_over(os.environ[SERVER])) is not None
    ):
        sys.exit(status)
    load_package(sys.argv[1 : len(sys.argv) - serves])
    sys.exit(importlib.import_module(f"afs.cli.{'job_server' if serves else 'step'}").main())
