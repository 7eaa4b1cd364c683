"""Rows of cells: what any file or DataFrame becomes before it is interpreted."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_string_dtype

from .._checks import Array
from .areas import Area, letters

T = TypeVar("T")
DAY_ZERO = datetime(1899, 12, 30)  # from which most spreadsheets count dates


class Percent(float):
    """A fraction that a spreadsheet displays as a percentage."""


class Suffixed(float):
    """A number whose format prints a `unit` after it. That names a unit, but never scales."""

    unit: str


class Unformatted(float):
    """A number from a workbook whose formats cannot be read, which may be a `Percent`."""


class Unsaved(str):
    """A formula that no spreadsheet program has worked out."""


#: Trimmed text, empty if blank, or a number that was stored as one.
Cell = str | float


class Sheet(NamedTuple):
    """A sheet of a workbook, a text file or a DataFrame.

    A DataFrame keeps its `columns` as they are, and `rows` holds only their names.
    """

    name: str  # empty unless it is from a workbook
    rows: list[list[Cell]]  # without their trailing blanks
    separator: str = ""  # of a text file
    merged: Mapping[tuple[int, int], Cell] = {}  # what shows in the cells under a merged one
    hidden: Sequence[int] = ()  # rows
    day_zero: datetime = DAY_ZERO
    has_sep_line: bool = False  # a first line that names the separator
    labels: pd.Index | None = None  # a DataFrame's index
    columns: Sequence[pd.Series] = ()

    @property
    def is_frame(self) -> bool:
        return self.labels is not None

    @property
    def height(self) -> int:
        """The number of rows. A DataFrame's headings are its first."""
        return len(self.rows) if self.labels is None else len(self.labels) + 1

    def shown(self, row: int, column: int) -> Cell:
        return self.merged.get((row, column), at(self.rows[row], column))

    def column(self, k: int, rows: pd.Index, numeric: bool = False) -> pd.Series:
        """The cells that show in some rows of a column, indexed by row and named for the column.

        If it should be `numeric` and is, a DataFrame's column stays so, with NaN for its blanks.
        """
        if self.is_frame:
            column = self.columns[k].iloc[rows - 1].set_axis(rows).rename(k)
            if numeric and column.dtype.kind in "fiu":
                return column.astype(float)
            return each(column, as_cell)
        if self.merged:
            cells = [self.shown(r, k) for r in rows]
        else:
            whole_rows = map(self.rows.__getitem__, rows.tolist())
            cells = [row[k] if k < len(row) else "" for row in whole_rows]
        return pd.Series(np.fromiter(cells, object, len(rows)), rows, object, k)

    def first_cells(self, rows: pd.Index) -> pd.Series:
        """The first that is filled in each of some rows. In a DataFrame, just the first."""
        first = self.column(0, rows)
        if not self.is_frame:
            indented = first.index[first == ""]
            first[indented] = [self.rows[r][filled(self.rows[r])[0]] for r in indented]
        return first

    def in_rows(self) -> "Sheet":
        """The same sheet, with a DataFrame's cells in `rows` too."""
        return self._replace(rows=self.rows + as_rows(zip(*self.columns, strict=True)))

    def within(self, area: Area) -> "Sheet":
        """The sheet with all that lies outside an area made blank, so that addresses hold."""
        margin: list[Cell] = [""] * area.left
        inside = self.rows[area.top : area.bottom]
        cropped = [_without_trailing_blanks(margin + row[area.left : area.right]) for row in inside]
        merged = {
            spot: cell for spot, cell in self.merged.items() if area.left <= spot[1] < area.right
        }
        return self._replace(rows=[[] for _ in self.rows[: area.top]] + cropped, merged=merged)

    def extent(self, rows: Iterable[int] | None = None) -> Area | None:
        """The smallest area that holds all that is in some rows, or in the whole sheet."""
        used = [r for r in (range(len(self.rows)) if rows is None else rows) if self.rows[r]]
        if not used:
            return None
        cells = [self.rows[r] for r in used]
        left = 0 if any(row[0] != "" for row in cells) else min(filled(row)[0] for row in cells)
        return Area(used[0], left, used[-1] + 1, max(map(len, cells)))

    def address(self, row: int, column: int) -> str:
        if self.labels is None:
            return f"{letters(column)}{row + 1}"
        heading = f"column {at(self.rows[0], column)!r}"
        return f"{heading} at index {self.labels[row - 1]}" if row else heading


def at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


def filled(row: list[Cell]) -> list[int]:
    return [k for k, cell in enumerate(row) if cell != ""]


def is_numeric(cells: pd.Series) -> bool:
    """Whether some cells are a DataFrame's numbers, as they were."""
    return bool(cells.dtype.kind == "f")


def each(cells: pd.Series, meaning: Callable[..., object]) -> pd.Series:
    """The meaning of every cell, worked out only once for each distinct one."""
    codes, distinct = _distinct(cells)
    found = np.fromiter(map(meaning, distinct), object, len(distinct))[codes]
    return pd.Series(found, cells.index, object, cells.name, copy=False)


def where(cells: pd.Series, test: Callable[..., object]) -> pd.Series:
    """Which cells pass a test."""
    codes, distinct = _distinct(cells)
    passed = np.fromiter(map(bool, map(test, distinct)), bool, len(distinct))
    return pd.Series(passed[codes], cells.index)


def _distinct(cells: pd.Series) -> tuple[Array | slice, Array]:
    """Each cell's place among the distinct ones, and those; or all, if few cells repeat."""
    values = np.asarray(
        cells.array if is_string_dtype(cells.dtype) else cells.astype(object), object
    )
    # Only text surely means the same when it is equal: a `Percent` equals a plain number.
    kinds = set() if infer_dtype(values) == "string" else set(map(type, values.tolist())) - {str}
    if len(kinds) < 2 and not kinds & {Suffixed, list, dict, set, np.ndarray}:
        first = values[:1000]
        if 2 * len(pd.unique(first)) <= len(first):
            codes, distinct = pd.factorize(values)
            return codes, np.append(distinct, values[codes < 0][:1])  # the last stands for gaps
    return slice(None), values


def as_cell(value: object) -> Cell:
    if type(value) is str:
        return _trimmed(value)
    if isinstance(value, Percent | Suffixed | Unformatted | Unsaved):
        return value
    is_number = isinstance(value, float | Real | Decimal) and not isinstance(value, bool)
    if is_number and abs(number := float(value)) < 1e15:  # type: ignore[arg-type]
        return number  # a longer one is an identifier, and would lose digits
    if pd.isna(value) is True:
        return ""
    if isinstance(value, timedelta):
        return f"{value / timedelta(365.25):.15f} years"
    return value.strftime("%Y-%m-%d") if isinstance(value, date) else _trimmed(str(value))


def _trimmed(value: str) -> str:
    if not value.isascii():
        value = unicodedata.normalize("NFC", value).replace("\xa0", " ").strip("\ufeff\u200b ")
    value = value.strip().rstrip("\x1a")
    return value[2:-1] if value[:2] == '="' and value[-1] == '"' else value  # ="007"


def as_rows(rows: Iterable[Iterable[T]], cell: Callable[[T], Cell] = as_cell) -> list[list[Cell]]:
    return [_without_trailing_blanks([*map(cell, row)]) for row in rows]


def under_merged(
    rows: list[list[Cell]], merged: Iterable[tuple[int, int, int]]
) -> dict[tuple[int, int], Cell]:
    """`Sheet.merged`, from the top row, first column and bottom row of each range."""
    return {
        (r, k): at(rows[top], k)
        for top, k, bottom in merged
        for r in range(top + 1, min(bottom + 1, len(rows)))
    }


def trimmer(text: str) -> Callable[[str], Cell]:
    """What `as_cell` does to the pieces of a text, which for most texts is just to strip them.

    Its cache makes equal cells one object, which saves memory, and time in `each`.
    """
    is_plain = text.isascii() and '="' not in text and "\x1a" not in text
    return lru_cache(4096)(str.strip if is_plain else _trimmed)


def _without_trailing_blanks(row: list[Cell]) -> list[Cell]:
    while row and row[-1] == "":
        row.pop()
    return row


def from_frame(frame: pd.DataFrame) -> Sheet:
    """Its columns under their names, after its index unless that only counts the rows."""
    labels = frame.index
    names = [" ".join(map(str, name)) if type(name) is tuple else name for name in frame]
    columns = [frame.iloc[:, k] for k in range(len(names))]
    counts = isinstance(labels, pd.RangeIndex) and (labels.start == 0 or "index" in names)
    if any(labels.names) or not counts:
        names = [None if name in names else name for name in labels.names] + names
        if isinstance(frame.columns.name, str):  # a pivot's, which may give the unit
            unit = frame.columns.name.replace("_", " ").split(" ")[-1]
            names[0] = f"{names[0] or ''} ({unit})"
        levels = (labels.get_level_values(k) for k in range(labels.nlevels))
        columns = [*map(pd.Series, levels), *columns]
    return Sheet("", as_rows([names]), labels=labels, columns=columns)
