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

    def text(self, fingerprints: Mapping[str, str], pins: Mapping[str, str]) -> str:
        """Snakemake runs the job again whenever this changes.

        Each of the user's own files has either a fingerprint or a pinned checksum.
        """
        whole = {"afs": __version__, "job": self, "fingerprints": fingerprints, "pins": pins}
        # Snakemake's report pastes this into a <script>, which a title could otherwise end.
        return json.dumps(whole).replace("<", r"\u003c")

    def arguments(self, places: Sequence[str]) -> Mapping[str, Any]:
        """The step's keyword arguments, with each of `files` at the place that Snakemake gives."""
        moved = dict(zip(self.files, places, strict=True))
        in_settings = {path: moved[path] for path in self.named_in_settings}
        return _replaced(self.inputs, moved) | _replaced(self.settings, in_settings)


def _paths(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif value is not None:
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _paths(item)


def _replaced(value: Any, moved: Mapping[str, str]) -> Any:
    if isinstance(value, Mapping):
        return {key: _replaced(item, moved) for key, item in value.items()}
    if isinstance(value, list):
        return [_replaced(item, moved) for item in value]
    return moved.get(value, value)
