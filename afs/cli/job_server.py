"""Import everything once, and run each local job in a fork of this process.

Importing takes longer than most jobs do. A job still has a process of its own, which takes its
input, log, folder and environment from the `launch` that Snakemake started, and stops with that.

Standard input is the listening socket. This ends when nothing reads its standard output.
"""

import gc
import importlib
import os
import select
import signal
import socket
import sys
import tempfile
import threading
import time
import traceback
from contextlib import suppress

from afs.parallel import stop_descendants

_MODULES = (
    *(
        "afs.study.config",
        "afs.study.report_items",
        "pandas",
        "msprime",
        "scipy.special",
        "demesdraw",
        "xopen",
    ),
    *("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
)


def main() -> int:
    # Ctrl-C is for Snakemake and the jobs, unless the run is in the background and ignores it.
    heeded = signal.signal(signal.SIGINT, signal.SIG_IGN) != signal.SIG_IGN
    gc.disable()
    for name in _MODULES:
        importlib.import_module(name)
    gc.freeze()
    listener, events = socket.socket(fileno=os.dup(0)), select.poll()
    events.register(listener, select.POLLIN)
    events.register(1, 0)  # only its closing
    while 1 not in dict(events.poll()):
        launcher, _ = listener.accept()
        with launcher:
            if os.fork() == 0:
                listener.close()
                if heeded:
                    signal.signal(signal.SIGINT, signal.default_int_handler)
                _run_job(launcher)
        _reap(os.WNOHANG)
    _reap(os.WNOHANG)
    stop_descendants()  # there are none, unless Snakemake was killed
    _reap(0)
    os._exit(0)  # nothing is left to flush, and unloading the libraries takes a while


def _run_job(launcher: socket.socket) -> None:
    from afs.cli import step

    status = 1
    try:
        *streams, folder = socket.recv_fds(launcher, 1, 4)[1]
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        os.fchdir(folder)
        _take_environment(launcher)
        launcher.sendall(b"b")
        threading.Thread(target=_stop_with, args=[launcher], daemon=True).start()
        gc.enable()
        status = step.main()
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(BaseException):
            sys.stdout.flush()
            sys.stderr.flush()
            launcher.sendall(bytes([status]))
        os._exit(status)


def _take_environment(launcher: socket.socket) -> None:
    """It comes as NAME=VALUE, each ended by a zero byte, and then one more."""
    sent = b""
    while not sent.endswith(b"\0\0"):
        if not (more := launcher.recv(1 << 16)):
            raise ConnectionError
        sent += more
    os.environb.clear()
    os.environb.update(each.partition(b"=")[::2] for each in sent.split(b"\0") if each)
    # These were read from the server's own environment.
    tempfile.tempdir = None
    time.tzset()


def _stop_with(launcher: socket.socket) -> None:
    with suppress(OSError):
        launcher.recv(1)
    stop_descendants()  # such as a converter
    os.kill(os.getpid(), signal.SIGTERM)


def _reap(options: int) -> None:
    """So that the jobs' processor time counts as the study's."""
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass
