"""The one way in: a DataFrame, a workbook, or text that may be in gzip, to sheets of cells."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import TypeAlias

import pandas as pd

from .._messages import Blank, Option, Problem, error, keyword
from ..ratings import grade
from ..storage.saving import PathLike, expanded
from . import workbooks
from .areas import Area
from .report import Report
from .sheets import Cell, Sheet, as_rows, from_frame, trimmer
from .values import horizon
from .workbooks import Fits

MOST_BYTES = 256 * 2**20  # of a file, and of a gzip file's contents
MOST_ROWS, MOST_CELLS = 2_100_000, 50_000_000
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_THOUSANDS = r"(?<![\d.])\d{1,3},\d{3}\b|(^|,)0,\d"  # or a decimal comma after a zero
Source: TypeAlias = PathLike | pd.DataFrame


def load(
    path: Source,
    sheet: str | int | None,
    area: Area | None,
    encoding: str | None,
    report: Report,
    most_rows: int = MOST_ROWS,
    most_cells: int = MOST_CELLS,
) -> list[Sheet]:
    """The sheets of a file: only the one asked for, and only those with something in an `area`.

    A workbook's sheet with too many rows or cells is passed over unread, with a doubt.
    """
    if isinstance(path, pd.DataFrame | pd.Series):
        if area is not None:
            raise ValueError("cells was given, but a DataFrame has no addresses: slice it instead")
        report.use(from_frame(pd.DataFrame(path)))
        return [report.sheet]
    if area is not None:  # the limits are then on the block that is read
        most_rows, most_cells = MOST_ROWS, MOST_CELLS

    def fits(name: str, rows: int, cells: int) -> bool:
        for what, size, limit in ("rows", rows - 1, most_rows), ("cells", cells, most_cells):
            if size > limit:
                report.doubts.append(
                    Problem(f"sheet {name!r} is over the limit of {limit:,} {what}")
                )
                return False
        return True

    sheets = _read(path, sheet, encoding, fits, report)
    if area is None:
        return sheets
    _doubt_hidden_line(sheets[0], area, report)
    if inside := [one for one in sheets if one.within(area).extent()]:
        return inside
    used = " or ".join(str(extent) for one in sheets[:3] if (extent := one.extent()))
    raise ValueError(f"{keyword('cells')} lies outside all that is filled in, which is {used}")


def _doubt_hidden_line(sheet: Sheet, area: Area, report: Report) -> None:
    """A spreadsheet hides a first line such as sep=; and so numbers the rows one lower."""
    if sheet.has_sep_line and any(sheet.rows[area.bottom : area.bottom + 1]):
        right = min(area.right, max(area.left + 1, *map(len, sheet.rows)))
        lower = Option("cells", str(Area(area.top + 1, area.left, area.bottom + 1, right)))
        what = "a row lies just below the range, and a spreadsheet does not count the sep= line"
        report.doubts.append(Problem(what, f"if you counted in one, try {lower}"))


def _read(
    path: PathLike, sheet: str | int | None, encoding: str | None, fits: Fits, report: Report
) -> list[Sheet]:
    """The contents decide the format, not the file's name."""
    with expanded(path).open("rb") as file:
        data = _limited(file)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error) as fault:
            raise ValueError(f"the gzip file is damaged or cut short: {fault}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        if sheets := workbooks.read(data, sheet, fits, report):
            return sheets
        raise error(report.doubts or [Problem("the workbook has no visible sheet of cells")])
    if sheet is not None:
        raise ValueError(f"{keyword('sheet')} was given, but this is a text file and has no sheets")
    return [_delimited(_decoded(data, encoding, report), report)]


def _limited(file: io.BufferedIOBase) -> bytes:
    data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(f"the file holds more than the limit of {MOST_BYTES >> 20} MB")
    return data


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or else the zeros of UTF-16."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decoded(data: bytes, encoding: str | None, report: Report) -> str:
    chosen, fix = encoding or _marked_encoding(data), Option("encoding", Blank("NAME"))
    try:
        text = data.decode(chosen or "utf-8")
    except (UnicodeDecodeError, LookupError) as fault:
        if chosen:
            raise error([Problem(f"cannot read the file as {chosen}: {fault}", fix)]) from None
        text, chosen = data.decode("utf-8", errors="replace"), "UTF-8 with some bytes lost"
        not_ascii = len(text) - len(text.encode("ascii", "ignore"))
        if text.count("\ufffd") > not_ascii / 4:
            text, chosen = data.decode("cp1252", errors="replace"), "Windows-1252"
        what = f"the file is not valid UTF-8 and was read as {chosen}, so names may look wrong"
        report.doubts.append(Problem(what, fix))
    if "\0" in text or text.startswith("%PDF"):
        raise ValueError(
            "the file holds binary data, such as NUL bytes: give CSV, TSV, gzip or a workbook"
        )
    if not text.strip("\ufeff \t\r\n"):
        raise ValueError("the file is empty")
    report.note("file", f"{chosen or 'UTF-8'} text")
    return text.lstrip("\ufeff")


def _delimited(text: str, report: Report) -> Sheet:
    if max(map(text.count, "\r\n")) > MOST_ROWS or max(map(text.count, SEPARATORS)) > MOST_CELLS:
        raise ValueError(
            f"the file is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
        )

    declared = re.match(r'"?sep=(.)"?\s*$', text[:20].splitlines()[0], re.IGNORECASE)
    scores = {separator: _clean_cells(text, separator) for separator in SEPARATORS}
    separator = declared[1] if declared else max(scores, key=scores.__getitem__)
    lines = sum(bool(line) for line in text[:2000].splitlines())
    if not declared and scores[separator] < lines / 2:
        if not re.match(r'"[^"\n]*" "', text):
            return _spaced(text, report)
        separator = " "  # between quoted headings, as R writes by default
    report.note("file", f"separated by {SEPARATORS.get(separator, repr(separator))}")
    try:
        rows = _with_row_names(_split(text, separator), text, separator)
        return Sheet("", rows, separator, has_sep_line=bool(declared))
    except csv.Error as fault:
        raise ValueError(
            f"the file has an unclosed quotation mark or an overlong cell ({fault})"
        ) from None


def _records(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _clean_cells(text: str, separator: str) -> int:
    """How well a separator splits the first rows. A wrong one leaves the right one in its cells."""
    rows = [row for row in islice(_records(text[:100_000], separator), 200) if len(row) > 1]
    clean = re.compile(r"[^,;|\t]*|[^\w,;|\t]*[\d.]+,\d+[^,;|\t]*")  # or with a decimal comma
    return sum(bool(cell.strip() and clean.fullmatch(cell)) for row in rows for cell in row)


def _split(text: str, separator: str) -> list[list[Cell]]:
    with suppress(csv.Error):
        return as_rows(_records(text, separator, strict=True), trimmer(text))
    # Text after a closing quote is harmless, unless a quote ran on over other rows, or to the end.
    *rows, last = as_rows(_records(text + "\n\n", separator))
    cells = (str(cell) for row in rows for cell in row)
    if last or any('"' in cell and re.search("[\r\n]", cell) for cell in cells):
        raise csv.Error("a quoted cell runs over several rows")
    return rows


def _with_row_names(rows: list[list[Cell]], text: str, separator: str) -> list[list[Cell]]:
    """R writes a name before each row, and no heading for it. Such a table gets a blank heading.

    Rows that are each one cell too long for another reason are left to be refused. So it takes R's
    own numbering or quotation marks, or a table of rates with no heading over its labels.
    """
    header, body = rows[0], [row for row in rows[1:] if row]
    if len(header) < 2 or not body or any(len(row) != len(header) + 1 for row in body):
        return rows
    names = [row[0] for row in body]
    is_counted = names == [*map(str, range(1, len(body) + 1))]
    is_quoted = len(re.findall('^"', text, re.MULTILINE)) > len(body)
    if separator == "," and not (is_counted and is_quoted):
        split_number = _THOUSANDS if is_counted else rf"{_THOUSANDS}|(^|[^\w.])\d+,\d"
        if all(re.search(split_number, ",".join(map(str, row))) for row in body):
            return rows
    lacks_labels = all(horizon(heading) or grade(heading) is not None for heading in header)
    are_horizons = all(map(horizon, names)) and len(set(names)) == len(names)
    is_proven = is_counted or is_quoted or lacks_labels or are_horizons
    return [["", *header], *rows[1:]] if is_proven else rows


def _spaced(text: str, report: Report) -> Sheet:
    lines = [line.strip() for line in text.splitlines()]
    gap = r"\s{2,}" if any("  " in line for line in lines[:200]) else r"\s+"
    rows = _with_row_names(as_rows(re.split(gap, line) for line in lines), text, " ")
    report.note("file", "separated by spaces")
    if len({len(row) for row in rows if len(row) > 1}) > 1:
        what = "spaces cannot show which cells are blank"
        report.doubts.append(Problem(what, "check the short rows"))
    return Sheet("", rows, " ")
