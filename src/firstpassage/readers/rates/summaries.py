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
    cells = {(text(p.horizon), p.rating): proportion(p.value) for p in points}
    found = {horizon for horizon, _ in cells if may_be_summary(horizon)}
    in_order = list(dict.fromkeys(point.rating for point in points))
    grades = [name for name in in_order if not may_be_summary(name)]
    is_agencys = any(grade(name) is not None for name in grades) and not may_be_own_scale(grades)
    numbers = pd.Series({key: x.number for key, x in cells.items() if x}, dtype=float)
    if numbers.empty:
        return found
    table = numbers.unstack().reindex(columns=in_order).drop(index=found, errors="ignore")

    for name in filter(may_be_summary, in_order):
        rates = table.dropna(subset=name)
        own, others = rates[name], rates[grades]
        adds_up = sums_up(own, others, slack=ROUNDING * own.max())
        may_be_a_mean = _lies_among(own, others)
        before = [x for x in in_order[: in_order.index(name)] if x in grades]
        after = grades[len(before) :]
        if is_agencys:
            is_summary = may_be_a_mean or adds_up or not heads(name, MEANS)
        elif heads(name, COUNTS):
            is_summary = all(_is_a_count(p.value) for p in points if p.rating == name)
        elif heads(name, f"{MEANS}|high yield"):
            is_summary = may_be_a_mean and adds_up and not after
            if may_be_a_mean and not adds_up and not after:
                what = f"{name!r} was read as a grade, but may be a weighted mean of the others"
                report.doubts.append(Problem(what))
        elif heads(name, GROUPS) and before and after:  # a grade lies between its neighbours
            is_summary = may_be_a_mean and not _lies_among(own, rates[[before[-1], after[0]]])
        else:
            is_summary = may_be_a_mean or adds_up
        if is_summary:
            found.add(name)
    return found


def _is_a_count(cell: Cell) -> bool:
    """Whether a cell is a whole number, perhaps with a mark for its thousands, or is no rate."""
    return not proportion(cell) or bool(re.fullmatch(r"0|[1-9]\d*([.,]\d{3})?", text(cell)))


def _lies_among(own: pd.Series, others: pd.DataFrame) -> bool:
    return bool(own.between(others.min(axis=1), others.max(axis=1)).all())
