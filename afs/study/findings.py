"""What a stage concluded, stored for the tables, the figures and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

from afs.files.documents import read_json, write_json

FORMAT, FORMAT_VERSION = "afs findings", 1

Findings = dict[str, Any]


def write_findings(
    path: str,
    *,
    values: Mapping[str, float | None] | None = None,
    warnings: Sequence[str] = (),
    **details: Any,
) -> None:
    """`values` are the single numbers that a published claim can be set beside."""
    document = {"values": values or {}, "warnings": list(warnings), **details}
    write_json(path, FORMAT, FORMAT_VERSION, document)


def read_findings(path: str) -> Findings:
    return read_json(path, FORMAT, FORMAT_VERSION)
