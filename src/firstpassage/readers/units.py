"""Percent or fractions, years or months: what bare numbers mean."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._messages import Option, Problem
from ..ratings import grade
from ..soundness import SPAN, TIME_WORDS, doubt_of_name, doubt_of_unit
from ..storage.datasets import load_default_rates
from .report import Report
from .sheets import Cell, Unformatted, each, is_numeric, where
from .values import LONGEST, Quantity, foreign_horizon, horizon, proportion, text, words

UNITS = {"fraction": 1.0, "percent": 100.0, "bp": 10_000.0}
TIME_UNITS = {"years": 1.0, "quarters": 4.0, "months": 12.0}
FALLBACK = "percent"  # to carry on with after a fault, as it causes the fewest others

_SAID = {
    "bp": r"\b(bps?|basis points)\b",
    "percent": r"(?<![\d\s])\s*%|^\s*%|\b(per ?cent(ages?)?|pct)\b",
    "fraction": r"\b(fractions?|decimals?)\W*$",
}


def stated_units(headings: Iterable[Cell]) -> set[str]:
    """All the units that some headings name."""
    said = [text(heading).replace("_", " ").lower() for heading in headings]
    return {unit for unit, sign in _SAID.items() if any(re.search(sign, line) for line in said)}


def stated_time_unit(heading: Cell) -> str | None:
    """The time unit that a heading gives the horizons. A mention in passing does not count."""
    span = f"{SPAN}|period"
    for unit, names in (TIME_WORDS | {"weeks": "weeks?", "days": "days?"}).items():
        whole = (
            rf"((\w+ )?({span}) )?(in )?({names})( (since|after|from|on|to) .*| left| remaining)?"
        )
        part = rf"[(\[](in )?({names})[)\]]|\b({span}) in ({names})\b"
        if re.fullmatch(whole, words(heading)) or re.search(part, text(heading).lower()):
            return unit
    return None


def units_by_ratings(points: Iterable[tuple[str, float, float]]) -> str | None:
    """The units in which (rating, years, value) points look like S&P's history, if plainly so.

    The readings are a factor of 100 apart. One is taken if every rating is nearer to it,
    and typically within a factor of 6.
    """
    history, ratios = load_default_rates("sp_1981_2024"), []
    for label, years, value in points:
        if (position := grade(label)) is not None and value > 0:
            usual = np.interp(years, [0, *history.index], [0, *history.iloc[:, position]])
            ratios.append(np.log10(value / max(usual, 1e-4)))
    for units, shift in ("fraction", 0), ("percent", 2), ("bp", 4):
        gaps = np.abs(np.array(ratios) - shift)
        if ratios and gaps.max() < 1 and np.median(gaps) < np.log10(6):
            return units
    return None


class Column(NamedTuple):
    """What is known of some proportions, beside their cells."""

    what: str  # they are called in messages
    option: str  # the name of the one that settles their units
    given: str | None  # its value
    headings: Sequence[Cell]
    by_size: Callable[[pd.Series], str | None]  # the units that bare numbers look to be in
    beside_fractions: bool = False  # the file writes its LGDs so
    one_clue_is_enough: bool = False


class Clue(NamedTuple):
    """A reason to take bare numbers in some units."""

    units: str
    reason: str
    is_enough: bool = False  # without a second one


def fractions(cells: pd.Series, column: Column, report: Report) -> pd.Series:
    """Proportions as fractions, NaN where missing or faulty. A cell's sign settles its units."""
    found, what = _quantities(cells, proportion, UNITS), column.what
    unread = cells[found.number.isna()]
    report.fault(unread[~report.missing(unread)], f"{what} must be numbers")
    is_bare = found.scale.isna() & (found.number > 0)
    is_signed = found.scale.notna() & (found.number > 0)
    if not is_bare.any():
        units = "fraction"
        report.note("units", f"{what} as marked in their cells")
    elif column.given:
        units = column.given
        report.note("units", f"{what} in {units} units, as asked")
    elif is_signed.any() and not _stated(cells, found.number[is_bare], column):
        units = FALLBACK
        fix = Option(column.option, *UNITS)
        report.fault(cells[is_bare], f"some {what} lack the sign that others have", fix)
    else:
        clues = _clues(cells, found.number[is_bare], column, report.sheet.is_frame)
        units = _judge_units(clues, column, report)
    if units == "bp":  # these do reach the thousands, so 2,600 cannot be taken for 2.6
        grouped = where(cells, lambda cell: re.fullmatch(r"[1-9]\d?,\d{3}", text(cell)))
        report.fault(cells[grouped], "a comma in basis points is unclear", "write them without it")

    scale = found.scale.fillna(UNITS[units])
    result = found.number.where(scale == 1, (found.number / scale).clip(-1, 2).round(14))
    wrong = (result < 0) | (result > 1)
    span = (
        "fractions from 0 to 1" if units == "fraction" and is_bare.any() else "between 0 and 100%"
    )
    report.fault(cells[wrong], f"{what} must be {span}")
    return result.mask(wrong)


def _stated(cells: pd.Series, bare: pd.Series, column: Column) -> list[str]:
    """The units that the headings give the bare numbers."""
    stated = stated_units(column.headings)
    if bare.max() <= 1 and Unformatted in set(map(type, cells.tolist())):
        stated.discard("percent")  # a cell that shows 0.2% holds 0.002
    return sorted(stated)


def _clues(cells: pd.Series, bare: pd.Series, column: Column, is_frame: bool) -> list[Clue]:
    """The best clue from around the bare numbers, and any from their own size."""
    clues = []
    if stated := _stated(cells, bare, column):
        clues += [Clue(units, f"a heading says {units}", is_enough=True) for units in stated]
    elif bare.max() > 1:
        clues.append(Clue("percent", "some are above 1"))
    elif is_frame:
        clues.append(Clue("fraction", "DataFrames hold fractions", is_enough=True))
    elif column.beside_fractions:
        clues.append(Clue("fraction", "the LGDs are fractions"))
    if units := column.by_size(bare):
        clues.append(Clue(units, f"their size fits {units}"))
    return clues


def _judge_units(clues: list[Clue], column: Column, report: Report) -> str:
    """The units on which all the clues agree. A single weak clue makes only a guess."""
    what, fix = column.what, Option(column.option, *UNITS)
    why = " and ".join(clue.reason for clue in clues)
    if not clues:
        report.faults.append(
            Problem(f"cannot tell whether the {what} are percent or fractions", fix)
        )
        return FALLBACK
    units = clues[0].units
    if any(clue.units != units for clue in clues):
        report.faults.append(Problem(f"the units of the {what} are in conflict, as {why}", fix))
        return FALLBACK
    if len(clues) > 1 or clues[0].is_enough or column.one_clue_is_enough:
        report.note("units", f"{what} in {units} units, as {why}")
    else:
        report.doubts.append(Problem(f"the {what} are guessed to be {units}, as {why}", fix))
    return units


def years(
    cells: pd.Series,
    what: str,
    given: str | None,
    headings: Iterable[Cell],
    sure: bool,
    report: Report,
    name: Cell = "",
) -> pd.Series:
    """Lengths of time, NaN where faulty or if their unit is unclear.

    Bare numbers with no stated unit are years, as a guess unless `sure` and their `name` is known.
    """
    found, fix = _quantities(cells, horizon, TIME_UNITS), Option("time_unit", "years", "months")
    found.loc[found.scale.isna() & (found.number > LONGEST), "number"] = np.nan
    unread = found.number.isna().to_numpy()
    foreign = [one for one in map(foreign_horizon, cells[unread]) if one]
    if foreign and len(foreign) == unread.sum():
        if given is None:
            report.fault(cells[unread], f"the unit of the {what} is not known", fix)
            return found.number
        found.loc[unread, "number"] = [one.number for one in foreign]
        if len({one.unit for one in foreign}) > 1:
            report.doubt(cells[unread], f"their words differ, but all were taken as {given}")
    report.fault(cells[found.number.isna()], "not a length of time such as 5, 5Y or 60M")

    bare = found.number[found.scale.isna()].dropna()
    unit = given or next(filter(None, map(stated_time_unit, headings)), None)
    if bare.empty or unit in TIME_UNITS:
        report.note("units", f"{what} in {unit if len(bare) else 'the units on their labels'}")
    elif unit:
        report.faults.append(
            Problem(f"the {what} are in {unit}", "convert them to years or months")
        )
        return found.number * np.nan
    elif doubt := doubt_of_unit(what, bare):
        report.faults.append(Problem(doubt, fix))
        return found.number * np.nan
    elif sure and name and (doubt := doubt_of_name(what, name)):
        report.doubts.append(Problem(f"{doubt}, but were taken as years", fix))
    elif sure:
        report.note("units", f"{what} taken as years, having no unit")
    else:
        report.doubts.append(Problem(f"the {what} have no unit, and were taken as years", fix))
    return found.number / found.scale.fillna(TIME_UNITS.get(unit or "years", 1.0))


def _quantities(
    cells: pd.Series, read: Callable[[Cell], Quantity | None], scales: Mapping[str, float]
) -> pd.DataFrame:
    """Each cell's number, NaN if it cannot be read; and the scale of its unit, NaN if bare."""
    if is_numeric(cells):
        return pd.DataFrame({"number": cells, "scale": np.nan})

    def pair(cell: Cell) -> tuple[float, float]:
        number, unit = read(cell) or Quantity(np.nan)
        return number, scales[unit] if unit else np.nan

    return pd.DataFrame(each(cells, pair).tolist(), cells.index, ["number", "scale"], float)
