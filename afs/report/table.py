"""A table of results, apart from any format."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from afs.errors import InputError
from afs.files.documents import read_json, write_json
from afs.files.text import PathLike

Cell = str | int | float | None

_FORMAT, _VERSION = "afs table", 1
_DIGITS = 3
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Table:
    """Rows of text, numbers and None (an empty cell), with the data that they came from.

    Readers see three significant digits, and all those before the point. `decimals` fixes the
    decimal places of the columns that need more, such as log-likelihoods.
    """

    caption: str
    source: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = field(default=(), kw_only=True)
    decimals: Mapping[str, int] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        place = f"The table {self.caption!r}"
        if not self.source.strip() or not len(self.columns):
            raise InputError(f"{place} must have columns, and name the source of its data.")
        rows = tuple(tuple(_checked(cell, place) for cell in row) for row in self.rows)
        for index, row in enumerate(rows, 1):
            if len(row) != len(self.columns):
                raise InputError(
                    f"{place} has {len(self.columns)} columns, but {len(row)} cells in row {index}."
                )
        if unknown := set(self.decimals) - set(self.columns):
            raise InputError(f"{place} sets decimals for {min(unknown)!r}, which is not a column.")
        notes = (self.notes,) if isinstance(self.notes, str) else tuple(self.notes)
        object.__setattr__(self, "columns", tuple(self.columns))
        object.__setattr__(self, "rows", rows)
        object.__setattr__(self, "notes", notes)
        object.__setattr__(self, "decimals", dict(self.decimals))

    def shown_rows(self) -> list[list[str]]:
        """The cells as readers see them."""
        places = [self.decimals.get(column) for column in self.columns]
        return [list(map(format_cell, row, places)) for row in self.rows]

    def numeric_columns(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        return [
            any(isinstance(row[index], int | float) for row in self.rows)
            for index in range(len(self.columns))
        ]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, from which `Table(**data)` makes the table again."""
        return asdict(self)

    def write(self, path: PathLike) -> None:
        """Store the table as JSON."""
        write_json(path, _FORMAT, _VERSION, self.to_dict())

    @staticmethod
    def read(path: PathLike) -> "Table":
        """Read what `write` stored."""
        stored = read_json(path, _FORMAT, _VERSION)
        try:
            return Table(**{k: v for k, v in stored.items() if not k.startswith("format")})
        except (TypeError, AttributeError, InputError) as error:
            raise InputError(f"{path} is a damaged table ({error}). Make it again.") from None


def format_cell(cell: Cell, decimals: int | None = None) -> str:
    """A number for readers, such as 12,230, 0.396 or 2.51×10⁻⁴. Text stays as it is."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, int):
        text = f"{cell:,}"
    elif decimals is not None:
        text = f"{cell:z,.{decimals}f}"
    else:
        text = _significant(cell)
    return text.replace("-", "−")


def _significant(value: float) -> str:
    if value.is_integer() and abs(value) < 1e12:
        return f"{value:z,.0f}"
    # A value that was given with fewer digits, such as 0.02, gains no zeros.
    digits = next((n for n in range(1, _DIGITS) if float(f"{value:.{n}g}") == value), _DIGITS)
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if -3 <= int(power) < 12:
        return f"{value:,.{max(0, digits - 1 - int(power))}f}"
    return f"{mantissa}×10{str(int(power)).translate(_RAISED)}"


def _checked(cell: Any, place: str) -> Cell:
    if hasattr(cell, "tolist"):
        cell = cell.tolist()
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not isinstance(cell, Cell) or (isinstance(cell, float) and not math.isfinite(cell)):
        raise InputError(f"{place} holds {cell!r}. A cell is text, a finite number or None.")
    return cell
