"""A row of a sheet that may head a portfolio, and what it says about the other rows."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from ...soundness import TOTAL, says_total
from ..headings import Chosen, Roles
from ..sheets import Cell, Sheet, at, filled
from ..values import any_amount, missing, words
from .columns import is_whole, roles_in

MOST_HEADINGS = 2000


class Block(NamedTuple):
    sheet: Sheet
    chosen: Chosen  # the headings that the user gave to roles
    top: int
    roles: Roles

    @property
    def header(self) -> list[Cell]:
        return self.sheet.rows[self.top]

    def at(self, top: int) -> "Block":
        """The block whose headings are in row `top` of the same sheet."""
        return self._replace(top=top, roles=roles_in(self.sheet.rows[top], self.chosen))

    def roles_of(self, row: list[Cell]) -> Roles:
        """Those that any row would give as headings. A row with a number gives none."""
        is_text = 1 < len(row) < MOST_HEADINGS and not has_numbers(row)
        return roles_in(row, self.chosen) if is_text else {}

    def is_header(self, row: list[Cell]) -> bool:
        """Whether any row has all the headings that a portfolio needs."""
        return is_whole(self.roles_of(row))

    def sides(self) -> int:
        """How many portfolios lie under these headings. A repeat of the first starts one."""
        first = words(self.header[filled(self.header)[0]])
        starts = [k for k in filled(self.header) if words(self.header[k]) == first]
        spans = pairwise([*starts, len(self.header)])
        return sum(self.is_header(self.header[start:stop]) for start, stop in spans)

    def _is_total(self, row: list[Cell]) -> bool:
        """Whether a row has no rating or PD, and a cell that says only that it is a total."""
        risks = (at(row, k) for role in ("rating", "pd") for k in self.roles.get(role, ()))
        is_unrated = all(missing(cell) or says_total(cell) for cell in risks)
        return is_unrated and any(TOTAL.fullmatch(words(cell)) for cell in row)

    def exposure(self, rows: Iterable[int]) -> float:
        """What some rows hold, totals aside. A row of headings among them rules those below it."""
        block, total = self, 0.0
        for r in rows:
            row = self.sheet.rows[r]
            if self.is_header(row):
                block = self.at(r)
            elif "exposure" in block.roles and not block._is_total(row):
                total += any_amount(at(row, block.roles["exposure"][0])) or 0
        return total


def has_numbers(row: list[Cell]) -> bool:
    return any(any_amount(cell) is not None for cell in row)
