"""Lists such as `A=20,B=6@4000` on the command line."""

from afs.errors import InputError


def parse_assignments(text: str, option: str) -> dict[str, str]:
    """Names and their values as text, in the order given. `option` names the flag in messages."""
    assignments: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        # A name may itself hold an equals sign; a value never does.
        name, _, value = (part.strip() for part in item.rpartition("="))
        if not name or not value:
            raise InputError(
                f"{option}: {item.strip()!r} is not NAME=VALUE. Write, for example, A=20,B=20."
            )
        if name in assignments:
            raise InputError(f"{option} names {name!r} twice. Give each name once.")
        assignments[name] = value
    if not assignments:
        raise InputError(f"{option} is empty. Write NAME=VALUE, for example A=20,B=20.")
    return assignments
