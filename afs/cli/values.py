"""Lists, assignments and numbers as they are written on the command line."""

from collections.abc import Sequence

from afs.errors import InputError
from afs.files.tables import clean_name, parse_assignments
from afs.models.parameters import as_number


def items(texts: Sequence[str]) -> list[str]:
    return [item.strip() for text in texts for item in text.split(",")]


def assignments(texts: Sequence[str], option: str) -> dict[str, str]:
    return parse_assignments(",".join(texts), option) if texts else {}


def numbers(texts: Sequence[str], option: str) -> dict[str, float]:
    entries = assignments(texts, option).items()
    return {name: as_number(text, f"{option} {name}") for name, text in entries}


def sample_sizes(text: str) -> dict[str, int]:
    return {name: _copies(size, name, "--sizes") for name, size in _by_population(text, "--sizes")}


def projection(text: str) -> dict[str, int | None]:
    """A size of None is to be proposed."""
    return {
        name: None if size == "auto" else _copies(size, name, "--project")
        for name, size in _by_population(text, "--project")
    }


def grids(text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(item) for item in items([text])]
    except ValueError:
        raise InputError(f"--grids takes whole numbers, such as 40,50,60, not {text}.") from None


def _by_population(text: str, option: str) -> list[tuple[str, str]]:
    return [(clean_name(name), value) for name, value in parse_assignments(text, option).items()]


def _copies(size: str, name: str, option: str) -> int:
    if not size.isdecimal():
        raise InputError(f"{option}: {name}={size} is not a whole number of allele copies.")
    return int(size)
