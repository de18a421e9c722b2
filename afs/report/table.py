"""A table of results, apart from any format."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from afs.errors import InputError
from afs.files.damage import check_types, damage_in
from afs.files.documents import read_json, write_json
from afs.files.text import PathLike

if TYPE_CHECKING:
    from pandas import DataFrame

Cell = str | int | float | None

_FORMAT, _VERSION = "afs table", 1
_DIGITS = 3
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True, eq=False)
class Table:
    """A DataFrame of text and numbers, with its caption and the data that it came from.

    Readers see three significant digits, and all those before the point. `decimals` fixes the
    decimal places of the columns that need more, such as log-likelihoods.
    """

    caption: str
    source: str
    frame: "DataFrame"
    notes: Sequence[str] = field(default=(), kw_only=True)
    decimals: Mapping[str, int] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        place = f"The table {self.caption!r}"
        if not self.source.strip() or not self.columns:
            raise InputError(f"{place} must have columns, and name the source of its data.")
        if unknown := set(self.decimals) - set(self.columns):
            raise InputError(f"{place} sets decimals for {min(unknown)!r}, which is not a column.")

    @staticmethod
    def of(
        caption: str,
        source: str,
        columns: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        **more: Any,
    ) -> "Table":
        """From rows in which None is an empty cell. A whole number stays one."""
        from pandas import DataFrame

        cells = [[_checked(cell, caption) for cell in row] for row in rows]
        for number, row in enumerate(cells, 1):
            if len(row) != len(columns):  # pandas would fill a short one up
                raise InputError(
                    f"The table {caption!r} has {len(columns)} columns, but {len(row)} cells in "
                    f"row {number}."
                )
        return Table(caption, source, DataFrame(cells, columns=columns, dtype=object), **more)

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    @property
    def rows(self) -> list[list[Cell]]:
        cells = self.frame.astype(object).where(self.frame.notna(), None).to_numpy()
        return [[_checked(cell, self.caption) for cell in row] for row in cells]

    def shown_rows(self) -> list[list[str]]:
        """The cells as readers see them."""
        places = [self.decimals.get(column) for column in self.columns]
        return [list(map(format_cell, row, places)) for row in self.rows]

    def numeric_columns(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        rows, places = self.rows, range(len(self.columns))
        return [any(isinstance(row[place], int | float) for row in rows) for place in places]

    def write(self, path: PathLike) -> None:
        """Store the table as JSON."""
        keys = ("caption", "source", "columns", "rows", "notes", "decimals")
        write_json(path, _FORMAT, _VERSION, {key: getattr(self, key) for key in keys})

    @staticmethod
    def read(path: PathLike) -> "Table":
        """Read what `write` stored."""
        stored = read_json(path, _FORMAT, _VERSION)
        with damage_in(path):
            table = Table.of(**{k: v for k, v in stored.items() if not k.startswith("format")})
            check_types([table.caption, *table.columns, *table.notes], list[str], "its text")
            check_types(table.decimals, dict[str, int], "decimals")
        return table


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


def _checked(cell: Any, caption: str) -> Cell:
    if hasattr(cell, "tolist"):
        cell = cell.tolist()
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not isinstance(cell, Cell) or (isinstance(cell, float) and not math.isfinite(cell)):
        raise InputError(f"The table {caption!r} holds {cell!r}, not text or a finite number.")
    return cell
