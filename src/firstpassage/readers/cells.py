"""Step 1: a DataFrame, a workbook, or text that may be in gzip, to grids of cells."""

import csv
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from numbers import Integral, Real
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._checks import Array
from .._messages import Blank, Option, keyword, refusal
from ..storage.saving import PathLike, expanded

Source: TypeAlias = PathLike | pd.DataFrame
#: Trimmed text, empty if blank, or a number that was stored as one.
Cell: TypeAlias = str | float
Row: TypeAlias = list[Cell]  # without its trailing blanks

MOST_BYTES = 256 * 2**20  # of a file, and of a gzip file's contents
MOST_ROWS, MOST_CELLS = 2_100_000, 50_000_000
SEARCHED_ROWS = 200  # for the headings
ANY_RANGE, ANY_SHEET = Option("cells", Blank("RANGE")), Option("sheet", Blank("NAME"))
UNSAVED = "=..."  # a formula that no spreadsheet program has worked out
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
#: What a cell is, between runs of spaces, or else between single ones.
SPACED = {"  ": r'"([^"]*)"|(\S+(?: \S+)*)', " ": r'"([^"]*)"|(\S+)'}


class Formatted(str):
    """A spreadsheet's `number`, as it shows with the unit that its format prints: 45%, or 12M."""

    number: float


class Area(NamedTuple):
    """A range of cells. Rows and columns are counted from 0, and the ends are excluded."""

    top: int = 0
    left: int = 0
    bottom: int = MOST_ROWS + 1
    right: int = MOST_CELLS

    def __str__(self) -> str:
        return f"{address(self.top, self.left)}:{address(self.bottom - 1, self.right - 1)}"


@dataclass(frozen=True)
class Grid:
    """A sheet of a workbook, a text file, or a DataFrame."""

    rows: list[Row]  # of a DataFrame, only its headings
    origin: str = ""  # how it was read, in words
    sheet: str = ""
    separator: str = ""
    quotes_names: bool = False  # every line of a text file starts with a quotation mark
    copies: Set[tuple[int, int]] = frozenset()  # the cells that lie under a merged one
    hidden: Sequence[int] = ()  # rows
    hides_formats: bool = False  # so that 0.002 may be a cell that shows 0.2%
    day_zero: datetime = datetime(1899, 12, 30)  # from which the workbook counts dates
    index: pd.Index | None = None  # a DataFrame's
    arrays: Sequence[Array] = ()  # a DataFrame's columns

    @property
    def is_frame(self) -> bool:
        return self.index is not None

    @property
    def height(self) -> int:
        return len(self.rows) if self.index is None else len(self.index) + 1

    def row(self, r: int) -> Row:
        if r < len(self.rows):
            return self.rows[r]
        return as_row(array[r - 1] for array in self.arrays)

    def column(self, k: int, rows: pd.Index) -> pd.Series:
        """Indexed by row, and named `k`. A DataFrame's numbers stay floats, with NaN for blanks."""
        if self.is_frame:
            array = self.arrays[k][rows - 1]
            return pd.Series(array, rows, array.dtype, k)
        whole_rows = map(self.rows.__getitem__, rows.tolist())
        cells = [row[k] if k < len(row) else "" for row in whole_rows]
        return pd.Series(np.fromiter(cells, object, len(rows)), rows, object, k)

    def within(self, area: Area | None) -> "Grid":
        """The grid with all that lies outside an area made blank, so that addresses hold."""
        if area is None:
            return self
        margin: Row = [""] * area.left
        inside = self.rows[area.top : area.bottom]
        cropped = [as_row(margin + row[area.left : area.right]) for row in inside]
        return replace(self, rows=[[] for _ in self.rows[: area.top]] + cropped)


def at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def filled(row: Row) -> list[int]:
    return [k for k, cell in enumerate(row) if cell != ""]


def address(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter  # openpyxl is slow to load

    with suppress(ValueError):
        return f"{get_column_letter(column + 1)}{row + 1}"
    return f"R{row + 1}C{column + 1}"


def as_area(cells: object) -> Area | None:
    """A5:K90, or a range with open ends: A5:K, A:K or 5:90."""
    if cells is None:
        return None
    from openpyxl.utils import range_boundaries

    typed = "".join(str(cells).upper().split())
    closed = re.sub(r"\d:\$?[A-Z]+$", rf"\g<0>{MOST_ROWS}", typed)
    with suppress(ValueError, TypeError):
        left, top, right, bottom = range_boundaries(closed)
        area = Area((top or 1) - 1, (left or 1) - 1, bottom or MOST_ROWS, right or MOST_CELLS)
        has_two_corners = re.search(r"\w:.", typed) and top != 0
        if has_two_corners and area.top < area.bottom and area.left < area.right:
            return area
    what = f"{cells!r} is not a range of cells, from the top left to the bottom right"
    raise refusal(what, f"write it like {Option('cells', 'A5:K90', 'A5:K')}")


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return value if isinstance(value, Formatted) else _trimmed(value)
    if pd.isna(value) is True:
        return ""
    if isinstance(value, timedelta):
        return f"{value / timedelta(365.25):.15f} years"
    is_identifier = isinstance(value, Integral) and abs(int(value)) >= 1e15  # it would lose digits
    if isinstance(value, Real | Decimal) and not isinstance(value, bool) and not is_identifier:
        return float(value)
    return value.strftime("%Y-%m-%d") if isinstance(value, date) else _trimmed(str(value))


def _trimmed(value: str) -> str:
    if not value.isascii():
        value = unicodedata.normalize("NFC", value).replace("\xa0", " ").strip("\ufeff\u200b ")
    value = value.strip().rstrip("\x1a")
    return value[2:-1] if value[:2] == '="' and value[-1] == '"' else value  # ="007"


def as_row(values: Iterable[object], cell: Callable[..., Cell] = as_cell) -> Row:
    row = [*map(cell, values)]
    while row and row[-1] == "":
        row.pop()
    return row


def check_size(rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise refusal(f"it is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells")


def load(
    source: Source,
    sheet: str | int | None,
    area: Area | None,
    encoding: str | None,
    has_headings: Callable[[Grid], bool],
) -> list[Grid]:
    """A grid for each sheet that has something in the `area`. The contents decide the format."""
    if isinstance(source, pd.DataFrame | pd.Series):
        if area is not None:
            raise refusal("cells was given, but a DataFrame has no addresses", "slice it instead")
        return [from_frame(pd.DataFrame(source))]
    data = _contents(source)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from .workbooks import sheets

        grids = sheets(data, sheet)
    elif sheet is not None:
        raise refusal(f"{keyword('sheet')} was given, but this is a text file and has no sheets")
    else:
        grids = [_from_text(data, encoding, area, has_headings)]
    if area is None:
        return grids
    if inside := [grid for grid in grids if any(grid.within(area).rows)]:
        return inside
    used = Area(0, 0, max(1, grids[0].height), max([1, *map(len, grids[0].rows)]))
    raise refusal(f"{keyword('cells')} lies outside all that is filled in, which is {used}")


def _contents(path: PathLike) -> bytes:
    with expanded(path).open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if data.startswith(b"\x1f\x8b") and len(data) <= MOST_BYTES:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error) as fault:
            raise refusal(f"the gzip file is damaged or cut short: {fault}") from None
    if len(data) > MOST_BYTES:
        raise refusal(f"the file holds more than the limit of {MOST_BYTES >> 20} MB")
    return data


def from_frame(frame: pd.DataFrame) -> Grid:
    """Its columns under their names, after its index unless that only counts the rows."""
    index = frame.index
    names = [" ".join(map(str, name)) if type(name) is tuple else name for name in frame]
    columns = [frame.iloc[:, k] for k in range(len(names))]
    only_counts = isinstance(index, pd.RangeIndex) and (index.start == 0 or "index" in names)
    if any(index.names) or not only_counts:
        is_copied = index.name in names and index.equals(pd.Index(columns[names.index(index.name)]))
        names = [None, *names] if is_copied else [*index.names, *names]
        if isinstance(frame.columns.name, str):  # a pivot's, which may give the unit
            names[0] = f"{names[0] or ''} ({re.split('[_ ]', frame.columns.name)[-1]})"
        columns = [*map(index.get_level_values, range(index.nlevels)), *columns]
    return Grid([as_row(names)], index=index, arrays=[*map(_as_array, columns)])


def _as_array(column: pd.Series | pd.Index) -> Array:
    if column.dtype.kind in "fiu":
        numbers = column.to_numpy(float, na_value=np.nan)
        if column.dtype.kind == "f" or not (abs(numbers) >= 1e15).any():
            return numbers
    return np.fromiter(map(as_cell, column.tolist()), object, len(column))


def _decoded(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the encoding that was taken."""
    from bs4 import UnicodeDammit  # only a text file pays for loading it

    fix = Option("encoding", Blank("NAME"))
    if encoding is None and data:
        found = UnicodeDammit(data, user_encodings=["utf-8", "cp1252"])
        text, encoding = found.unicode_markup or "", found.original_encoding
    else:
        try:
            text = data.decode(encoding or "ascii")
        except (UnicodeError, LookupError) as fault:
            raise refusal(f"cannot read the file as {encoding}: {fault}", fix) from None
    if "\0" in text or text.startswith("%PDF"):
        raise refusal("the file holds binary data, or UTF-16 that is not marked as such", fix)
    if not text.strip("\ufeff \t\r\n"):
        raise refusal("the file is empty")
    return text.lstrip("\ufeff"), str(encoding)


def _from_text(
    data: bytes, encoding: str | None, area: Area | None, has_headings: Callable[[Grid], bool]
) -> Grid:
    text, encoding = _decoded(data, encoding)
    check_size(max(map(text.count, "\r\n")), max(map(text.count, SEPARATORS)))
    declared = re.match(r'"?sep=(.)"?\s*$', text[:20].splitlines()[0], re.IGNORECASE)
    separator = declared[1] if declared else _separator(text, area, has_headings)
    try:
        rows = _split(text, separator)
    except csv.Error as fault:
        what = f"the file has an unclosed quotation mark or an overlong cell ({fault})"
        raise refusal(what) from None
    if declared and area and any(rows[area.bottom : area.bottom + 1]):
        what = "a row lies just below the range, and a spreadsheet does not count the sep= line"
        raise refusal(what, "delete that line, or leave the range's end open")
    name = "spaces" if separator in SPACED else SEPARATORS.get(separator, repr(separator))
    origin = f"{encoding} text; separated by {name}"
    return Grid(rows, origin, separator=separator, quotes_names=_quotes_names(text))


def _quotes_names(text: str) -> bool:
    return all(line.startswith('"') for line in text[:10_000].splitlines() if line)


def _separator(text: str, area: Area | None, has_headings: Callable[[Grid], bool]) -> str:
    """The first that yields the headings, or else the commonest, by which to word the error."""

    def yields_headings(separator: str) -> bool:
        with suppress(csv.Error):
            rows = _split(text, separator, SEARCHED_ROWS + (area.top if area else 0))
            return has_headings(Grid(rows, separator=separator, quotes_names=_quotes_names(text)))
        return False

    found = (one for one in (*SEPARATORS, *SPACED) if one in text and yields_headings(one))
    return next(found, max(SEPARATORS, key=text[:100_000].count))


def _split(text: str, separator: str, most: int | None = None) -> list[Row]:
    def records(text: str, strict: bool) -> Iterator[list[str]]:
        lines = io.StringIO(text, newline="")
        if separator in SPACED:
            return ([*map("".join, re.findall(SPACED[separator], line))] for line in lines)
        return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)

    is_plain = text.isascii() and '="' not in text and "\x1a" not in text
    trim = lru_cache(4096)(str.strip if is_plain else _trimmed)  # so equal cells are one object
    try:
        rows = [as_row(row, trim) for row in islice(records(text, most is None), most)]
    except csv.Error:  # text after a closing quote is harmless, unless a quote ran on
        *rows, last = map(as_row, records(text + "\n\n", strict=False))
        if last or any(re.search('(?s)".*[\r\n]|[\r\n].*"', str(x)) for row in rows for x in row):
            raise
    return rows
