"""What an analysis concluded, stored for the tables, the figures and the report."""

from typing import Self

from pydantic import Field, ValidationError

from afs.errors import InputError
from afs.files.documents import read_json, write_json
from afs.files.text import PathLike
from afs.study.job import Record

FORMAT, FORMAT_VERSION = "afs findings", 1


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
