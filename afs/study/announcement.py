"""What the Snakefile tells `afs run`, as lines among Snakemake's own, if it is listening."""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from afs.errors import AfsError
from afs.study.layout import Layout

# This variable holds the listener's process number, so that no job's own Snakemake speaks.
LISTENER = "AFS_RUN_LISTENER"
STAGES, WHOLE, ERROR = "afs stages: ", "afs whole study: ", "afs: error: "


def announce_stages(stages: Mapping[str, str]) -> None:
    """The stage of each rule."""
    _announce(STAGES, stages)


def announce_targets(targets: list[str], layout: Layout, leftovers: list[str]) -> list[str]:
    """Snakemake asks for these only when it is to make the whole study."""
    _announce(WHOLE, [layout.report, layout.summary, *leftovers])
    return targets


@contextmanager
def one_line_errors() -> Iterator[None]:
    """In place of Snakemake's traceback."""
    try:
        yield
    except (AfsError, OSError) as error:
        print(f"{ERROR}{error}", file=sys.stderr)
        sys.exit(2)


def _announce(mark: str, content: object) -> None:
    if os.environ.get(LISTENER) == str(os.getppid()):
        print(mark + json.dumps(content), file=sys.stderr, flush=True)
