"""The blocks that a message offers the user, and the doubt about adding several together.

Giving `cells` silences that doubt. So a range that spans several portfolios is never offered.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ..._checks import Array
from ..._messages import Choice, Option, Problem
from ..areas import Area
from ..headings import is_footnote
from ..sheets import Sheet, filled
from .block import Block, has_numbers
from .columns import is_rated, is_whole
from .table import Table


def choices(blocks: list[Block]) -> list[Choice]:
    """Every table on the sheets of some blocks, the likeliest portfolio first."""
    found = []
    for block in blocks:
        for part, end in _blocks_on_sheet(block):
            for choice in _offers(part, end):
                rank = choice.rows > 0, is_whole(part.roles), is_rated(part.roles), choice.rows
                found.append((rank, choice))
    found.sort(key=lambda pair: pair[0], reverse=True)
    return [choice for _, choice in found]


def doubt_stacked(table: Table, loans: pd.Index) -> None:
    """Several runs of `loans` may be separate portfolios. The table's other rows are totals."""
    rows = table.found.to_numpy()
    if len(runs := _runs(rows, ~np.isin(rows, loans))) > 1:
        offered = sorted(_by_run(table.sheet, table.top, runs), key=lambda choice: -choice.rows)
        whole = Option("cells", str(table.sheet.extent(range(table.top, rows[-1] + 1))))
        what = f"{len(runs)} blocks of loans were added, as {whole} would do, but may be separate"
        table.report.doubts.append(Problem(f"{what} portfolios", choices=offered))


def _blocks_on_sheet(block: Block) -> Iterator[tuple[Block, int]]:
    """Each row of headings on a block's sheet, and the row at which its table ends."""
    if (extent := block.sheet.extent()) is None:
        return
    tops = {r for r, row in enumerate(block.sheet.rows) if is_rated(block.roles_of(row))}
    tops.add(block.top if block.roles else extent.top)
    for top, end in pairwise([*sorted(tops), len(block.sheet.rows)]):
        yield block.at(top), end


def _offers(block: Block, end: int) -> Iterator[Choice]:
    """A block as one choice, or as several if it holds portfolios side by side or stacked."""
    sheet, top = block.sheet, block.top
    if len(sides := block.sides()) > 1:
        for side in sides:
            alone = sheet.within(Area(top, side.start, end, side.stop))
            yield from _offers(block._replace(sheet=alone).at(top), end)
        return
    wide = [r for r in range(top + 1, end) if len(filled(sheet.rows[r])) > 1]  # less any titles
    whole = sheet.choice(sheet.extent([top, *wide]) or Area(top, 0), top)
    rows = [r for r in wide if has_numbers(sheet.rows[r]) and not is_footnote(sheet.rows[r])]
    runs = _runs(np.array(rows, int), np.array([block.may_be_total(r) for r in rows], bool))
    if len(runs) < 2:
        yield whole
        return
    if sheet.name and end == len(sheet.rows):
        yield whole._replace(cells="")  # the sheet by name alone, which keeps the doubt
    yield from _by_run(sheet, top, runs)


def _runs(rows: Array, is_total: Array) -> list[Array]:
    """Some rows, cut at each gap and after each total. A run of nothing but totals is left out."""
    gaps = np.diff(rows) - 1
    after_total = is_total[:-1] & ~is_total[1:]
    cuts = np.flatnonzero((gaps > 0) | after_total) + 1
    parts = zip(np.split(rows, cuts), np.split(is_total, cuts), strict=True)
    runs = [run for run, totals in parts if not totals.all()]
    is_only_spacing = sum(len(run) > 1 for run in runs) < 2 and not (gaps > 1).any()
    return [rows] if is_only_spacing else runs


def _by_run(sheet: Sheet, top: int, runs: list[Array]) -> Iterator[Choice]:
    """The first run is offered with its headings, and all are as wide as those."""
    for run in runs:
        first = top if run is runs[0] else run[0]
        if area := sheet.extent([top, *run]):
            yield sheet.choice(area._replace(top=first), top)
