"""Typed settings, read as their author meant them, and what to say where they will not do."""

import difflib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StrictBool,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, core_schema

from afs.errors import InputError

T = TypeVar("T")


class _UnknownKeyError(InputError):
    pass


@dataclass(frozen=True)
class Wanted:
    """Annotates a key's type with the words that follow "Give" when its value is refused.

    A number may come as text and a name as a number, and one item stands for a list of one.
    """

    description: str

    def __get_pydantic_core_schema__(self, kind: Any, schema_of: Callable[[Any], Any]) -> Any:
        def check(given: Any, validate: Callable[[Any], Any]) -> Any:
            value = _loosened(given, kind)
            try:
                if kind is bool or StrictBool in get_args(kind) or not isinstance(value, bool):
                    return validate(value)
            except ValidationError as error:
                if any(map(_cause, error.errors())):
                    raise
            shown = "nothing" if value is None else repr(value)[:80]
            raise InputError(f"{shown} will not do. Give {self.description}.")

        return core_schema.no_info_wrap_validator_function(check, schema_of(kind))

    def __get_pydantic_json_schema__(self, schema: Any, json_of: Callable[[Any], Any]) -> Any:
        return json_of(schema) | {"description": self.description}


class Settings(BaseModel):
    """A mapping in the config. A key with nothing after it is left out."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        known = cls.model_fields
        for key in (str(key) for key in given if key not in known):
            raise _UnknownKeyError(f"there is no key `{key}`. {suggest(key, known)}")
        for key, field in known.items():
            if field.is_required() and given.get(key) is None:
                wanted = next(each for each in field.metadata if isinstance(each, Wanted))
                raise InputError(f"the key `{key}` is missing. Add it, with {wanted.description}.")
        return {key: value for key, value in given.items() if value is not None}

    def keywords(self, part: "type[Settings]") -> dict[str, Any]:
        """Those keys of `part` that have a value, for the library function that takes them."""
        return {key: value for key, value in self if key in part.model_fields and value is not None}


Name = Annotated[
    str,
    Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,79}$"),
    Wanted(
        "a name of letters, digits, _ and -, as it becomes a file name (`title` takes any text)"
    ),
]
Text = Annotated[str, Field(min_length=1), Wanted("text")]
Texts = Annotated[list[Text], Wanted("a list, such as [A, B]")]
Switch = Annotated[bool, Wanted("true or false")]
Number = Annotated[float, Wanted("a number")]
Positive = Annotated[float, Field(gt=0), Wanted("a number above 0")]
Whole = Annotated[int, Field(ge=0), Wanted("a whole number, 0 or more")]
Count = Annotated[int, Field(ge=1, le=100_000), Wanted("a whole number from 1 to 100,000")]
Share = Annotated[float, Field(ge=0, lt=1), Wanted("a share from 0 to below 1, such as 0.05")]
Rate = Annotated[
    float, Field(ge=0, lt=0.01), Wanted("a rate per base and generation, such as 1.25e-8")
]
Pair = Annotated[tuple[Number, Number], Wanted("[low, high]")]
Values = Annotated[dict[str, Number], Wanted("names and numbers, such as {T: 5000}")]
Counts = Annotated[
    dict[str, Count],
    Field(min_length=1),
    Wanted("a whole number for each population, such as {A: 20, B: 20}"),
]
Grids = Annotated[list[Count], Wanted("three sizes, such as [40, 50, 60]")]


class Entry(Settings):
    """An item of one of the config's lists.

    Attributes:
        name: Letters, digits, `_` and `-`. It becomes a file name.
        title: Any text, for the report.
    """

    name: Name
    title: Text | None = None


def validated(kind: type[T], document: Any, source: str, context: object = None) -> T:
    """`document` as a `kind`, or one error with the file, the key, the cause and the remedy."""
    try:
        return TypeAdapter(kind).validate_python(document, context=context)
    except ValidationError as error:
        # A misspelt key may cause other mistakes, so it comes first.
        first = min(
            error.errors(),
            key=lambda each: (not isinstance(_cause(each), _UnknownKeyError), not _cause(each)),
        )
        words = _cause(first) or "this holds no settings. Give keys, each with its value."
        place = _describe_place(document, first["loc"])
        raise InputError(f"{source}: {place and f'{place}: '}{words}") from None


def suggest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    near = difflib.get_close_matches(word, choices, n=1)
    listed = f"The choices are: {', '.join(choices) or 'none'}."
    return f"Did you mean `{near[0]}`? {listed}" if near else listed


def _cause(error: ErrorDetails) -> InputError | None:
    cause = error.get("ctx", {}).get("error")
    return cause if isinstance(cause, InputError) else None


def _describe_place(document: Any, path: Iterable[str | int]) -> str:
    """A path such as `fits[split].starts`: a list's item goes by its name, or counts from 1."""
    place = ""
    for key in path:
        if isinstance(key, int):
            document = document[key] if isinstance(document, list) else document
            place += f"[{document.get('name', key + 1) if isinstance(document, dict) else key + 1}]"
        # Pydantic's path also names the member of a union, which is no key.
        elif isinstance(document, dict) and key in (keys := {str(k): k for k in document}):
            document, place = document[keys[key]], f"{place}.{key}"
    return place.lstrip(".")


def _loosened(value: Any, kind: Any) -> Any:
    if get_origin(kind) in (list, tuple):
        return value if isinstance(value, list | tuple) else [value]
    if isinstance(value, Mapping):
        return {str(key): item for key, item in value.items()}
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    members = get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]
    kinds = [get_args(each)[0] if get_origin(each) is Annotated else each for each in members]
    if int not in kinds and float not in kinds:
        return str(value) if str in kinds else value
    try:
        number = value if isinstance(value, int) else float(value)
        if not math.isfinite(number):
            return str(value)
    except (ValueError, OverflowError):
        return str(value)
    return int(number) if int in kinds and number == int(number) else number
