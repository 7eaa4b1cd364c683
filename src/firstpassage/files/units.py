"""Percent or fractions, years or months: what bare numbers mean."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from ..ratings import grade
from .cells import Cell, Report, option
from .datasets import load_default_rates
from .values import TIME_WORDS, missing, proportion, text, words

UNITS = {"fraction": 1.0, "percent": 100.0, "bp": 10_000.0}
TIME_UNITS = {"years": 1.0, "quarters": 4.0, "months": 12.0}

_SAID = {
    "bp": r"\b(bps?|basis points)\b",
    "percent": r"(?<![\d\s])\s*%|^\s*%|\b(per ?cent(ages?)?|pct)\b",
    "fraction": r"\b(fractions?|decimals?)\W*$",
}
_SPAN = "horizons?|tenors?|terms?|maturity|period|time|age"


def stated_units(headings: Iterable[Cell]) -> set[str]:
    """All the units that some headings name."""
    said = [text(heading).replace("_", " ").lower() for heading in headings]
    return {unit for unit, sign in _SAID.items() if any(re.search(sign, line) for line in said)}


def stated_time_unit(heading: Cell) -> str | None:
    """The time unit that a heading gives the horizons. A mention in passing does not count."""
    for unit, names in (TIME_WORDS | {"weeks or days": "weeks?|days?"}).items():
        whole = rf"((\w+ )?({_SPAN}) )?(in )?({names})( (since|after|from|on|to) .*)?"
        part = rf"[(\[](in )?({names})[)\]]|\b({_SPAN}) in ({names})\b"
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
    units, why, fix = given, "as asked", option(setting, *UNITS)
    if bare.empty:
        report.notes.append(f"{what} as marked in their cells")
    else:
        if units is None:
            said, why = stated_units(headings), "as a heading says"
            if len(said) > 1:
                raise ValueError(f"the headings say both {' and '.join(sorted(said))}: {fix}")
            units = next(iter(said), None)
        if units is None and (both.mark.notna() & (both.number > 0)).any():
            raise ValueError(f"{place(bare.index[0])} lacks the sign that other {what} have: {fix}")
        if units is None and bare.max() > 1:
            units, why = "percent", "since some are above 1"
        if units and not given and (look := infer(bare)) not in (None, units):
            raise ValueError(
                f"the {what} should be in {units} units, {why}, as in {place(bare.idxmax())}, "
                f"yet they look like {look} units: {fix}"
            )
        if units is None:
            units, why = infer(bare), "judging by their size"
        if units is None:
            raise ValueError(f"cannot tell whether the {what} are percent or fractions: {fix}")
        if units == "bp" and (first := _first_grouped(cells, bare.index)) is not None:
            raise ValueError(
                f"{place(first)}: write {cells[first]!r} basis points without its comma"
            )
        report.notes.append(f"{what} in {units} units, {why}")
    result = (both.number / both.mark.fillna(units or "fraction").map(UNITS)).round(14)
    if len(wrong := result.index[(result < 0) | (result > 1)]):
        raise ValueError(f"{place(wrong[0])}: {cells[wrong[0]]!r} is not between 0 and 100%")
    return result


def _first_grouped(cells: Sequence[Cell], among: Iterable[int]) -> int | None:
    """Basis points do reach the thousands, so 2,600 cannot be taken for 2.6."""
    return next((k for k in among if re.fullmatch(r"[1-9]\d?,\d{3}", text(cells[k]))), None)
