"""Rows and columns that sum up the ratings, and are left out. A grade may have such a name too."""

import re

import pandas as pd

from ..._messages import Problem
from ...ratings import grade, may_be_own_scale
from ...soundness import sums_up
from ..headings import heads
from ..report import Report
from ..sheets import Cell
from ..values import proportion, text
from .layouts import Point
from .vocabulary import COUNTS, GROUPS, may_be_summary

MEANS = "average|mean"
ROUNDING = 0.01  # of its largest rate, by which a summary may miss


def summaries(points: list[Point], report: Report) -> set[str]:
    """Their labels. A name that could be a grade's is not enough: the numbers must show it too."""
    found = {text(point.horizon) for point in points if may_be_summary(point.horizon)}
    in_order = list(dict.fromkeys(point.rating for point in points))
    named = list(filter(may_be_summary, in_order))
    if not named:
        return found
    cells = {(text(p.horizon), p.rating): proportion(p.value) for p in points}
    numbers = pd.Series({key: x.number for key, x in cells.items() if x}, dtype=float)
    if numbers.empty:
        return found
    table = numbers.unstack().reindex(columns=in_order).drop(index=found, errors="ignore")

    grades = [name for name in in_order if name not in named]
    is_agencys = any(grade(name) is not None for name in grades) and not may_be_own_scale(grades)
    for name in named:
        rates = table[[x for x in in_order if x == name or x in grades]].dropna(subset=name)
        if is_agencys:
            is_summary = not heads(name, MEANS) or _could_be(name, rates)
        elif heads(name, COUNTS):
            is_summary = all(_is_a_count(p.value) for p in points if p.rating == name)
        else:
            is_summary = _among_own_grades(name, rates, report)
        if is_summary:
            found.add(name)
    return found


def _among_own_grades(name: str, rates: pd.DataFrame, report: Report) -> bool:
    """Whether it sums up a lender's grades. `rates` has its column in its place among theirs."""
    place, last = rates.columns.get_loc(name), len(rates.columns) - 1
    own, others = rates[name], rates.drop(columns=name)
    if heads(name, f"{MEANS}|high yield"):  # the likeliest names for a grade
        if place < last or not _lies_among(own, others):
            return False
        if _adds_up(own, others):
            return True
        what = f"{name!r} was read as a grade, but may be a weighted mean of the others"
        report.doubts.append(Problem(what))
        return False
    if heads(name, GROUPS) and 0 < place < last:  # a grade lies between its neighbours
        neighbours = rates.iloc[:, [place - 1, place + 1]]
        return _lies_among(own, others) and not _lies_among(own, neighbours)
    return _could_be(name, rates)


def _could_be(name: str, rates: pd.DataFrame) -> bool:
    """Whether its numbers could be the sum of the other columns, or any mean of them."""
    own, others = rates[name], rates.drop(columns=name)
    return _lies_among(own, others) or _adds_up(own, others)


def _adds_up(own: pd.Series, others: pd.DataFrame) -> bool:
    return sums_up(own, others, slack=ROUNDING * own.to_numpy().max(initial=0))


def _is_a_count(cell: Cell) -> bool:
    """Whether a cell is a whole number, perhaps with a mark for its thousands, or is no rate."""
    return not proportion(cell) or bool(re.fullmatch(r"0|[1-9]\d*([.,]\d{3})?", text(cell)))


def _lies_among(own: pd.Series, others: pd.DataFrame) -> bool:
    return bool(own.between(others.min(axis=1), others.max(axis=1)).all())
