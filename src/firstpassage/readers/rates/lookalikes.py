"""Name the tables that are often taken for cumulative default rates, and are not."""

import re
from itertools import takewhile

from ..._messages import Problem, quoted
from ...ratings import grade
from ...soundness import BY_CALENDAR, are_calendar_years
from ..headings import heads, point_at
from ..sheets import Cell, Sheet, filled
from ..values import proportion, text, words
from .vocabulary import RATE, RATING

TRANSITIONS = Problem("a transition matrix", "take its powers, as the formats page shows")
NO_HORIZONS = Problem("a list of rates with no horizons", point_at("horizon"))


def identify(sheet: Sheet, top: int) -> Problem | None:
    """What the table under this row is, if it is of a kind often taken for cumulative rates."""
    header, below = sheet.rows[top], list(takewhile(bool, sheet.rows[top + 1 : top + 9]))
    if len(filled(header)) < 2 or not below or not any(map(proportion, below[0])):
        return None
    names = [text(row[filled(row)[0]]) for row in below]
    across, down = set(map(text, header)), set(names)
    if _is_transitions(header, below, shared=len(across & down)):
        return TRANSITIONS
    if are_calendar_years(down) and all(map(_may_be_an_age, ages := header[1:])):
        what = f"curves by vintage, but {quoted(ages[0])} is not a horizon"
        return Problem(what, "head the columns with lengths of time, such as 12M or 1Y")
    if are_calendar_years(across) or are_calendar_years(down):
        return BY_CALENDAR
    is_a_list = all(any(heads(cell, role) for cell in header) for role in (RATING, RATE))
    return NO_HORIZONS if is_a_list else None


def _may_be_an_age(heading: Cell) -> bool:
    """Whether a heading is a word and a number, as mob_12 is, and names no rating."""
    found = re.fullmatch(r"([^\W\d_]{3,})[ _]?\d+", text(heading))
    return found is not None and grade(heading) is None and not heads(found[1], RATING)


def _is_transitions(header: list[Cell], below: list[list[Cell]], shared: int) -> bool:
    """Whether rows add up to a whole, and have `shared` labels with the columns or have none."""

    def total(cells: list[Cell]) -> float:
        return sum(found.number for cell in cells if (found := proportion(cell)))

    if {"from", "to"} <= set(map(words, header)):
        return True
    unlabelled = len(below) > 1 and all(map(proportion, below[0]))
    if unlabelled and any(all(abs(total(row) / k - 1) < 0.005 for row in below) for k in (1, 100)):
        return True
    sums = [total(row[filled(row)[0] + 1 :]) for row in below[:2]]  # withdrawals may be left out
    return shared > 1 and all(0.7 < x < 1.02 or 70 < x < 102 for x in sums)
