"""What a reader has to say: the choices that it made, and the questions that it cannot settle."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import pandas as pd

from .._messages import Option, Problem, error, quoted
from .cells import UNSAVED, Grid, address, at

TOPICS = ("file", "block", "columns", "not used", "units", "rows")  # of notes, in order
SHOWN_CELLS = 2


@dataclass
class Report:
    """A reader carries on past a question, so that one error can list them all.

    Cells come as a Series, indexed by row and column, or by row and named for their column.
    """

    grid: Grid
    notes: list[tuple[str, str]] = field(default_factory=list)
    questions: list[Problem] = field(default_factory=list)

    def note(self, topic: str, choice: str) -> None:
        self.notes.append((topic, choice))

    def ask(self, what: str, fix: Option | str = "", cells: pd.Series | None = None) -> None:
        """A question about the whole table, or about some `cells` if there are any."""
        if cells is not None and cells.empty:
            return
        places = [] if cells is None else [self.place(cells)]
        if self.grid.sheet and not self.questions:
            places.append(f"sheet {self.grid.sheet!r}")
        self.questions.append(Problem(what, fix, " of ".join(places)))

    def stop(self, what: str, fix: Option | str = "", cells: pd.Series | None = None) -> NoReturn:
        """Ask a last question, past which nothing can be read."""
        self.ask(what, fix, cells)
        raise error(self.questions)

    def check_saved(self, cells: pd.Series) -> None:
        if self.grid.sheet and len(unsaved := cells[cells == UNSAVED]):
            fix = "recalculate the workbook in a spreadsheet program, and save it"
            self.stop("formulas have no saved values", fix, unsaved)

    def place(self, cells: pd.Series) -> str:
        """Where some cells are: their number, and the first few with what they hold."""
        cells, shown = cells[~cells.index.duplicated()], []
        for key, cell in cells.head(SHOWN_CELLS).items():
            where = self._address(*(key if isinstance(key, tuple) else (key, cells.name)))
            shown.append(where if cell == "" or pd.isna(cell) else f"{where} ({quoted(cell)})")
        if len(cells) > 1:
            return ", ".join([f"{len(cells):,} cells", *shown])
        return shown[0] if self.grid.is_frame else f"cell {shown[0]}"

    def extent(self, rows: Sequence[int]) -> str:
        return "the DataFrame" if self.grid.is_frame else f"rows {rows[0] + 1} to {rows[-1] + 1}"

    def _address(self, row: int, column: int) -> str:
        if self.grid.index is None:
            return address(row, column)
        heading = f"column {quoted(at(self.grid.rows[0], column))}"
        return f"{heading} at index {self.grid.index[row - 1]}" if row else heading

    def reading(self) -> list[str]:
        """The choices, with a line for each topic."""
        notes = [("file", self.grid.origin), *self.notes]
        said = {topic: [x for about, x in notes if about == topic and x] for topic in TOPICS}
        return [f"{topic:10}{'; '.join(lines)}" for topic, lines in said.items() if lines]
