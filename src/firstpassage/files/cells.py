"""The one way in: CSV, TSV, gzip or xlsx, to rows of cells."""

import codecs
import csv
import gzip
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from .saving import PathLike

MOST_BYTES = 256 * 2**20  # of a file, and of a gzip file's contents
MOST_WORKBOOK_BYTES = 2**30  # of a workbook's contents
MOST_ROWS, MOST_CELLS = 2_100_000, 50_000_000
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}


class ReadingWarning(UserWarning):
    """A file was read, but something in it deserves a look."""


class Percent(float):
    """A fraction that a spreadsheet displays as a percentage."""


#: Trimmed text, empty if blank, or a number that the spreadsheet stored as one.
Cell = str | float


class Sheet(NamedTuple):
    name: str  # empty for a text file
    rows: list[list[Cell]]  # without their trailing blanks
    separator: str = ""

    def place(self, row: int, column: int) -> str:
        """A cell's address, as a spreadsheet shows it."""
        letters, column = "", column + 1
        while column:
            column, rest = divmod(column - 1, 26)
            letters = chr(65 + rest) + letters
        return f"cell {letters}{row + 1}" + (f" of sheet {self.name!r}" if self.name else "")


@dataclass
class Report:
    """How a file was read. It ends up in ``table.attrs["reading"]``."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def attach(self, table: Any) -> Any:
        for doubt in self.doubts:
            warnings.warn(doubt, ReadingWarning, stacklevel=3)
        table.attrs["reading"] = self.notes + self.doubts
        return table


def at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


def filled(row: list[Cell]) -> list[int]:
    return [k for k, cell in enumerate(row) if cell != ""]


def option(name: str, *values: str) -> str:
    """The end of a message that names the option which settles it, in Python and in a shell."""
    return f"set {name} (--{name.replace('_', '-')})" + " to " * bool(values) + " or ".join(values)


def load(
    path: PathLike, sheet: str | int | None, encoding: str | None, report: Report
) -> list[Sheet]:
    """The sheets of a file, or only the one asked for. The contents decide, not the file's name."""
    with Path(path).expanduser().open("rb") as file:
        data = _limited(file)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged or cut short: {error}") from None
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old .xls or a password-protected workbook: save it as .xlsx")
    if sheet is not None:
        raise ValueError("sheet was given, but this is a text file and has no sheets")
    return [_delimited(_decoded(data, encoding, report), report)]


def _limited(file: Any) -> bytes:
    data = bytes(file.read(MOST_BYTES + 1))
    if len(data) > MOST_BYTES:
        raise ValueError(f"the file holds more than the limit of {MOST_BYTES >> 20} MB")
    return data


def _collected(rows: Iterable[list[Cell]]) -> list[list[Cell]]:
    kept, cells = [], 0
    for row in rows:
        cells += len(row)
        while row and row[-1] == "":
            row.pop()
        kept.append(row)
        _check_size(len(kept), cells)
    return kept


def _check_size(rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise ValueError(
            f"the file is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
        )


def _trimmed(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").strip("\ufeff\u200b ")
    text = text.strip().rstrip("\x1a")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text  # Excel's ="007"


def _decoded(data: bytes, encoding: str | None, report: Report) -> str:
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    chosen = encoding or next((name for m, name in marks.items() if data.startswith(m)), None)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if chosen is None and abs(even - odd) > len(data[:400]) / 4:
        chosen = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(chosen or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if chosen:
            raise ValueError(
                f"cannot read the file as {chosen}: {error}; {option('encoding')}"
            ) from None
        text, chosen = data.decode("utf-8", errors="replace"), "UTF-8 with some bytes lost"
        if 4 * text.count("\ufffd") > len(text) - len(text.encode("ascii", "ignore")):
            text, chosen = data.decode("cp1252", errors="replace"), "Windows-1252"
        report.doubts.append(
            f"the file is not valid UTF-8 and was read as {chosen}; "
            f"if names look wrong, {option('encoding')}"
        )
    if "\0" in text or text.startswith("%PDF"):
        raise ValueError(
            "the file holds binary data, such as NUL bytes: give CSV, TSV, gzip or xlsx"
        )
    if not text.strip("\ufeff \t\r\n"):
        raise ValueError("the file is empty")
    report.notes.append(f"{chosen or 'UTF-8'} text")
    return text.lstrip("\ufeff")


def _delimited(text: str, report: Report) -> Sheet:
    _check_size(max(text.count("\n"), text.count("\r")), max(map(text.count, SEPARATORS)))

    def rows(source: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
        lines = io.StringIO(source, newline="")
        return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)

    def clean_cells(separator: str) -> int:
        """The wrong separator leaves the right one inside its cells."""
        split = [row for row in islice(rows(text[:100_000], separator), 200) if len(row) > 1]
        number = re.compile(r"[^,;|\t]*|[^\w,;|\t]*[\d.]+,\d+[^,;|\t]*")
        return sum(bool(cell.strip() and number.fullmatch(cell)) for row in split for cell in row)

    declared = re.match(r'"?sep=(.)"?\s*$', text[:20].splitlines()[0], re.IGNORECASE)
    separator = declared[1] if declared else max(SEPARATORS, key=clean_cells)
    if not declared and clean_cells(separator) < sum(map(bool, text[:2000].splitlines())) / 2:
        lines = [line.strip() for line in text.splitlines()]
        gap = r"\s{2,}" if any("  " in line for line in lines[:200]) else r"\s+"
        report.notes.append("separated by spaces")
        split = _collected([*re.split(gap, line)] for line in lines)
        if len({len(row) for row in split if len(row) > 1}) > 1:
            report.doubts.append("spaces cannot show which cells are blank: check the short rows")
        return Sheet("", split, " ")
    report.notes.append(f"separated by {SEPARATORS.get(separator, repr(separator))}")
    try:
        try:
            return Sheet(
                "", _collected([*map(_trimmed, r)] for r in rows(text, separator, True)), separator
            )
        except csv.Error as error:
            if "expected after" not in str(error):
                raise
        # Text after a closing quote is harmless, unless the quote ran on over other rows.
        loose = _collected([*map(_trimmed, row)] for row in rows(text, separator))
        if any(
            re.search("[\r\n]", str(cell)) and '"' in str(cell) for row in loose for cell in row
        ):
            raise csv.Error("a quoted cell runs over several rows")
        return Sheet("", loose, separator)
    except csv.Error as error:
        raise ValueError(
            f"the file has an unclosed quotation mark or an overlong cell ({error})"
        ) from None


def _workbook(data: bytes, wanted: str | int | None) -> list[Sheet]:
    import openpyxl

    def opened(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)

    def rows(sheet: Any) -> Iterator[list[Cell]]:
        sheet.reset_dimensions()  # some programs write the wrong ones
        return ([_cell(cell) for cell in row] for row in sheet.iter_rows())

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(part.file_size for part in archive.infolist()) > MOST_WORKBOOK_BYTES:
                raise ValueError(
                    f"it unpacks to more than the limit of {MOST_WORKBOOK_BYTES >> 20} MB"
                )
            parts = (archive.read(n) for n in archive.namelist() if n.startswith("xl/worksheets/"))
            unsaved = False
            for part in parts:
                _check_size(part.count(b"<row"), part.count(b"<c "))
                unsaved |= bool(re.search(rb"</f>(<v ?/>|<v></v>|</c>)", part))
            sheets = []
            for sheet in _chosen(opened(True).worksheets, wanted):
                cells = _collected(rows(sheet))
                if unsaved:  # a formula with no saved value must not pass for a blank
                    for row, formulas in zip(cells, rows(opened(False)[sheet.title]), strict=True):
                        for k, formula in enumerate(formulas):
                            if formula != "" and (k >= len(row) or row[k] == ""):
                                row.extend([""] * (k + 1 - len(row)))
                                row[k] = formula
                sheets.append(Sheet(sheet.title, cells))
            return sheets
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise ValueError(f"cannot read the file as an xlsx workbook: {error}") from None


def _chosen(sheets: list[Any], wanted: str | int | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    key = str(wanted).strip().casefold()
    found = [sheet for sheet in sheets if sheet.title.strip().casefold() == key]
    found = found or [sheet for k, sheet in enumerate(sheets, 1) if str(k) == key]
    if not found:
        raise ValueError(f"it has no sheet {wanted!r}, only {[sheet.title for sheet in sheets]}")
    return found


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else _trimmed(str(value))
    shown = cell.number_format or ""
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown):
        return Percent(value)
    # A unit in quotation marks is shown after the number, and does not scale it.
    unit = re.fullmatch(r'[0#.]+ ?["\\] ?(%|bps?|[MYQ]|months?|years?)"?', shown, re.IGNORECASE)
    return f"{value}{unit[1]}" if unit else float(value)
