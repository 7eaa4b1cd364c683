"""The rows under a table's headings: which hold data, and where they end."""

import re
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

from ...ratings import grade
from ..headings import UNIT_WORDS, heads, is_footnote
from ..sheets import Cell, Sheet, at, filled
from ..values import horizon, missing, proportion, text, words
from .vocabulary import CORNER

MOST_TITLES = 20  # cells that are remembered above a table


class Headings(NamedTuple):
    """A row that may head a table."""

    sheet: Sheet
    top: int
    label: int  # the column that names the rows
    values: list[int]  # the columns of numbers

    @property
    def row(self) -> list[Cell]:
        return self.sheet.rows[self.top]

    def cells(self, row: list[Cell]) -> list[Cell]:
        """What any row has in the columns of numbers."""
        return [at(row, k) for k in self.values if not missing(at(row, k))]


class Run(NamedTuple):
    """Rows of data with no title or gap between them."""

    rows: list[int]
    titles: list[Cell]  # since the last run


class Body(NamedTuple):
    runs: list[Run]
    end: int  # the first row that is no part of it
    titles: list[Cell]  # just above that row, and so the next table's
    units: list[Cell]  # a second line of the headings


class _Kind(Enum):
    DATA = auto()
    GAP = auto()  # a blank row, a title or a note
    UNITS = auto()
    DEVIATIONS = auto()  # which S&P prints in brackets under each row, and are passed over
    END = auto()  # it belongs to something else


def body(headings: Headings, most: int | None = None) -> Body:
    """What is under some headings, looking at no more than the `most` rows."""
    runs: list[Run] = []
    titles: list[Cell] = []
    units: list[Cell] = []
    after_gap = True
    for r in islice(range(headings.top + 1, len(headings.sheet.rows)), most):
        row = headings.sheet.rows[r]
        kind = _kind(headings, row, bool(runs), after_gap)
        if kind is _Kind.END or (kind is _Kind.UNITS and units):
            return Body(runs, r, titles, units)
        if kind is _Kind.UNITS:
            units = row
        elif kind is _Kind.GAP:
            titles = with_titles(row, titles)
            after_gap = True
        elif kind is _Kind.DATA:
            if after_gap:
                runs.append(Run([], titles))
            runs[-1].rows.append(r)
            titles = []
            after_gap = False
    return Body(runs, len(headings.sheet.rows), [], units)


def with_titles(row: list[Cell], earlier: list[Cell]) -> list[Cell]:
    """The titles so far, the nearest first."""
    return [row[k] for k in filled(row)] + earlier[:MOST_TITLES]


def _kind(headings: Headings, row: list[Cell], has_begun: bool, after_gap: bool) -> _Kind:
    name, cells = at(row, headings.label), headings.cells(row)
    is_known = _is_rating_or_horizon(name)
    is_sparse = len(cells) == 1 and len(headings.values) > 1
    is_sentence = is_sparse and len(words(name).split()) > 3  # cut in two by its comma
    if not cells or is_footnote(row) or (is_sentence and not is_known):
        return _Kind.GAP
    if not has_begun and not is_known and not any(map(proportion, cells)):
        return _Kind.UNITS if all(heads(cell, UNIT_WORDS) for cell in cells) else _Kind.END
    if name == "" and all(re.fullmatch(r"\(.*\)", text(cell)) for cell in cells):
        return _Kind.DEVIATIONS
    return _Kind.END if has_begun and _starts_another(headings, row, after_gap) else _Kind.DATA


def _starts_another(headings: Headings, row: list[Cell], after_gap: bool) -> bool:
    """Whether a row under some data is the headings of another table."""
    name = at(row, headings.label)
    if all(words(at(row, k)) == words(at(headings.row, k)) for k in headings.values):
        return True  # the same headings again
    if after_gap and name == "":
        return True  # a blank corner
    if not heads(name, CORNER) and any(map(proportion, headings.cells(row))):
        return False
    # It has words, or numbers under a corner such as Rating. But so may a faulty row of data.
    starts_further_left = any(at(headings.row, k) == "" for k in filled(row) if k < headings.label)
    return (after_gap and starts_further_left) or not _is_rating_or_horizon(name)


def _is_rating_or_horizon(name: Cell) -> bool:
    return grade(name) is not None or horizon(name) is not None
