"""Step 4 for time: cells to lengths of time, to dates, and to a loan's years left."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._messages import Blank, Option, keyword, listed
from ..soundness import SPAN, TIME_WORDS
from .cells import Cell
from .columns import near_misses, point_at
from .report import Report
from .values import Quantity, blanks, each, proportion, quantities, text, where, words

if TYPE_CHECKING:
    from .table import Table

TIME_UNITS = {"years": 1.0, "quarters": 4.0, "months": 12.0}
LONGEST = 1200  # of a bare length: a larger number is a calendar year
FIRST_SERIAL, LAST_SERIAL = 3e4, 8e4  # days since 1899, as a spreadsheet counts: 1982 to 2119

_NUMERALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_SPELT = {word: str(k) for k, word in enumerate(_NUMERALS, 1)}
_FILLER = r"\b(cum|cumulative|pd|cdr|default|rate|horizon|t)\b|[%()\u7b2c]|(?<=\d)(st|nd|rd|th)\b"
_LENGTH = re.compile(r"([a-z]*)[ .-]*?(\d+(?:[.,]\d+)?(?:e[+-]\d+)?)[ -]*([^\W\d_]*)\.?")
_TIME_OF_DAY = re.compile(r"(?<=\d)[ T:]+\d\d?:\d\d.*|(?<=\d{8})T\d{4}.*")
_NUMERIC_DATE = r"^(\d\d?)([./-])(\d\d?)\2(\d\d|\d{4})\b.*"
_WORDY_DATE = r"\d\d?\W*[a-z]{3,9}\W*\d{2,4}|[a-z]+\.? \d\d?,? (?:\d\d|\d{4})"
_DATE = re.compile(rf"{_NUMERIC_DATE}|\d{{4}}[./-]?\d\d[./-]?\d\d\b.*|{_WORDY_DATE}", re.I)
_AS_OF = re.compile(r"as[ _-](?:of|at)(?: date)?\W*([\w./:-]*\w(?: \w+,? \d{4})?)", re.IGNORECASE)


@lru_cache(4096)
def length(cell: Cell) -> Quantity | None:
    """A label such as 5, "1Y" or "Year 1". A word that is not known, as in "5 lat", is its unit."""
    if (signed := proportion(cell)) and (signed.unit or not 0 <= signed.number <= LONGEST):
        return None
    label = re.sub(_FILLER, " ", text(cell).casefold().replace("_", " ")).strip(" '*")
    label = re.sub("[a-z]+", lambda word: _SPELT.get(word[0], word[0]), label)
    if not (match := _LENGTH.fullmatch(label)):
        return None
    number, word = float(match[2].replace(",", ".")), match[1] + match[3]
    unit = next((unit for unit, names in TIME_WORDS.items() if re.fullmatch(names, word)), word)
    is_foreign = text(cell).lstrip("\u7b2c")[:1].isdigit() and not re.match(
        "w(eek|k|$)|d(ay|$)", word
    )
    return Quantity(number, unit) if unit in TIME_UNITS or is_foreign else None


def _stated_unit(heading: Cell) -> str | None:
    """The unit of time that a heading gives. A mention in passing does not count."""
    span = f"{SPAN}|period"
    for unit, names in (TIME_WORDS | {"weeks": "weeks?", "days": "days?"}).items():
        ending = "( (since|after|from|on|to) .*| left| remaining)?"
        whole = rf"((\w+ )?({span}|life) )?(in )?({names}){ending}"
        part = rf"[(\[](in )?({names})[)\]]|\b({span}) in ({names})\b"
        if re.fullmatch(whole, words(heading)) or re.search(part, text(heading).lower()):
            return unit
    return None


def years(
    cells: pd.Series,
    what: str,
    given: str | None,
    headings: Iterable[Cell],
    doubt: Callable[[pd.Series], str],
    report: Report,
) -> pd.Series:
    """Lengths of time, NaN where in question. `doubt` says why bare numbers may not be years."""
    found, fix = quantities(cells, length), Option("time_unit", "years", "months")
    number = found.number.where(found.number <= LONGEST)
    report.ask("not a length of time such as 5, 5Y or 60M", cells=cells[number.isna()])
    is_bare = (found.unit == "") & number.notna()
    is_foreign = ~found.unit.isin(["", *TIME_UNITS])
    unit = given or next(filter(None, map(_stated_unit, headings)), None)

    if len({word[0] for word in found.unit[is_foreign]}) > 1:  # "anno" and "anni" are one word
        fix_words = "write them like 1Y or 36M"
        report.ask(f"the {what} have several unknown units", fix_words, cells[is_foreign])
        unit = None
    elif is_foreign.any() and not given:
        report.ask(f"the unit of the {what} is not known", fix, cells[is_foreign])
        unit = None
    elif not is_bare.any() or unit in TIME_UNITS:
        report.note("units", f"{what} in {unit if is_bare.any() else 'the units on their labels'}")
    elif unit:
        report.ask(f"the {what} are in {unit}", "convert them to years or months", cells[is_bare])
    elif reason := doubt(number[is_bare]):
        report.ask(reason, fix, cells[is_bare])
    else:
        unit = "years"
        report.note("units", f"{what} taken as years, having no unit")
    per_year = TIME_UNITS.get(unit or "", np.nan)
    return number / each(found.unit, lambda own: TIME_UNITS.get(own, per_year), float)


def as_date(value: object) -> pd.Timestamp:
    iso = re.match(r"\d{4}-\d\d-\d\d", str(value))
    if not iso or pd.isna(day := pd.to_datetime(iso[0], errors="coerce")):
        raise ValueError(f"{keyword('as_of')} must be a date such as 2025-12-31, got {value!r}")
    return day


def _date_text(cell: Cell, day_zero: datetime) -> str:
    """A cell that looks like a date, without its time of day; or else nothing."""
    label = _TIME_OF_DAY.sub("", text(cell))
    if re.fullmatch(r"\d{5}(\.\d*)?", label) and FIRST_SERIAL <= float(label) <= LAST_SERIAL:
        return f"{day_zero + timedelta(int(float(label))):%Y-%m-%d}"
    return label if _DATE.fullmatch(label) else ""


def _dates(labels: pd.Series, order: str | None) -> pd.Series:
    """Whether the day or the month comes first is settled by `order`, or by any number above 12."""
    distinct = labels.unique().tolist()
    numeric = [match for label in distinct if (match := re.match(_NUMERIC_DATE, label))]
    day_first = any(int(match[1]) > 12 or match[2] == "." for match in numeric)
    month_first = any(int(match[3]) > 12 for match in numeric)
    if order is None and day_first != month_first:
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


def doubt_of_months(what: str, bare: pd.Series) -> str:
    """Why bare lengths may be months, where months are as usual as years."""
    may_be = bare.max() > 30 or (bare.max() >= 12 and not (bare % 1).any())
    return f"the {what} run to {bare.max():g} and may be months" if may_be else ""


def maturities(table: "Table", unit: str | None = None) -> tuple[dict[int, pd.Series], Report]:
    """Years left, or else dates, from each column that may be the maturity.

    They have a report of their own, since their questions matter only if loans are to mature.
    """
    report, sure = Report(table.report.grid), table.roles.get("maturity", [])
    found = sure or near_misses(table, "maturity")
    if len(found) > 1 or found != sure:
        what = f"{listed(table.header[k] for k in found)} may or may not be the maturity"
        report.ask(what, point_at("maturity", or_none=True))
    return {k: _maturities(table, k, unit, report).reindex(table.rows) for k in found}, report


def _maturities(table: "Table", k: int, unit: str | None, report: Report) -> pd.Series:
    """Years are negative once they have passed."""
    cells, options = table.column(k)[~blanks(table.column(k))], table.options
    may_be_dates = cells[cells >= FIRST_SERIAL] if cells.dtype == float else cells
    labels = each(may_be_dates, lambda cell: _date_text(cell, report.grid.day_zero))
    if 2 * (labels != "").sum() > len(cells):
        days = _dates(labels.reindex(cells.index, fill_value=""), options.dates)
        fix = "correct them" if options.dates else Option("dates", "dmy", "mdy")
        report.ask("maturities that are not clear dates", fix, cells[days.isna()])
        if (day := options.as_of or _stated_day(table)) is None:
            return days
        report.note("units", f"maturities counted from {day:%Y-%m-%d}")
        return (days - day).dt.days / 365.25

    if cells.dtype == float:
        past, lengths = cells < 0, cells.abs()
        unit = "years" if table.is_tidy and table.header[k] == "maturity" else unit
    else:
        past = where(cells, lambda cell: text(cell).startswith("-"))
        lengths = cells.mask(past, each(cells[past], lambda cell: text(cell)[1:]))
    headings, doubt = table.headings(k, "maturity"), partial(doubt_of_months, "maturities")
    found = years(lengths, "maturities", options.time_unit or unit, headings, doubt, report)
    return found.mask(past, -found)


def _stated_day(table: "Table") -> pd.Timestamp | None:
    """The one date that the titles give, as in "As of 31 Dec 2025"."""
    found = _AS_OF.findall(" ".join(map(text, table.titles)))
    labels = pd.Series([_date_text(x, table.report.grid.day_zero) for x in found], dtype=object)
    days = _dates(labels[labels != ""], table.options.dates).unique()
    return days[0] if len(days) == 1 and pd.notna(days[0]) else None


def _in_years(table: "Table") -> tuple[list[pd.Series], Report]:
    read, report = maturities(table)
    if any(left.dtype != float for left in read.values()):
        fix = Option("as_of", Blank("YYYY-MM-DD"))
        report.ask("the maturities are dates, with no one day to count them from", fix)
    return list(read.values()), report


def years_left(table: "Table") -> pd.Series | float:
    """The maturities of loans that are to run off. NaN if they are in question."""
    read, own = _in_years(table)
    if not own.questions and all(left.isna().all() for left in read):
        own.ask(f"{keyword('run_off')} needs a column of maturities", point_at("maturity"))
    table.report.notes += own.notes
    table.report.questions += own.questions
    return np.nan if own.questions else read[0]


def ask_of_run_off(table: "Table", horizon: float) -> None:
    """Ask whether loans mature or are renewed, if any may end before the horizon."""
    read, own = _in_years(table)
    soonest = maturities(table, "months")[0].values() if own.questions else read
    is_unread = any("dates" in question.what for question in own.questions)
    if is_unread or any(left.min() < horizon for left in soonest):
        what = f"some loans {'may end' if own.questions else 'end'} before year {horizon:g}"
        mature, renew = Option("run_off", True), Option("run_off", False)
        table.report.ask(what, f"let them mature with {mature}, or renew them with {renew}")
        table.report.questions += [
            x._replace(what=f"if they mature, {x.what}") for x in own.questions
        ]
