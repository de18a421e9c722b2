"""How a job starts: in this Python, in a fork of the job server, or in a conda environment."""

import atexit
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from afs.files.atomic import write_text
from afs.study.layout import workflow_root

_PACKAGE = Path(__file__).resolve().parent.parent
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def launcher(in_conda: bool) -> list[str]:
    """The command of every job. It loads this very afs, whichever Python and libraries it has."""
    extension = find_spec("afs._core")
    folders = [
        _PACKAGE,
        *([Path(extension.origin).parent] if extension and extension.origin else []),
    ]
    python = "python" if in_conda else sys.executable
    return [python, "-P", str(_PACKAGE / "cli" / "launch.py"), *map(str, folders)]


def start_job_server() -> None:
    """It serves this process's jobs, and ends with it. Without one, each job starts by itself."""
    if sys.platform != "linux":  # elsewhere, the system's libraries may not survive a fork
        return
    folder = tempfile.mkdtemp(prefix="afs-")  # which only its owner can enter
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address := f"{folder}/jobs")
        except OSError:  # the path is too long, or its file system has no sockets
            return
        listener.listen()
        server = subprocess.Popen(
            [*launcher(in_conda=False), "--serve"],
            stdin=listener.fileno(),
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
        )
    atexit.register(server.__exit__, None, None, None)  # closes the pipe, and waits
    os.environ["AFS_JOB_SERVER"] = address  # launch.py, which cannot import afs, looks for it


def environment_file(in_conda: bool) -> str:
    """The extension was compiled for this version of Python, so the environment must have it."""
    pinned = workflow_root() / "envs" / "environment.yaml"
    if not in_conda:
        return str(pinned)
    version = f"python={sys.version_info.major}.{sys.version_info.minor}"
    text = re.sub(r"python=[\d.]+", version, pinned.read_text())
    own = Path(".snakemake", "afs", "environment.yaml").resolve()
    if not own.exists() or own.read_text() != text:
        write_text(own, text)
    return str(own)
