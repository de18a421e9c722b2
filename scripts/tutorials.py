"""Run the tutorials, and renew their output and figures: python scripts/tutorials.py [NAME...]

With AFS_DATA_DIR set, their downloads are taken from that folder.

A `text` block holds the output of the `sh` block before it. A picture's title names the file that
it is copied from; of a report, that is its first picture.
"""

import base64
import os
import re
import shlex
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

from afs.files.documents import read_yaml

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / "docs/tutorials"
NAMES = ("first", "many", "ld", "scan")
_BLOCK = re.compile(r"```sh\n(.*?)```(\n\n```text\n.*?```)?", re.DOTALL)
_PICTURE = re.compile(r'!\[.*?\]\((\S+) "(.*?)"\)')
_PROGRESS = re.compile(r"afs: (?!warning)")
_END, _WIDTH = "-- the end of a block --", 110


def run(name: str, folder: Path, data_dir: Path | None) -> list[str]:
    """What each block of commands prints."""
    blocks = (each[1] for each in _BLOCK.finditer(page(name).read_text(encoding="utf-8")))
    script = _local_curl(data_dir) + "".join(f"{each}echo {_END}\n" for each in blocks)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-euc", script],
        cwd=folder,
        env=os.environ | {"PATH": path},
        encoding="utf-8",
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    if done.returncode:
        raise RuntimeError(done.stdout[-4000:])
    return done.stdout.split(f"{_END}\n")[:-1]


def page(name: str) -> Path:
    return FOLDER / f"{name}.md"


def _local_curl(data_dir: Path | None) -> str:
    """Stands in for `curl FLAGS -o FILE URL`, and knows only the pinned addresses."""
    if data_dir is None:
        return ""
    pairs = (
        (e["url"], str(data_dir / e["path"])) for e in read_yaml(ROOT / "workflow/downloads.yaml")
    )
    cases = " ".join(f'{shlex.quote(url)}) cp {shlex.quote(own)} "$3";;' for url, own in pairs)
    return f'curl() {{ case $4 in {cases} *) echo "$4 is not pinned"; false;; esac; }}\n'


def renew(name: str, data_dir: Path | None) -> None:
    text = page(name).read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        outputs = iter(run(name, Path(folder), data_dir))
        for target, source in _PICTURE.findall(text):
            content = Path(folder, source).read_bytes()
            if source.endswith(".html"):
                content = base64.b64decode(re.findall(rb'image/png;base64,([^"]+)', content)[0])
            (FOLDER / target).write_bytes(content)

    def with_output(block: re.Match[str]) -> str:
        lines = (
            each for each in next(outputs).strip("\n").splitlines() if not _PROGRESS.match(each)
        )
        shown = "\n".join(_wrapped(each) for each in lines)
        return f"```sh\n{block[1]}```" + (f"\n\n```text\n{shown}\n```" if block[2] else "")

    page(name).write_text(_BLOCK.sub(with_output, text), encoding="utf-8")


def _wrapped(line: str) -> str:
    """A table's rows, which have runs of spaces, stay whole."""
    return line if "  " in line else textwrap.fill(line, _WIDTH)


if __name__ == "__main__":
    given = os.environ.get("AFS_DATA_DIR")
    for each in sys.argv[1:] or NAMES:
        renew(each, Path(given).resolve() if given else None)
