"""What a rule needs to know about one of its jobs."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from afs.version import __version__


class Job(NamedTuple):
    """`inputs` and `settings` are the step's keyword arguments, in plain types.

    Each value of `inputs` is a path, None, or a list or mapping of those. `named_in_settings`
    lists any other files that the step reads.
    """

    inputs: Mapping[str, Any]
    settings: Mapping[str, Any]
    named_in_settings: Sequence[str] = ()

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys([*_paths(self.inputs), *self.named_in_settings]))

    @property
    def text(self) -> str:
        """Snakemake runs the job again whenever this changes."""
        return json.dumps({"afs": __version__, "inputs": self.inputs, "settings": self.settings})


def _paths(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif value is not None:
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _paths(item)
