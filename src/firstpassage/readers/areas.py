"""Rectangles of cells, and their addresses, such as A5:K90."""

import re
import sys
from typing import NamedTuple

from .._messages import Blank, Option, Problem, error

OPEN = sys.maxsize  # an end that is left open
ANY_RANGE, ANY_SHEET = Option("cells", Blank("RANGE")), Option("sheet", Blank("NAME"))
_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9]\d{0,8})?"


class Area(NamedTuple):
    """Rows and columns are counted from 0, and the ends are excluded."""

    top: int
    left: int
    bottom: int = OPEN
    right: int = OPEN

    def __str__(self) -> str:
        return f"{letters(self.left)}{self.top + 1}:{letters(self.right - 1)}{self.bottom}"


def parse(cells: object) -> Area:
    """A5:K90, or one with open ends: A5:K, A:K or 5:90."""
    typed = "".join(cells.upper().split()) if isinstance(cells, str) else ""
    if match := re.fullmatch(f"(?=[^:]){_CORNER}:(?=.){_CORNER}", typed):
        left, top, right, bottom = match.groups()
        area = Area(
            top=int(top) - 1 if top else 0,
            left=_number(left) if left else 0,
            bottom=int(bottom) if bottom else OPEN,
            right=_number(right) + 1 if right else OPEN,
        )
        if area.top < area.bottom and area.left < area.right:
            return area
    what = f"{cells!r} is not a range of cells, from the top left to the bottom right"
    raise error([Problem(what, f"write it like {Option('cells', 'A5:K90', 'A5:K')}")])


def letters(column: int) -> str:
    """A for 0, and AA for 26."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def _number(name: str) -> int:
    """The inverse of `letters`."""
    last = ord(name[-1]) - ord("A")
    return last + 26 * (_number(name[:-1]) + 1) if name[:-1] else last
