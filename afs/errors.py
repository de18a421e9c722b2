"""The errors and warnings, and how their messages name an option.

The library writes an option as Python spells it, through `option`. The text keeps that form when
it is stored as a warning or quoted in another error, and whoever shows it to a user of the command
line or of a config has it respelled.
"""

import re
import shlex
from collections.abc import Callable

_OPTION = re.compile(r"`([a-z_]+)=(|True|False|[0-9'\[{][^`]*)`")


class AfsError(Exception):
    """A problem that the user can act on. The message gives the place, the cause and the remedy."""


class InputError(AfsError, ValueError):
    """A file, argument or model that cannot be used as it stands."""


class SolverError(AfsError, RuntimeError):
    """A spectrum that the solver cannot afford, or cannot compute as exactly as was asked."""


class AfsWarning(UserWarning):
    """A scientific caveat: the result stands, but should be read with care."""


def option(name: str, value: object = None) -> str:
    """Such as `length=` or `one_per_locus='draw'`, in backticks."""
    return f"`{name}={'' if value is None else repr(value)}`"


def as_flags(message: str, flag_of: Callable[[str], str]) -> str:
    """`message` for the command line. `flag_of` gives the flag of an option's Python name."""

    def respell(found: re.Match[str]) -> str:
        name, value = found.groups()
        if name == "folded_input":  # the one switch that has three states
            value = {"True": "yes", "False": "no"}.get(value, value)
        value = re.sub(r"['\[\]{}]", "", value.replace("': ", "=").replace(", '", ","))
        flag = flag_of(name)
        return f"`{flag}`" if value in ("", "True") else f"`{flag} {shlex.quote(value)}`"

    return _OPTION.sub(respell, message)


def as_config_keys(message: str) -> str:
    """`message` for the author of a study's config."""

    def respell(found: re.Match[str]) -> str:
        name, value = found.groups()
        if name == "populations" and value.startswith("["):  # a fit's names for the axes
            name = "names"
        value = value.lower() if value in ("True", "False") else value.replace("'", "")
        return f"`{name}: {value}`" if value else f"`{name}`"

    return _OPTION.sub(respell, message)
