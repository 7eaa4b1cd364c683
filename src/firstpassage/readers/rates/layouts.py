"""Find the tables of default rates in a sheet, whichever way round they lie."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._messages import Option, Problem
from ...ratings import grade
from ..areas import Area
from ..headings import Chosen, find_columns, heads, is_footnote, rivals
from ..sheets import Cell, Sheet, at, filled
from ..values import horizon, proportion, text, words
from .body import Body, Headings, Run, body, with_titles
from .lookalikes import TRANSITIONS, identify
from .vocabulary import (
    CORNER,
    HORIZON,
    NUMBERING,
    RATE,
    RATING,
    ROLES,
    WITH_UNITS,
    look_like_horizons,
    may_be_summary,
)

BY_COLUMNS, BY_ROWS = "ratings-in-columns", "ratings-in-rows"
LOOK_AHEAD = 60  # rows under a heading that decide whether it starts a table


class Point(NamedTuple):
    rating: str
    horizon: Cell
    value: Cell
    spot: tuple[int, int]  # the value's row and column
    horizon_spot: tuple[int, int]


@dataclass
class Table:
    """A table's cells, not yet interpreted."""

    sheet: Sheet
    top: int  # the row of its headings
    layout: str
    titles: list[Cell]  # all that may state its units or subject, the nearest first
    horizon_heading: Cell = ""
    stacked: bool = False  # under another table, whose headings it shares
    label: int = 0  # the column of its rows' names
    points: list[Point] = field(default_factory=list)
    unused: list[Cell] = field(default_factory=list)  # the headings of other columns
    aliens: list[range] = field(default_factory=list)  # rows of another kind
    strays: dict[tuple[int, int], Cell] = field(default_factory=dict)  # cells with no heading
    faults: list[Problem] = field(default_factory=list)  # reported only if this table is wanted

    def next_below(self, titles: list[Cell]) -> "Table":
        """An empty table under the same headings."""
        return Table(
            self.sheet,
            self.top,
            self.layout,
            titles=titles + self.titles,
            horizon_heading=self.horizon_heading,
            stacked=True,
            label=self.label,
            faults=self.faults,
        )

    @property
    def area(self) -> Area:
        rows = [self.top, *(point.spot[0] for point in self.points)]
        columns = [self.label, *(k for p in self.points for _, k in (p.spot, p.horizon_spot))]
        top = min(rows[1:], default=self.top) if self.stacked else self.top
        return Area(top, min(columns), max(rows) + 1, max(columns) + 1)

    @property
    def repeats(self) -> bool:
        """Whether a rating and horizon come twice, as they do in a list of loans."""
        return len({(point.rating, point.horizon) for point in self.points}) < len(self.points)

    @property
    def place(self) -> str:
        return f"{self.sheet.name}!{self.area}" if self.sheet.name else str(self.area)


class _Found(NamedTuple):
    """The tables under one row of headings."""

    tables: list[Table]
    body: Body


def tables(sheet: Sheet, layout: str | None, columns: Chosen) -> Iterator[Table | Problem]:
    """Every table that has horizons along one side, and a problem for each that only looks so.

    Each row is tried as headings. If it heads a table, the search goes on below that.
    """
    if edge := _second_corner(sheet):  # they lie side by side
        yield from tables(sheet.within(Area(0, 0, right=edge)), layout, columns)
        yield from tables(sheet.within(Area(0, edge)), layout, columns)
        return
    titles: list[Cell] = []
    in_lookalike = False
    r = 0
    end = 1 if sheet.is_frame else len(sheet.rows)  # a DataFrame's headings are its row 0
    while r < end:
        row = sheet.rows[r]
        if at(row, 0) == "" or heads(row[0], CORNER):  # a gap, or new headings
            in_lookalike = False
        if not in_lookalike and _may_be_headings(sheet, r):
            lookalike: Problem | None = identify(sheet, r)
            # A matrix with numbered grades would pass for rates. Other lookalikes may be real.
            found = None if lookalike is TRANSITIONS else _under(sheet, r, titles, layout, columns)
            if found:
                yield from found.tables
                r, titles = found.body.end, found.body.titles
                continue
            if lookalike:
                place = sheet.address(r, filled(row)[0])
                yield lookalike._replace(what=f"the table at {place} looks like {lookalike.what}")
                in_lookalike = True
        titles = with_titles(row, titles)
        r += 1


def _under(
    sheet: Sheet, top: int, titles: list[Cell], layout: str | None, columns: Chosen
) -> _Found | None:
    """The tables that a row heads, in long form or else in wide."""
    if layout in (None, "long") and (found := _long(sheet, top, titles, columns)):
        return found
    return None if layout == "long" else _wide(sheet, top, titles, layout)


def _may_be_headings(sheet: Sheet, r: int) -> bool:
    row = sheet.rows[r]
    if not row or text(row[0]).startswith("#"):
        return False
    return heads(row[0], CORNER) or not _continues(sheet, r)


def _second_corner(sheet: Sheet) -> int | None:
    """The column in which a heading such as Rating comes again, and so starts another table."""
    for row in sheet.rows:
        counts = Counter(row)
        repeated = (cell for cell in counts if counts[cell] > 1 and cell != "")
        if (corner := next((cell for cell in repeated if heads(cell, CORNER)), None)) is not None:
            first = row.index(corner)
            if (second := row.index(corner, first + 1)) > first + 1:
                return second
    return None


def _continues(sheet: Sheet, r: int) -> bool:
    """Whether a row has numbers just where the two above it have, and so is no row of headings."""
    if r < 2 or not len(sheet.rows[r - 2]) == len(sheet.rows[r - 1]) == len(sheet.rows[r]):
        return False
    one, two, this = ([bool(proportion(cell)) for cell in row] for row in sheet.rows[r - 2 : r + 1])
    return one == two == this and any(this) and sheet.rows[r][0] != ""


def _long(sheet: Sheet, top: int, titles: list[Cell], columns: Chosen) -> _Found | None:
    """A table with a row for each rating and horizon."""
    header = sheet.rows[top]
    found = find_columns(header, ROLES, columns)
    timed = [k for k in filled(header) if horizon(header[k])]
    # A heading such as "1-year PD" is also the horizon.
    single = (
        not found["horizon"]
        and len(timed) == 1
        and re.search("pd|default", words(header[timed[0]]))
    )
    if single:
        found["rate"] = found["horizon"] = timed
    distinct = {k for columns_of_role in found.values() for k in columns_of_role}
    if not all(found.values()) or len(distinct) < (2 if single else 3):
        return None
    rating, time, rate = (found[role][0] for role in ROLES)
    headings = Headings(sheet, top, rating if single else time, [rate])
    if not body(headings, LOOK_AHEAD).runs:
        return None

    below = body(headings)
    said = [header[rate], *titles, *_notes(sheet, top, below.end)]
    table = Table(sheet, top, "long", said, header[time], label=rating)
    table.faults = [rivals(header, role, ks) for role, ks in found.items() if len(ks) > 1]
    table.unused = [header[k] for k in filled(header) if k not in (rating, time, rate)]
    name = ""
    for r in (r for run in below.runs for r in run.rows):
        row, when = sheet.rows[r], (top if single else r, time)
        name = text(at(row, rating)) or name  # a merged cell is blank below its first row
        if len(row) > len(header) and sheet.separator:
            table.strays[r, len(row) - 1] = row[-1]
        table.points.append(Point(name, sheet.shown(*when), sheet.shown(r, rate), (r, rate), when))
    return _Found([table], below)


def _notes(sheet: Sheet, top: int, end: int) -> list[Cell]:
    """The footnotes that state the table's units."""
    lines = (" ".join(map(text, row)) for row in sheet.rows[top:end] if row and is_footnote(row))
    matches = (re.search(r"\bin (basis points|bps?|per ?cent|%)", line) for line in lines)
    return [match[0] for match in matches if match]


def _wide(sheet: Sheet, top: int, titles: list[Cell], layout: str | None) -> _Found | None:
    """Tables with ratings along one side and horizons along the other, under one heading row."""
    headings = _wide_headings(sheet, top)
    if headings is None or not (first_runs := body(headings, LOOK_AHEAD).runs):
        return None
    corner = headings.row[headings.label]
    column_headings = [headings.row[k] for k in headings.values]
    names = [at(sheet.rows[r], headings.label) for r in first_runs[0].rows]
    across_score, down_score = _horizon_scores(corner, column_headings, names)
    has_horizons = across_score or down_score
    if heads(names[0], CORNER) or not has_horizons:  # a corner there means the headings are lower
        return None

    faults = []
    if layout is None and across_score == down_score:
        fix = Option("layout", BY_ROWS, BY_COLUMNS)
        faults.append(Problem("both sides of the table could be its horizons", fix))
    layout = layout or (BY_ROWS if across_score > down_score else BY_COLUMNS)
    below = body(headings)
    titles = [corner, *below.units, *titles, *_notes(sheet, top, below.end)]
    keys = [headings.label]  # the columns that name a row
    if layout == BY_ROWS:
        titles += column_headings
        if len(set(names)) < len(names):  # further columns, such as Bucket, tell the rows apart
            keys += [k for k in headings.values if heads(headings.row[k], RATING)]
    first = Table(sheet, top, layout, titles, corner, label=headings.label, faults=faults)
    values = [k for k in headings.values if k not in keys]
    return _Found(_stacked(first, below.runs, keys, values), below)


def _wide_headings(sheet: Sheet, top: int) -> Headings | None:
    """A row's corner and its other headings, unless it is data, or too short for the row below."""
    header = sheet.rows[top]
    following = next((row for row in sheet.rows[top + 1 : top + 6] if len(filled(row)) > 1), header)
    corners = [k for k in filled(header) if heads(header[k], CORNER)]
    label = corners[0] if corners else min(filled(header)[0], filled(following)[0])
    values = [k for k in filled(header) if k != label and not heads(header[k], NUMBERING)]
    numbers = [k for k in filled(following) if k != label and proportion(following[k])]
    if not values or grade(header[label]) is not None or 2 * len(values) <= len(numbers):
        return None
    return Headings(sheet, top, label, values)


def _stacked(first: Table, runs: list[Run], keys: list[int], values: list[int]) -> list[Table]:
    """Fill the `first` table with runs of rows. A run that repeats a row's name starts another."""
    made = [first]
    seen: set[str] = set()
    for rows, titles in runs:
        names = [_name(first.sheet.rows[r], keys) for r in rows]
        if seen and _is_alien(names, seen, first.layout == BY_ROWS):
            made[-1].aliens.append(range(rows[0], rows[-1] + 1))
            continue
        if seen & set(map(words, names)):
            made.append(first.next_below(titles))
            seen = set()
        seen |= set(map(words, names))
        _fill(made[-1], rows, keys, values)
    return made


def _name(row: list[Cell], keys: list[int]) -> Cell:
    return at(row, keys[0]) if len(keys) == 1 else " ".join(text(at(row, k)) for k in keys)


def _horizon_scores(corner: Cell, headings: list[Cell], names: list[Cell]) -> tuple[int, int]:
    """How much a table's headings look like its horizons, and how much its rows' names do."""
    across, down = look_like_horizons(headings), look_like_horizons(names)
    if any(grade(heading) is not None for heading in headings):
        across = 0
    if down < WITH_UNITS and heads(corner, RATING) and any(heads(h, RATE) for h in headings):
        down = 0  # numbered grades, each with its PD
    if across and down and heads(corner, RATING):  # numbered ratings
        across += 2
    if across and down and heads(corner, HORIZON):
        down += 2
    return across, down


def _is_alien(names: list[Cell], seen: set[str], by_rows: bool) -> bool:
    """Whether a later run of rows is of another kind than those `seen`."""
    if not by_rows:
        return not look_like_horizons(names)
    if not any(grade(name) is not None for name in seen):
        return False
    return not any(grade(name) is not None or may_be_summary(name) for name in names)


def _fill(table: Table, run: list[int], keys: list[int], values: list[int]) -> None:
    sheet, top = table.sheet, table.top
    by_rows = table.layout == BY_ROWS
    header = sheet.rows[top]
    for r in run:
        for k, cell in enumerate(sheet.rows[r]):
            if k > table.label and at(header, k) == "" and proportion(cell):
                table.strays[r, k] = cell
    for k in values:
        cells = [sheet.shown(r, k) for r in run]
        expected = horizon(header[k]) if by_rows else grade(header[k]) is not None
        if not expected and not any(map(proportion, cells)):
            table.unused.append(header[k])
            continue
        for r, cell in zip(run, cells, strict=True):
            name = _name(sheet.rows[r], keys)
            rating, time = (name, header[k]) if by_rows else (header[k], name)
            if signed := re.fullmatch(r"(.+?) ?[(\[]?(%|\bbps?)[)\]]?", text(rating)):  # "BBB (%)"
                rating, number = signed[1], proportion(cell)
                if number and not number.unit:
                    cell = f"{cell}{signed[2]}"
            when = (top, k) if by_rows else (r, table.label)
            table.points.append(Point(text(rating), time, cell, (r, k), when))
