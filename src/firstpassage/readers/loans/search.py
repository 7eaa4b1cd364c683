"""Find a portfolio's sheet and headings in a file."""

from itertools import islice

from ..._messages import Problem, listed
from ..areas import ANY_RANGE, ANY_SHEET, Area
from ..headings import Chosen, point_at
from ..report import Report
from ..sheets import Sheet
from .block import MOST_HEADINGS, Block, has_numbers
from .columns import is_rated, is_whole

SEARCHED_ROWS = 200  # of each sheet, for its headings


def find_block(sheets: list[Sheet], area: Area | None, chosen: Chosen, report: Report) -> Block:
    """The one block that is plainly the portfolio. The `report` is left on its sheet."""
    best = [_best_block(sheet, area, chosen) for sheet in sheets]
    whole = [block for block in best if is_whole(block.roles) and _has_rows(block)]
    if len(whole) != 1 and len(best) > 1:
        what = "several sheets hold a portfolio" if whole else "no sheet plainly holds a portfolio"
        names = listed((block.sheet.name for block in whole or best), 12)
        report.stop(Problem(f"{what}: {names}", ANY_SHEET))
    [block] = whole or best
    report.use(block.sheet)
    if not block.roles:
        fix = point_at("exposure")
        report.stop(Problem("found no row of headings such as rating, exposure", fix))
    if block.sheet.is_frame:
        return block
    if block.sides() > 1:
        report.stop(Problem("portfolios lie side by side", ANY_RANGE))

    size = len(block.sheet.rows)
    longer = [x.sheet.name for x in best if is_rated(x.roles) and len(x.sheet.rows) > size]
    if longer:
        what = f"sheet {block.sheet.name!r} was read, but longer ones also have ratings"
        report.doubts.append(Problem(f"{what}: {listed(longer)}", ANY_SHEET))
    if earlier := [r for r in range(block.top) if block.is_header(block.sheet.rows[r])]:
        unread = block.exposure(range(earlier[0], block.top))
        what = (
            f"the portfolio above row {block.top + 1}, with exposure {unread:,.10g}, was not read"
        )
        report.doubts.append(Problem(what, ANY_RANGE))
    return block


def _best_block(sheet: Sheet, area: Area | None, chosen: Chosen) -> Block:
    """The row with the most roles. An area without headings takes the nearest above it."""
    inside = Block(sheet if area is None else sheet.within(area), chosen, 0, {})
    start = 0 if area is None else area.top
    rows = islice(enumerate(inside.sheet.rows), start, start + SEARCHED_ROWS)
    blocks = [inside.at(r) for r, row in rows if len(row) < MOST_HEADINGS]
    best = max(blocks, key=lambda block: len(block.roles), default=inside)
    if area is None:
        return best
    first = inside.sheet.extent()
    starts_with_loans = first and best.top > first.top and has_numbers(inside.sheet.rows[first.top])
    if starts_with_loans or not is_whole(best.roles):
        above = Block(sheet.within(area._replace(top=0, bottom=area.top)), chosen, 0, {})
        tops = [r for r, row in enumerate(above.sheet.rows) if is_rated(above.roles_of(row))]
        nearest = above.at(tops[-1]) if tops else None
        if nearest and (is_whole(nearest.roles) or not is_rated(best.roles)):
            inside.sheet.rows[nearest.top] = nearest.header
            return inside.at(nearest.top)
    return best


def _has_rows(block: Block) -> bool:
    below = islice(block.sheet.rows, block.top + 1, None)
    return block.sheet.is_frame or any(map(has_numbers, below))
