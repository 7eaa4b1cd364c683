"""Maturities, from lengths of time or from dates."""

import re
from datetime import datetime, timedelta
from functools import partial

import pandas as pd

from ..._messages import Blank, Option, Problem, keyword
from ..report import Report
from ..sheets import DAY_ZERO, Cell, Unformatted, each, is_numeric, where
from ..units import years
from ..values import missing, text
from .options import Options
from .table import Table

FIRST_SERIAL, LAST_SERIAL = 3e4, 8e4  # days since 1899, as a spreadsheet counts: 1982 to 2119
_TIME_OF_DAY = re.compile(r"(?<=\d)[ T:]+\d\d?:\d\d.*|(?<=\d{8})T\d{4}.*")
_NUMERIC_DATE = r"^(\d\d?)([./-])(\d\d?)\2(\d\d|\d{4})\b.*"
_WORDY_DATE = r"\d\d?\W*[a-z]{3,9}\W*\d{2,4}|[a-z]+\.? \d\d?,? (?:\d\d|\d{4})"
_DATE = re.compile(rf"{_NUMERIC_DATE}|\d{{4}}[./-]?\d\d[./-]?\d\d\b.*|{_WORDY_DATE}", re.I)
_AS_OF = re.compile(r"as[ _-](?:of|at)(?: date)?\W*([\w./:-]*\w(?: \w+,? \d{4})?)", re.IGNORECASE)


def as_date(value: object) -> pd.Timestamp:
    iso = re.match(r"\d{4}-\d\d-\d\d", str(value))
    if not iso or pd.isna(day := pd.to_datetime(iso[0], errors="coerce")):
        raise ValueError(f"{keyword('as_of')} must be a date such as 2025-12-31, got {value!r}")
    return day


def maturities(table: Table, options: Options) -> pd.Series:
    """Years left, or dates if there is no as-of date.

    Maturities are optional. So what would be a fault is only a doubt, and leaves them missing.
    """
    own = Report(table.sheet, notes=table.report.notes)
    cells = table.cells("maturity")[~table.blank("maturity")]
    may_be_dates = cells[cells >= FIRST_SERIAL] if is_numeric(cells) else cells
    dates = each(may_be_dates, partial(_date_text, day_zero=table.sheet.day_zero))
    if 2 * (dates != "").sum() <= len(cells):
        found = _lengths(cells, table.headings("maturity"), options.time_unit, own)
        if options.direct and options.time_unit is None:  # they are years, whatever the doubt
            found = _lengths(cells, [], "years", Report(table.sheet))
    else:
        found = _dates(dates.reindex(cells.index, fill_value=""), options.dates)
        what = "maturities that are not clear dates"
        own.fault(cells[found.isna()], what, Option("dates", "dmy", "mdy"))
        what = "dates without a format, which are four years early if the workbook counts from 1904"
        own.doubt(cells[where(cells, _is_unformatted_date)], what, "format them as dates")
        as_of = options.as_of or _stated_date(
            table.sheet.rows[: cells.index[0]], options.dates, own
        )
        if as_of is not None:
            own.note("units", f"maturities counted from {as_of:%Y-%m-%d}")
            found = (found - as_of).dt.days / 365.25
    table.report.doubts += own.doubts + own.faults
    return found


def _lengths(
    cells: pd.Series, headings: list[Cell], time_unit: str | None, report: Report
) -> pd.Series:
    """Years, which are negative for a loan that is past due."""
    if is_numeric(cells):
        past, lengths = cells < 0, cells.abs()
    else:
        past = where(cells, lambda cell: text(cell).startswith("-"))
        lengths = cells.mask(past, each(cells[past], lambda cell: text(cell)[1:]))
    found = years(lengths, "maturities", time_unit, headings, report.sheet.is_frame, report)
    return found.mask(past, -found)


def _is_unformatted_date(cell: Cell) -> bool:
    return isinstance(cell, Unformatted) and FIRST_SERIAL <= cell <= LAST_SERIAL


def _date_text(cell: Cell, day_zero: datetime = DAY_ZERO) -> str:
    """A cell that looks like a date, without its time of day; or else nothing."""
    label = _TIME_OF_DAY.sub("", text(cell))
    if re.fullmatch(r"\d{5}(\.\d*)?", label) and FIRST_SERIAL <= float(label) <= LAST_SERIAL:
        return f"{day_zero + timedelta(int(float(label))):%Y-%m-%d}"
    return label if not missing(cell) and _DATE.fullmatch(label) else ""


def _stated_date(above: list[list[Cell]], order: str | None, report: Report) -> pd.Timestamp | None:
    """The date in a title such as "As of 31 Dec 2025"."""
    titles = " ".join(text(cell) for row in above for cell in row)
    labels = pd.Series(map(_date_text, _AS_OF.findall(titles)), dtype=object)
    days = _dates(labels[labels != ""], order).unique()
    if len(days) > 1:
        fix = Option("as_of", Blank("YYYY-MM-DD"))
        report.doubts.append(Problem("the titles give several dates", fix))
    return days[0] if len(days) == 1 and pd.notna(days[0]) else None


def _dates(labels: pd.Series, order: str | None) -> pd.Series:
    """Whether the day or the month comes first is settled by `order`, or by any number above 12."""
    distinct = labels.unique().tolist()
    if order is None:
        numeric = [match for label in distinct if (match := re.match(_NUMERIC_DATE, label))]
        day_first = any(int(match[1]) > 12 or match[2] == "." for match in numeric)
        month_first = any(int(match[3]) > 12 for match in numeric)
        if day_first != month_first:
            order = "dmy" if day_first else "mdy"
    spelt = [_unambiguous(label, order) for label in distinct]
    days = pd.Series(pd.to_datetime(spelt, format="mixed", errors="coerce"), distinct)
    return days.reindex(labels).set_axis(labels.index)


def _unambiguous(label: str, order: str | None) -> str:
    """A date with its whole year, and no doubt about its month. Two digits are a year of 20xx."""
    if match := re.match(_NUMERIC_DATE, label):
        one, other, year = int(match[1]), int(match[3]), match[4]
        if order is None and one != other:
            return ""
        day, month = (one, other) if order == "dmy" else (other, one)
        return f"{year if len(year) == 4 else '20' + year}-{month:02}-{day:02}"
    if re.search("[a-z]{3}", label, re.IGNORECASE):
        return re.sub(r"(?<!\d)(\d\d)$", r"20\1", label)
    return label[:10]
