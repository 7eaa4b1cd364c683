"""What a cell says: a word, a proportion, a horizon or an amount."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from ..datasets import load_default_rates
from ..ratings import grade
from .cells import Cell, Percent, Report, option

UNITS = {"fraction": 1.0, "percent": 100.0, "bp": 10_000.0}
TIME_UNITS = {"years": 1.0, "quarters": 4.0, "months": 12.0}

_MISSING = {"", "-", "--", "\u2013", "\u2014", ".", "..", "na", "n/a", "n.a.", "#n/a", "nan"}
_MISSING |= {"null", "none", "\\n"}
_PROPORTION = re.compile(r"'?([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,2})?) ?(%|bps?)?\**")
_TIME_WORDS = {
    "years": "y|yrs?|years?|jahre?|ans?|annees?|anos?",
    "quarters": "q|qtrs?|quarters?",
    "months": "m|mos?|mths?|months?|monate?|mois|mes|meses",
}
_FILLER = re.compile(r"\b(cum|cumulative|pd|cdr|default|rate|horizon|t)\b|[%()_]")


def text(cell: Cell) -> str:
    """A cell as a label: a spreadsheet's 7.0 is "7"."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@lru_cache(maxsize=4096)
def words(cell: Cell) -> str:
    """A heading in lower case, without accents or punctuation; CamelCase counts as words."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", text(cell)) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def proportion(cell: Cell) -> tuple[float, str | None] | None:
    """A number and the units marked on it, if any. No proportion has thousands, so a comma is a
    decimal mark."""
    if not isinstance(cell, str):
        return float(cell), "fraction" if isinstance(cell, Percent) else None
    plain = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").lower()
    if match := _PROPORTION.fullmatch(plain):
        return float(match[1].replace(",", ".")), match[2] and (
            "percent" if match[2] == "%" else "bp"
        )
    return None


def stated_units(headings: Iterable[Cell]) -> str | None:
    """The units that the first heading to name any names."""
    for heading in headings:
        if re.search(r"\b(bps?|basis points)\b", words(heading)):
            return "bp"
        if re.search(r"(?<![\d\s])\s*%|^\s*%", text(heading)) or re.search(
            r"\b(per ?cent(ages?)?|pct)\b", words(heading)
        ):
            return "percent"
        if re.search(r"\b(fractions?|decimals?)$", words(heading)):
            return "fraction"
    return None


def units_by_ratings(points: Iterable[tuple[str, float, float]]) -> str | None:
    """The units in which (rating, years, value) points look like S&P's history, if plainly so.

    The two readings are a factor of 100 apart. One is taken if every rating is nearer to it,
    and typically within a factor of 6.
    """
    history, ratios = load_default_rates("sp_1981_2024"), []
    for label, years, value in points:
        if (position := grade(label)) is not None and value > 0:
            usual = np.interp(years, [0, *history.index], [0, *history.iloc[:, position]])
            ratios.append(np.log10(value / max(usual, 1e-4)))
    for units, shift in ("fraction", 0), ("percent", 2):
        gaps = np.abs(np.array(ratios) - shift)
        if ratios and gaps.max() < 1 and np.median(gaps) < np.log10(6):
            return units
    return None


def stated_time_unit(heading: Cell) -> str | None:
    """The one time unit that a heading names, in full or as an abbreviation."""
    said = [word for word in words(heading).split() if len(word) > 1]
    found = [u for u, names in _TIME_WORDS.items() if any(re.fullmatch(names, w) for w in said)]
    return found[0] if len(found) == 1 else None


def horizon(cell: Cell) -> tuple[float, str | None] | None:
    """The number and the unit, if any, in a label such as 5, "1Y", "Year 1" or "12 months"."""
    if isinstance(cell, Percent):
        return None
    label = _FILLER.sub(" ", text(cell).casefold().replace("_", " ")).strip(" '*")
    match = re.fullmatch(r"([a-z]*)[ .-]*?(\d+(?:[.,]\d+)?(?:e[+-]\d+)?)[ -]*([a-z]*)\.?", label)
    if not match or "%" in text(cell).replace("(%)", "") or label.startswith("-"):
        return None
    number, word = float(match[2].replace(",", ".")), match[1] + match[3]
    if not word:
        return (number, None) if number <= 1200 else None  # a larger one is a calendar year
    unit = next((u for u, names in _TIME_WORDS.items() if re.fullmatch(names, word)), None)
    return (number, unit) if unit else None


_GROUPED = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}}|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][+-]?\d{{1,2}})?"
    )
    for mark, group in ((".", ","), (",", "."))
}
CURRENCY = re.compile(
    r"^(?:[A-Z]{0,2}\$|[\u20ac\u00a3\u00a5]|[A-Z]{3}) ?| ?(?:[$\u20ac\u00a3\u00a5]|[A-Z]{3})$"
)


def amount(cell: Cell, decimal: str) -> float | None:
    """An amount of money, given the decimal mark."""
    if not isinstance(cell, str):
        return float(cell)
    if cell.isascii() and cell.isdigit():
        return float(cell)
    plain = CURRENCY.sub("", unicodedata.normalize("NFKC", cell).lstrip("'")).replace("\u2019", "'")
    if not _GROUPED[decimal].fullmatch(plain):
        return None
    return float(re.sub(rf"[^\d{decimal}eE+-]", "", plain).replace(",", "."))


def decimal_mark(amounts: Sequence[Cell], others: Iterable[Cell], separator: str) -> str:
    """The decimal mark of some amounts: from the first that can be read only one way, else from
    the file's other numbers."""
    unclear = None
    for cell in amounts:
        point, comma = amount(cell, "."), amount(cell, ",")
        if (point is None) != (comma is None):
            return "." if comma is None else ","
        unclear = unclear or (cell if point != comma else None)
    if unclear is None:
        return "."
    for cell in others:
        if isinstance(cell, str) and (mark := re.search("[.,]", cell)) and proportion(cell):
            return mark[0]
    if separator == ",":
        return "."
    raise ValueError(
        f"cannot tell whether the mark in {unclear!r} is decimal or groups thousands: "
        + option("decimal", "'.'", "','")
    )


def fractions(
    cells: Sequence[Cell],
    place: Callable[[int], str],
    what: str,
    setting: str,
    given: str | None,
    headings: Iterable[Cell],
    infer: Callable[[pd.Series], str | None],
    report: Report,
) -> pd.Series:
    """Proportions as fractions, NaN where missing.

    A sign on a cell settles its units. For the others it is the first of: the units `given` by
    the option named `setting`, a heading, a value above 1, and whatever `infer` makes of them.
    """
    parsed = {}
    for k, cell in enumerate(cells):
        key = type(cell), cell  # a Percent equals a plain number, but does not mean the same
        if key not in parsed:
            parsed[key] = (np.nan, None) if missing(cell) else proportion(cell)
            if parsed[key] is None:
                raise ValueError(f"{place(k)}: {cell!r} is not a number")
    both = pd.DataFrame([parsed[type(cell), cell] for cell in cells], columns=["number", "mark"])
    bare = both.number[both.mark.isna() & (both.number.abs() > 0)]
    units, why, fix = given, "as asked", option(setting, "percent", "fraction")
    if bare.empty:
        report.notes.append(f"{what} as marked in their cells")
    else:
        if units is None:
            units, why = stated_units(headings), "as a heading says"
            if units == "percent" and bare.max() <= 1 and infer(bare) == "fraction":
                raise ValueError(
                    f"a heading says percent, but the {what} look like fractions: {fix}"
                )
        if units is None and (both.mark.notna() & (both.number > 0)).any():
            raise ValueError(f"{place(bare.index[0])} lacks the sign that other {what} have: {fix}")
        if units is None and bare.max() > 1:
            units, why = "percent", "since some are above 1"
            if infer(bare) == "fraction":
                raise ValueError(
                    f"{place(bare.idxmax())} is above 1, but other {what} look like fractions: "
                    f"{fix}"
                )
        if units is None:
            units, why = infer(bare), "judging by their size"
        if units is None:
            raise ValueError(f"cannot tell whether the {what} are percent or fractions: {fix}")
        report.notes.append(f"{what} in {units} units, {why}")
    result = (both.number / both.mark.fillna(units or "fraction").map(UNITS)).round(14)
    if len(wrong := result.index[(result < 0) | (result > 1)]):
        raise ValueError(f"{place(wrong[0])}: {cells[wrong[0]]!r} is not between 0 and 100%")
    return result
