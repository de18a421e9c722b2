"""A job, which carries its own inputs and settings; its findings; and the rule that runs it."""

import importlib
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, ValidationError

from afs.errors import InputError
from afs.files.documents import read_json, write_json
from afs.files.text import PathLike

FORMAT, FORMAT_VERSION = "afs findings", 1
# Annotates a named tuple, which would otherwise be stored as a list, without its names.
WITH_NAMES = PlainSerializer(lambda row: row._asdict())


class Record(BaseModel):
    """Typed values that pass from one process to another as JSON."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Job(Record):
    """Each field of the type `Input` is a file that the job waits for.

    Snakemake runs the job again whenever a field changes, so it holds only what it uses.
    """

    # Takes the rule's outputs, in their order.
    run: ClassVar[Callable[..., None]]

    def on_cores(self, cores: int) -> Self:
        """The job as it runs. Its results are the same on any number, so that is no field."""
        return self


class Findings(Record):
    """`values` are the single numbers that a published claim can be set beside."""

    values: dict[str, float | None] = Field(default_factory=dict)
    warnings: list[str] = Field(default_factory=list)

    def write(self, path: PathLike) -> None:
        write_json(path, FORMAT, FORMAT_VERSION, self.model_dump())

    @classmethod
    def read(cls, path: PathLike) -> Self:
        try:
            return cls.model_validate(read_json(path, FORMAT, FORMAT_VERSION))
        except ValidationError as error:
            place = ".".join(map(str, error.errors()[0]["loc"]))
            raise InputError(f"{path} is damaged at `{place}`. Delete it, and run again.") from None


class Rule(NamedTuple):
    """`make` gives the job. It takes `span` if the outputs have that wildcard.

    Analyses share a rule whose outputs have the wildcard NAME, which stands for the `subject`.
    """

    name: str
    stage: str  # what the progress bar says
    outputs: Sequence[str]
    make: Callable[..., Job]
    minutes: int
    megabytes: int = 5000
    subject: str | None = None  # by default, the analysis's name
    needs_network: bool = False
    cores: int = 1  # the most that its job can use


def pack(record: Record, files: list[str] | None) -> tuple[str, Any]:
    """A record of any class as plain data. Its inputs are added to `files`."""
    fields = record.model_dump(mode="json", exclude_defaults=True, context=files)
    return f"{type(record).__module__.removeprefix('afs.study.')}:{type(record).__name__}", fields


def unpack(packed: Any, places: object) -> Any:
    """What `pack` was given, with its inputs at their `places`."""
    if isinstance(packed, Record):
        return packed
    module, _, name = packed[0].partition(":")
    kind = getattr(importlib.import_module(f"afs.study.{module}"), name)
    return kind.model_validate(packed[1], context=places)
