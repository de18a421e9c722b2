"""One error for a stored file that does not hold what afs wrote."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from afs.errors import InputError

# What Python and NumPy raise for a value of the wrong type or shape.
_SYMPTOMS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_hints = cache(get_type_hints)


class Damaged(InputError):
    """Its message names the file."""


def damaged(source: object, cause: object, remedy: str = "Make it again") -> Damaged:
    return Damaged(f"{source} is damaged ({' '.join(str(cause).split()):.200}). {remedy}.")


@contextmanager
def damage_in(
    source: object, remedy: str = "Make it again", *, with_options: bool = False
) -> Iterator[None]:
    """Put around the work of turning a stored file's content into objects.

    If that work is done `with_options` from the user, an InputError is about those, and passes.
    """
    try:
        yield
    except _SYMPTOMS as error:
        if isinstance(error, InputError if with_options else Damaged):
            raise
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise damaged(source, cause, remedy) from error


class StoredMapping(dict[str, Any]):
    """An object of a stored document. A key that it lacks names the file, wherever it is read."""

    source = ""

    @staticmethod
    def of(source: str, items: Mapping[str, Any]) -> "StoredMapping":
        mapping = StoredMapping(items)
        mapping.source = source
        return mapping

    def __missing__(self, key: str) -> Any:
        raise damaged(self.source, f"it lacks {key!r}")

    def __ror__(self, defaults: Any) -> Any:
        return StoredMapping.of(self.source, {**defaults, **self})


def check_types(value: Any, kind: Any, name: str) -> None:
    """Raise a TypeError unless `value`, as read from JSON, is of the annotated `kind`."""
    if not _is_of(value, kind):
        raise TypeError(f"{name} holds {value!r:.40}")


def _is_of(value: Any, kind: Any) -> bool:
    if kind is float:
        return isinstance(value, int | float) and math.isfinite(value)
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin is UnionType:
        return type(None) in parts if value is None else any(_is_of(value, p) for p in parts)
    if origin in (dict, Mapping):
        return isinstance(value, dict) and all(_is_of(each, parts[1]) for each in value.values())
    if origin in (list, tuple, Sequence):
        return isinstance(value, list | tuple) and all(
            _is_of(each, parts[0]) for each in _examples(value)
        )
    if is_dataclass(kind) or hasattr(kind, "_fields"):
        for name, hint in _hints(kind).items():
            check_types(getattr(value, name), hint, name)
    return kind is Any or isinstance(value, origin)


def _examples(values: Sequence[Any]) -> Sequence[Any]:
    """Enough of `values` to check them all by. A list of loci may be very long."""
    kinds = set(map(type, values))
    if kinds == {float}:
        return [sum(values)]  # which is finite only if each is
    return values[:1] if kinds in ({str}, {int}, {NoneType}) else values
