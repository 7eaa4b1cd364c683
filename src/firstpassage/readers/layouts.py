"""Steps 2 and 3 for default rates: the tables in a sheet, whichever way round they lie."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import pandas as pd

from .._messages import Option, Problem, keyword, quoted, refusal
from ..ratings import grade, span
from ..soundness import TOTAL, are_calendar_years
from .cells import ANY_RANGE, ANY_SHEET, Area, Cell, Grid, Row, at, filled
from .columns import GRADE, UNIT_WORDS, Chosen, ask_which, find_roles, headed, heads, point_at
from .report import Report
from .table import is_note, with_row_names
from .times import TIME_UNITS, length
from .values import missing, proportion, text, words

BY_COLUMNS, BY_ROWS, LONG = "ratings-in-columns", "ratings-in-rows", "long"
MOST_CELLS = 200_000  # that are searched for a table, in one sheet
MOST_TITLES = 20  # cells that are remembered above a table
LOOK_AHEAD = 12  # rows under a heading that decide whether it starts a table

RATING = f"{GRADE}|class|segment|pool|category|cohort|bucket"
HORIZON = (
    r"(time )?(horizon|tenor|term|maturity|period|time|age)"
    r"( in)?( years?| months?| yrs?| quarters?)?"
    r"|(years?|yrs?|months?|quarters?)( (since|after|on) .*)?|t|jahre?|annees?"
)
RATE = (
    r"(average |avg )?(cumulative |cumul |cum |marginal |annual )?"
    r"(pd|cdr|default( rates?| prob(ability)?)?|prob(ability)?( of default)?|rates?|value)|cpd"
)
ROLES = {"rating": RATING, "horizon": HORIZON, "rate": RATE}
CORNER = f"{RATING}|{HORIZON}"
GROUPS = (  # of an agency's ratings
    r"(all )?(inv(estment)?|spec(ulative)?|non investment|sub investment)( grade)?|ig|sg|high yield"
    r"|all (rated|ratings|corporates?|issuers)"
)
COUNTS = r"(issuer )?counts?|n|((number|no) of )?(issuers|obligors|accounts|loans)"
NUMBERING = r"no|nr|id|index|row|unnamed \d+|"
_IN_UNITS = r"\bin (?:basis points|bps?|per ?cent|%|months|quarters)"
FOREIGN, BARE, WITH_UNITS = 1, 2, 5  # how much some labels look like horizons

NO_TABLE = Problem("it needs ratings along one side, and horizons such as 1 or 5Y along the other")
MATRIX = Problem("a transition matrix", "take its powers, as the formats page shows")
BY_CALENDAR = Problem("yearly rates, by calendar year", "give cumulative ones, at 1Y, 2Y and so on")


def may_be_summary(label: Cell) -> bool:
    return heads(label, f"{GROUPS}|{COUNTS}|{TOTAL.pattern}")


class Point(NamedTuple):
    rating: str
    value: Cell
    horizon: Cell
    spot: tuple[int, int]  # the value's row and column
    horizon_spot: tuple[int, int]


class Headings(NamedTuple):
    """A row that heads a table, and what its columns are for."""

    top: int
    layout: str  # empty if both sides could be the horizons
    keys: list[int]  # the columns that name a row: in long form, its rating and then its horizon
    values: list[int]


@dataclass
class Curves:
    """One table of rates: where it lies, and all that may state its units or its subject."""

    report: Report
    headings: Headings
    titles: list[Cell]
    rows: list[int] = field(default_factory=list)
    is_stacked: bool = False  # under another table, whose headings it shares

    @property
    def header(self) -> Row:
        return self.report.grid.rows[self.headings.top]

    @property
    def corner(self) -> Cell:
        """The heading of its rows' names, or in long form of its horizons."""
        return self.header[self.headings.keys[-1]]

    @property
    def place(self) -> str:
        top, _, keys, values = self.headings
        first = self.rows[0] if self.is_stacked else top
        area = Area(first, min(keys + values), self.rows[-1] + 1, max(keys + values) + 1)
        return f"{self.report.grid.sheet}!{area}".removeprefix("!")

    @cached_property
    def points(self) -> list[Point]:
        """A column with no number is passed over, unless its heading is a rating or a horizon."""
        (top, layout, keys, values), rows = self.headings, self.report.grid.rows
        points, rating = [], ""
        for k in values:
            cells = [at(rows[r], k) for r in self.rows]
            if layout != LONG and not _is_known(self.header[k]) and not any(map(proportion, cells)):
                continue
            for r, cell in zip(self.rows, cells, strict=True):
                name = text(at(rows[r], keys[0]))
                if layout == LONG:  # a rating may be written only once
                    rating, when = name or rating, (r, keys[1])
                elif layout == BY_ROWS:
                    rating, when = name, (top, k)
                else:
                    rating, when = text(self.header[k]), (r, keys[0])
                horizon = at(rows[when[0]], when[1])
                points.append(Point(*_with_own_unit(rating, cell), horizon, (r, k), when))
        return points

    @property
    def unused(self) -> list[Cell]:
        used = {*self.headings.keys, *(point.spot[1] for point in self.points)}
        return [self.header[k] for k in filled(self.header) if k not in used]

    @property
    def has_grades(self) -> bool:
        return any(grade(rating) is not None for rating in {point.rating for point in self.points})


def _with_own_unit(rating: str, cell: Cell) -> tuple[str, Cell]:
    """A label such as "BBB (%)" gives its unit to its bare cells."""
    if not (signed := re.fullmatch(r"(.+?) ?[(\[]?(%|\bbps?)[)\]]?", rating)):
        return rating, cell
    is_bare = (found := proportion(cell)) and not found.unit
    return signed[1], f"{cell}{signed[2]}" if is_bare else cell


class Search(NamedTuple):
    """What the user says of where the table is, and of how it lies."""

    area: Area | None
    layout: str | None
    chosen: Chosen
    on_a_tie: str = ""  # the layout, if both sides could be the horizons

    def finds_any(self, grid: Grid) -> bool:
        return any(isinstance(found, Curves) for found in self._in_one(grid))

    def in_all(self, grids: list[Grid]) -> list[Curves]:
        """The tables of rates, or else an error that says what the file holds."""
        for grid in grids:
            size = sum(map(len, grid.within(self.area).rows)) + sum(map(len, grid.arrays))
            if size > MOST_CELLS:
                name = f"sheet {grid.sheet!r}" if grid.sheet else "the file"
                what = f"{name} is over the limit of {MOST_CELLS:,} cells for a table of rates"
                raise refusal(what, ANY_SHEET if len(grids) > 1 else ANY_RANGE)
        found = [one for grid in grids for one in self._in_one(grid)]
        if tables := [one for one in found if isinstance(one, Curves)]:
            return tables
        what, fix, _ = next((one for one in found if isinstance(one, Problem)), NO_TABLE)
        raise refusal(f"found no table of cumulative rates: {what}", fix)

    def _in_one(self, grid: Grid) -> list[Curves | Problem]:
        """An area with no headings takes those above it."""
        grid = with_row_names(replace(grid, rows=[*map(grid.row, range(grid.height))]))
        found = list(self._scan(grid.within(self.area)))
        if self.area and not any(isinstance(one, Curves) for one in found):
            found += self._scan(grid.within(self.area._replace(top=0)))
        return found

    def _scan(self, grid: Grid) -> Iterator[Curves | Problem]:
        """Try each row as headings. If it heads a table, the search goes on below that."""
        titles: list[Cell] = []
        end = 0  # of the last table
        for r, row in enumerate(grid.rows[:1] if grid.is_frame else grid.rows):
            if r < end or not row:
                continue
            other = _other_kind(grid, r)
            headings = None if other is MATRIX else self._long(grid, r) or self._wide(grid, r)
            if headings and (tables := _tables(grid, headings, titles, self.area)):
                end, titles = tables[-1].rows[-1] + 1, []
                yield from filter(self._is_sound, tables)
                continue
            if other:
                yield other._replace(what=f"the table at row {r + 1} looks like {other.what}")
            end = _end_of_data(grid, r, is_a_table=other is not None)
            titles = [row[k] for k in filled(row)] + titles[:MOST_TITLES]

    def _long(self, grid: Grid, top: int) -> Headings | None:
        """A row for each rating and horizon."""
        roles = find_roles(grid.rows[top], ROLES, self.chosen)
        columns = [found[0] for found in roles.values()]
        if len(set(columns)) < len(ROLES) or self.layout not in (None, LONG):
            return None
        return Headings(top, LONG, columns[:2], columns[2:])

    def _wide(self, grid: Grid, top: int) -> Headings | None:
        """Ratings along one side, and horizons along the other."""
        header, ahead = grid.rows[top], grid.rows[top + 1 : top + LOOK_AHEAD]
        below = [row for row in ahead if len(filled(row)) > 1 and any(map(proportion, row))]
        if not below or self.layout == LONG or text(header[0]).startswith("#"):
            return None
        corners = [k for k in filled(header) if heads(header[k], CORNER)]
        corners = headed(header, self.chosen.get("rating")) or corners
        first = min(filled(header)[0], filled(below[0])[0])
        label = corners[0] if corners and len(header) > 2 else first
        values = [k for k in filled(header) if k != label and not heads(header[k], NUMBERING)]
        numbers = [k for k in filled(below[0]) if k != label and proportion(below[0][k])]
        if grade(header[label]) is not None or 2 * len(values) <= len(numbers):
            return None
        found = _tables(grid, Headings(top, "", [label], values), [], None, LOOK_AHEAD)
        names = [at(grid.rows[r], label) for curves in found[:1] for r in curves.rows]
        across, down = _timed_sides(header[label], [header[k] for k in values], names)
        if not names or heads(names[0], CORNER) or not (across or down):
            return None
        likelier = BY_ROWS if across > down else BY_COLUMNS
        likelier = self.on_a_tie if across == down else likelier
        return Headings(top, self.layout or likelier, [label], values)

    def _is_sound(self, curves: Curves) -> bool:
        """Whether a table has cells in the area. Its report takes the questions on its columns."""
        report, header, (_, layout, keys, _) = curves.report, curves.header, curves.headings
        curves.rows = [r for r in curves.rows if not self.area or r >= self.area.top]
        if not layout:
            fix = Option("layout", BY_ROWS, BY_COLUMNS)
            report.ask("both sides of the table could be its horizons", fix)
        for role, columns in find_roles(header, ROLES, self.chosen).items():
            if (layout == LONG or (layout, role) == (BY_ROWS, "rating")) and len(columns) > 1:
                ask_which(header, role, columns, report)
        first = "rating" if layout == BY_ROWS else "horizon", keys  # a wide table's only role
        for role, heading in self.chosen.items():
            if layout != LONG and heading is not None and (role, headed(header, heading)) != first:
                what = f"{keyword('columns')} names {quoted(heading)}, which cannot be applied"
                report.ask(what, "it needs a column of ratings, one of horizons and one of rates")
        return bool(curves.points)


def _is_known(label: Cell) -> bool:
    return grade(label) is not None or length(label) is not None


def _is_data(row: Row) -> bool:
    return any(map(proportion, row)) and row[0] != "" and not heads(row[0], CORNER)


def _end_of_data(grid: Grid, top: int, is_a_table: bool) -> int:
    """The first row below `top` that continues neither its numbers nor its table."""
    for r in range(top + 1, grid.height):
        above, this = ([*map(bool, map(proportion, row))] for row in grid.rows[r - 1 : r + 1])
        if not _is_data(grid.rows[r]) or (above != this and not is_a_table):
            return r
    return grid.height


def _timed(labels: Sequence[Cell]) -> int:
    """How much some labels look like horizons: most with units, less if bare, least if foreign."""
    read = [found for found in map(length, labels) if found]
    likely = [x for x in read if x.unit or abs(12 * x.number - round(12 * x.number)) < 0.05]
    units, count = {x.unit for x in likely}, sum(not may_be_summary(label) for label in labels)
    if units & TIME_UNITS.keys() and 2 * len(likely) >= count:
        return WITH_UNITS
    if 2 * len(likely) <= count:
        return 0
    return BARE if "" in units else FOREIGN


def _timed_sides(corner: Cell, headings: list[Cell], names: list[Cell]) -> tuple[int, int]:
    """How much a table's headings look like its horizons, and how much its rows' names do."""
    across = 0 if any(grade(heading) is not None for heading in headings) else _timed(headings)
    down = _timed(names)
    if not (across or down) and heads(corner, f"{HORIZON}|") and all(map(length, names)):
        down = BARE  # such as 0.1 and 0.7
    if down < WITH_UNITS and heads(corner, RATING) and any(heads(x, RATE) for x in headings):
        down = 0  # numbered grades, each with its PD
    if across and down:
        return across + BARE * heads(corner, RATING), down + BARE * heads(corner, HORIZON)
    return across, down


class _Kind(Enum):
    """Of a row under a table's headings."""

    DATA = auto()
    GAP = auto()  # a blank row, a title, a row of units or a note
    DEVIATIONS = auto()  # which S&P prints in brackets under each row
    WORDS = auto()  # or else numbers under a name of another kind
    HEADINGS = auto()


def _kind(row: Row, header: Row, headings: Headings, after_gap: bool, is_regular: bool) -> _Kind:
    """A table `is_regular` if its rows so far are named by an agency's ratings, or by horizons."""
    name, cells = at(row, headings.keys[-1]), [at(row, k) for k in headings.values]
    said = [cell for cell in cells if not missing(cell)]
    is_sentence = len(words(name).split()) > 3 and len(said) < len(cells) and not _are_rates(said)
    if not said or is_note(row) or is_sentence or all(heads(cell, UNIT_WORDS) for cell in said):
        return _Kind.GAP
    if name == "" and all(re.fullmatch(r"\(.*\)", text(cell)) for cell in said):
        return _Kind.DEVIATIONS
    is_further_left = filled(row)[0] < min(*headings.keys, filled(header)[0])
    if heads(name, CORNER) or (after_gap and is_further_left):
        return _Kind.HEADINGS
    if _is_known(name):
        return _Kind.DATA
    if after_gap and (name == "" or cells == [header[k] for k in headings.values]):
        return _Kind.HEADINGS
    is_alien = after_gap and is_regular and not may_be_summary(name)
    return _Kind.DATA if any(map(proportion, said)) and not is_alien else _Kind.WORDS


def _tables(
    grid: Grid, headings: Headings, above: list[Cell], area: Area | None, most: int | None = None
) -> list[Curves]:
    """Those under some headings. A row's name that comes again after a gap starts another."""
    header = grid.rows[headings.top]
    tables: list[Curves] = []
    names: set[str] = set()
    titles, after_gap, is_regular = [], False, False
    for r in range(headings.top + 1, len(grid.rows))[:most]:
        row = grid.rows[r]
        kind = _kind(row, header, headings, after_gap and bool(tables), is_regular and not area)
        if kind is _Kind.HEADINGS or (kind is _Kind.WORDS and not (area and tables)):
            if kind is _Kind.WORDS and tables and not most:
                _ask_of_strays(tables[-1], names, r)
            break
        if kind is _Kind.GAP and tables and row and is_note(row):  # it may state the units
            tables[-1].titles += re.findall(_IN_UNITS, str(row))
        elif kind is _Kind.GAP:
            titles += [cell for cell in row[:MOST_TITLES] if cell != ""]
        elif kind is _Kind.DATA:
            name = _name(row, headings)
            if not tables or (after_gap and name in names and headings.layout != LONG):
                above = titles + above[: 2 * MOST_TITLES]
                tables.append(Curves(Report(grid), headings, above, is_stacked=bool(tables)))
                names, is_regular = set(), _is_known(at(row, headings.keys[-1]))
            tables[-1].rows.append(r)
            names.add(name)
            titles = []
        after_gap = kind is _Kind.GAP
    return tables


def _name(row: Row, headings: Headings) -> str:
    return " ".join(text(at(row, k)) for k in headings.keys).casefold()


def _ask_of_strays(curves: Curves, names: set[str], start: int) -> None:
    """Rates below a row of words may be more of the table, unless they plainly are another."""
    grid, headings, strays = curves.report.grid, curves.headings, {}
    for r, row in enumerate(grid.rows[start:], start):
        cells = [at(row, k) for k in headings.values]
        if _name(row, headings) in names:
            return
        if any(heads(x, CORNER) for x in row) or any(map(span, cells)) or _other_kind(grid, r):
            break
        if _are_rates(cells) and not is_note(row):
            strays[r, headings.keys[0]] = at(row, headings.keys[0])
    fix = f"take them in or leave them out with {ANY_RANGE}"
    what = "these rows have rates, but lie below a gap or a row of words"
    curves.report.ask(what, fix, pd.Series(strays, dtype=object))


def _are_rates(cells: list[Cell]) -> bool:
    """One whole number is not enough, as it may be a year or a count."""
    numbers = [found for cell in cells if (found := proportion(cell))]
    return len(numbers) > 1 or any(found.unit or found.number % 1 for found in numbers)


def _other_kind(grid: Grid, top: int) -> Problem | None:
    """What the table under this row is, if it is of a kind often taken for cumulative rates."""
    header, below = grid.rows[top], list(takewhile(bool, grid.rows[top + 1 : top + 9]))
    if len(filled(header)) < 2 or not below or not any(map(proportion, below[0])):
        return None
    across, down = set(map(text, header)), {text(row[filled(row)[0]]) for row in below}
    is_labelled = len(across & down) > 1
    rows = [row[filled(row)[0] + is_labelled :] for row in below[:2]]
    sums = [sum(found.number for cell in row if (found := proportion(cell))) for row in rows]
    are_whole = all(0.7 < x < 1.02 or 70 < x < 102 for x in sums)  # less any withdrawals
    is_bare = len(below) > 1 and all(map(proportion, header))
    if (are_whole and (is_labelled or is_bare)) or {"from", "to"} <= set(map(words, header)):
        return MATRIX
    if are_calendar_years(across) or are_calendar_years(down):
        return BY_CALENDAR
    is_a_list = all(any(heads(cell, role) for cell in header) for role in (RATING, RATE))
    return Problem("a list of rates with no horizons", point_at("horizon")) if is_a_list else None
