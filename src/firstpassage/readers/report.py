"""What a reader has to say about a file: its choices, its doubts, and all of its faults at once."""

from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
import pandas as pd

from .._messages import Option, Problem, advised_once, error, listed, quoted
from .._warnings import caution
from . import values
from .sheets import Sheet, Unsaved, where

TOPICS = ("file", "block", "columns", "not used", "units", "rows")  # of notes, in order
SHOWN_CELLS = 2


class ReadingWarning(UserWarning):
    """A file was read, but something in it deserves a look."""


@dataclass
class Report:
    """A reader carries on past a fault, so that one error can list them all.

    Its methods take cells as a Series, indexed by row and column, or by row and named for a column.
    """

    sheet: Sheet = field(default_factory=lambda: Sheet("", []))
    notes: dict[str, list[str]] = field(default_factory=lambda: {topic: [] for topic in TOPICS})
    doubts: list[Problem] = field(default_factory=list)
    faults: list[Problem] = field(default_factory=list)
    #: The function that takes the options, if it is not the one that was called.
    options_of: str = ""

    def use(self, sheet: Sheet) -> None:
        self.sheet = sheet
        if sheet.name:
            self.notes["file"].insert(0, f"sheet {sheet.name!r}")
        if rows := [r + 1 for r in sheet.hidden if r < len(sheet.rows) and sheet.rows[r]]:
            self.doubts.append(Problem(f"hidden rows were read like the others: {listed(rows)}"))

    def note(self, topic: str, choice: object) -> None:
        self.notes[topic].append(str(choice))

    def place(self, cells: pd.Series) -> str:
        """Where some cells are: their number, and the first few with what they hold."""
        if cells.name is None and cells.index.dtype.kind == "i":  # their column is absent
            return ""
        cells, shown = cells[~cells.index.duplicated()], []
        for key, cell in cells.head(SHOWN_CELLS).items():
            row, column = key if isinstance(key, tuple) else (key, cells.name)
            address = self.sheet.address(row, column)
            shown.append(address if cell == "" or pd.isna(cell) else f"{address} ({quoted(cell)})")
        if len(cells) > 1:
            return ", ".join([f"{len(cells):,} cells", *shown])
        return "".join(shown if self.sheet.is_frame else ["cell ", *shown])

    def doubt(self, cells: pd.Series, what: str, fix: Option | str = "") -> None:
        if len(cells):
            self.doubts.append(Problem(what, fix, self.place(cells)))

    def fault(self, cells: pd.Series, what: str, fix: Option | str = "") -> None:
        """A formula with no value is left out, since `saved` has refused it already."""
        cells = cells[np.array([not isinstance(cell, Unsaved) for cell in cells], bool)]
        if len(cells):
            self.faults.append(Problem(what, fix, self.place(cells)))

    def saved(self, cells: pd.Series) -> pd.Series:
        """Refuse the formulas among some cells that have no value. Returns all the cells."""
        if self.sheet.name:
            unsaved = cells[[isinstance(cell, Unsaved) for cell in cells]]
            fix = "recalculate the workbook in a spreadsheet program, and save it"
            if len(unsaved):
                self.faults.append(
                    Problem("formulas have no saved values", fix, self.place(unsaved))
                )
        return cells

    def missing(self, cells: pd.Series) -> pd.Series:
        """Which cells are missing. A spreadsheet's error among those is a doubt."""
        blank = values.blanks(cells)
        gaps = cells[blank]
        self.doubt(gaps[where(gaps, values.is_error)], "taken as missing")
        return blank

    def stop(self, blocking: Problem) -> NoReturn:
        """Refuse the file for a problem beside which no other matters."""
        raise error([self._in_sheet(blocking)])

    def finish(self, category: type[Warning] = ReadingWarning) -> dict[str, list[str]]:
        """Raise the faults, or else warn of the doubts.

        Returns a result's `attrs`: all that was said as its "reading", and the "choices" alone.
        """
        faults, doubts = ([*map(self._advised, said)] for said in (self.faults, self.doubts))
        if faults:
            raise error([self._in_sheet(faults[0]), *faults[1:]], doubts)
        doubts = [self._in_sheet(doubt) if doubt.place else doubt for doubt in advised_once(doubts)]
        for doubt in doubts:
            caution(str(doubt), category)
        choices = [f"{topic:10}{'; '.join(notes)}" for topic, notes in self.notes.items() if notes]
        return {"choices": choices, "reading": choices + [f"{'warning':10}{x}" for x in doubts]}

    def _advised(self, problem: Problem) -> Problem:
        if self.options_of and isinstance(problem.fix, Option):
            return problem._replace(fix=f"go through {self.options_of}, with {problem.fix}")
        return problem

    def _in_sheet(self, problem: Problem) -> Problem:
        if not self.sheet.name:
            return problem
        sheet = f"sheet {self.sheet.name!r}"
        return problem._replace(place=f"{problem.place} of {sheet}" if problem.place else sheet)
