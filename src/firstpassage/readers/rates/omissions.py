"""Rows that seem to be part of a table of rates, and yet were not read with it.

A row of words ends a table, and a long name beside one number is taken for a sentence. Either may
be a mistake, which must not pass in silence.
"""

import pandas as pd

from ..headings import heads, is_footnote
from ..sheets import Cell, at
from ..values import proportion, words
from .layouts import Table
from .lookalikes import identify
from .vocabulary import CORNER


def unread_rows(table: Table, found: list[Table]) -> pd.Series:
    """Their names, by row and column. `found` has all of the file's tables."""
    if not table.points:
        return pd.Series(dtype=object)
    rows = table.sheet.rows
    read = {point.spot[0] for point in table.points}
    value_columns = {point.spot[1] for point in table.points}
    time_columns = {k for r, k in (point.horizon_spot for point in table.points) if r in read}
    name_columns = sorted({table.label, *time_columns})

    def name_of(r: int) -> tuple[str, ...]:
        return tuple(words(at(rows[r], k)) for k in name_columns)

    names = set(map(name_of, read))
    # A row such as n.m., n.m. can pass for headings, but its table then repeats itself.
    tops = {one.area.top for one in found if one.sheet.name == table.sheet.name and not one.repeats}

    def starts_another(r: int) -> bool:
        if r in tops or name_of(r) in names or heads(at(rows[r], table.label), CORNER):
            return True
        return identify(table.sheet, r) is not None

    reported = read.union(*table.aliens)
    last, unread = max(read), {}
    for r in range(min(read), len(rows)):
        if r in reported or not rows[r] or is_footnote(rows[r]):
            continue
        if r > last and starts_another(r):
            break
        if any(name_of(r)) and _are_rates([at(rows[r], k) for k in value_columns]):
            unread[r, table.label] = at(rows[r], table.label)
    return pd.Series(unread, dtype=object)


def _are_rates(cells: list[Cell]) -> bool:
    """One whole number is not enough, as it may be a year or a count."""
    numbers = [found for cell in cells if (found := proportion(cell))]
    return len(numbers) > 1 or any(found.unit or found.number % 1 for found in numbers)
