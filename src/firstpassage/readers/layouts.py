"""Steps 2 and 3 for default rates: the tables in a sheet, whichever way round they lie."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

import pandas as pd

from .._messages import Option, Problem, error, keyword, listed, quoted, refusal
from ..ratings import grade
from ..soundness import TOTAL, are_calendar_years
from .cells import ANY_RANGE, ANY_SHEET, SEARCHED_ROWS, Area, Cell, Grid, Row, at, filled
from .columns import GRADE, UNIT_WORDS, Chosen, ask_which, find_roles, headed, heads, point_at
from .report import Report
from .table import is_note, with_row_names
from .times import TIME_UNITS, length
from .values import missing, proportion, text, words

BY_COLUMNS, BY_ROWS = "ratings-in-columns", "ratings-in-rows"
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


def may_be_summary(label: Cell) -> bool:
    return heads(label, f"{GROUPS}|{COUNTS}|{TOTAL.pattern}")


class Point(NamedTuple):
    rating: str
    horizon: Cell
    value: Cell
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
    """The cells of one table of rates, not yet interpreted."""

    report: Report
    top: int  # the row of its headings
    layout: str
    corner: Cell  # the heading of its rows' names, or in long form of its horizons
    titles: list[Cell]  # all that may state its units or subject, the nearest first
    area: Area
    points: list[Point] = field(default_factory=list)
    unused: list[Cell] = field(default_factory=list)  # the headings of other columns

    @property
    def place(self) -> str:
        sheet = self.report.grid.sheet
        return f"{sheet}!{self.area}" if sheet else str(self.area)

    @property
    def has_grades(self) -> bool:
        return any(grade(rating) is not None for rating in {point.rating for point in self.points})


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
            size = sum(map(len, [*grid.within(self.area).rows, *grid.arrays]))
            if size > MOST_CELLS:
                what = f"is over the limit of {MOST_CELLS:,} cells for a table of rates"
                name = f"sheet {grid.sheet!r}" if grid.sheet else "the file"
                raise refusal(f"{name} {what}", ANY_SHEET if len(grids) > 1 else ANY_RANGE)
        found = [one for grid in grids for one in self._in_one(grid)]
        if tables := [one for one in found if isinstance(one, Curves)]:
            return tables
        lacking = "found no table of cumulative rates"
        if others := [one for one in found if isinstance(one, Problem)]:
            raise error([others[0]._replace(what=f"{lacking}: {others[0].what}")])
        if self.chosen:
            lacking += f" with the columns {listed(self.chosen.values())}"
        needs = "it needs ratings along one side, and horizons such as 1, 5Y or 60M along the other"
        raise refusal(lacking, needs)

    def _in_one(self, grid: Grid) -> list[Curves | Problem]:
        """An area with no headings takes those above it."""
        grid = with_row_names(replace(grid, rows=[*map(grid.row, range(grid.height))]))
        found = list(self._scan(grid.within(self.area)))
        if self.area and not any(isinstance(one, Curves) for one in found):
            found += self._scan(grid.within(self.area._replace(top=0)))
        return found

    def _scan(self, grid: Grid) -> Iterator[Curves | Problem]:
        """Try each row as headings. If it heads a table, the search goes on below that."""
        if grid.index is None and (edge := _second_corner(grid)):  # they lie side by side
            yield from self._scan(grid.within(Area(right=edge)))
            yield from self._scan(grid.within(Area(left=edge)))
            return
        titles: list[Cell] = []
        r = 0
        while r < (len(grid.rows) if grid.index is None else 1):
            row, end = grid.rows[r], r + 1
            if _may_be_headings(grid, r):
                other = _other_kind(grid, r)
                is_a_matrix = other and "matrix" in other.what  # numbered grades pass for horizons
                if not is_a_matrix and (headings := self._long(grid, r) or self._wide(grid, r)):
                    blocks, stray, end = _body(grid, headings, self.area is not None)
                    yield from self._filled(grid, headings, blocks, stray, titles)
                    row, titles = [], []
                elif other:
                    yield other._replace(what=f"the table at row {r + 1} looks like {other.what}")
                    end += len(list(takewhile(_is_data, grid.rows[end:])))
            titles = [row[k] for k in filled(row)] + titles[:MOST_TITLES]
            r = end

    def _long(self, grid: Grid, top: int) -> Headings | None:
        """A row for each rating and horizon. A heading such as "1-year PD" is also the horizon."""
        header = grid.rows[top]
        roles = find_roles(header, ROLES, self.chosen)
        timed = [k for k in filled(header) if length(header[k])]
        keys = [roles[role][0] for role in ("rating", "horizon") if role in roles]
        if (
            "horizon" not in roles
            and len(timed) == 1
            and re.search("pd|default", words(header[timed[0]]))
        ):
            roles |= {"horizon": timed, "rate": timed}
        if len(roles) < 3 or self.layout not in (None, "long") or roles["rate"][0] in keys:
            return None
        headings = Headings(top, "long", keys, roles["rate"][:1])
        return headings if _body(grid, headings, False, LOOK_AHEAD)[0] else None

    def _wide(self, grid: Grid, top: int) -> Headings | None:
        """Ratings along one side, and horizons along the other."""
        header = grid.rows[top]
        below = next((row for row in grid.rows[top + 1 : top + 6] if len(filled(row)) > 1), header)
        corners = [k for k in filled(header) if heads(header[k], CORNER)]
        label = min(filled(header)[0], filled(below)[0])
        label = (
            corners[0] if corners and corners != filled(header)[-1:] * (len(header) < 3) else label
        )
        values = [k for k in filled(header) if k != label and not heads(header[k], NUMBERING)]
        numbers = [k for k in filled(below) if k != label and proportion(below[k])]
        if (
            self.layout == "long"
            or grade(header[label]) is not None
            or 2 * len(values) <= len(numbers)
        ):
            return None
        blocks = _body(grid, Headings(top, "", [label], values), False, LOOK_AHEAD)[0]
        names = [at(grid.rows[r], label) for r in blocks[0].rows] if blocks else []
        across, down = _timed_sides(header[label], [header[k] for k in values], names)
        if not names or heads(names[0], CORNER) or not (across or down):
            return None
        likelier = self.on_a_tie if across == down else BY_ROWS if across > down else BY_COLUMNS
        layout, keys = self.layout or likelier, [label]
        if layout == BY_ROWS and len(set(names)) < len(names):  # such as Bucket, beside Segment
            keys += [k for k in values if heads(header[k], RATING)]
        return Headings(top, layout, keys, [k for k in values if k not in keys])

    def _filled(
        self,
        grid: Grid,
        headings: Headings,
        blocks: list["Block"],
        stray: list[int],
        titles: list[Cell],
    ) -> Iterator[Curves]:
        """A table for each block, with the questions about the way in which it lies."""
        top, layout, keys, values = headings
        header = grid.rows[top]
        corner = header[keys[-1] if layout == "long" else keys[0]]
        own = [header[k] for k in values] if layout in ("long", BY_ROWS) else []
        for block in blocks:
            rows = [r for r in block.rows if not self.area or r >= self.area.top]
            if not rows:
                continue
            first = top if block is blocks[0] else rows[0]
            area = Area(first, min(keys + values), rows[-1] + 1, max(keys + values) + 1)
            said = [*block.titles, corner, *own, *titles]
            curves = Curves(Report(grid), top, layout or BY_COLUMNS, corner, said, area)
            (_fill_long if layout == "long" else _fill_wide)(curves, headings, rows)
            self._ask_of_columns(curves, headings)
            cells = pd.Series(
                {(r, keys[0]): at(grid.rows[r], keys[0]) for r in stray}, dtype=object
            )
            what = "these rows have rates, but lie below a row of words"
            curves.report.ask(what, f"take them in or leave them out with {ANY_RANGE}", cells)
            curves.report.note("not used", listed(block.aliens))
            if curves.points:
                yield curves

    def _ask_of_columns(self, curves: Curves, headings: Headings) -> None:
        report, header = curves.report, curves.report.grid.rows[curves.top]
        if not headings.layout:
            report.ask(
                "both sides of the table could be its horizons",
                Option("layout", BY_ROWS, BY_COLUMNS),
            )
        if headings.layout == "long":
            for role, columns in find_roles(header, ROLES, self.chosen).items():
                if len(columns) > 1:
                    ask_which(header, role, columns, report)
            return
        first = "rating" if curves.layout == BY_ROWS else "horizon", headings.keys[:1]
        for role, heading in self.chosen.items():
            if heading is not None and (role, headed(header, heading)) != first:
                what = f"{keyword('columns')} names {quoted(heading)}, which cannot be applied"
                report.ask(what, "it needs a column of ratings, one of horizons and one of rates")


def _is_data(row: Row) -> bool:
    return any(map(proportion, row)) and row[0] != "" and not heads(row[0], CORNER)


def _may_be_headings(grid: Grid, r: int) -> bool:
    """Not a comment, nor a row that has numbers just where the one above it has."""
    row, above = grid.rows[r], grid.rows[r - 1] if r else []
    if not row or text(row[0]).startswith("#"):
        return False
    is_alike = [*map(bool, map(proportion, row))] == [*map(bool, map(proportion, above))]
    return not (is_alike and _is_data(row))


def _second_corner(grid: Grid) -> int | None:
    """The column in which a heading such as Rating comes again, and so starts another table."""
    for row in grid.rows[:SEARCHED_ROWS]:
        corners = [k for k in filled(row) if isinstance(row[k], str) and heads(row[k], CORNER)]
        for k in corners[1:]:
            if row[k] == row[corners[0]] and k > corners[0] + 1:
                return k
    return None


def _timed(labels: Sequence[Cell]) -> int:
    """How much some labels look like horizons: most with units, less if bare, least if foreign."""
    read = [found for found in map(length, labels) if found]
    likely = [x for x in read if x.unit or abs(12 * x.number - round(12 * x.number)) < 0.05]
    if 2 * len(likely) <= sum(not may_be_summary(label) for label in labels):
        return 0
    units = {found.unit for found in likely}
    return 5 if units & TIME_UNITS.keys() else 2 if "" in units else 1


def _timed_sides(corner: Cell, headings: list[Cell], names: list[Cell]) -> tuple[int, int]:
    """How much a table's headings look like its horizons, and how much its rows' names do."""
    across, down = _timed(headings), _timed(names)
    if any(grade(heading) is not None for heading in headings):
        across = 0
    if heads(corner, HORIZON) and not across and any(map(length, names)):  # such as 0.1, 0.7
        down = down or 2
    if down < 5 and heads(corner, RATING) and any(heads(heading, RATE) for heading in headings):
        down = 0  # numbered grades, each with its PD
    if across and down:
        return across + 2 * heads(corner, RATING), down + 2 * heads(corner, HORIZON)
    return across, down


class Block(NamedTuple):
    """Rows of data under one row of headings. A name that comes again after a gap starts another."""

    rows: list[int]
    titles: list[Cell]
    aliens: list[Cell]  # the names of rows of another kind, after a gap


def _body(
    grid: Grid, headings: Headings, is_pointed_at: bool, most: int | None = None
) -> tuple[list[Block], list[int], int]:
    """The blocks under some headings; any stray rows of rates below them; and where they end."""
    header, label = grid.rows[headings.top], headings.keys[-1 if headings.layout == "long" else 0]
    runs: list[Block] = []
    titles: list[Cell] = []
    stray: list[int] = []
    end, after_gap = headings.top + 1, True
    for r in range(end, len(grid.rows))[:most]:
        row = grid.rows[r]
        name, cells = (
            at(row, label),
            [at(row, k) for k in headings.values if not missing(at(row, k))],
        )
        is_known = grade(name) is not None or length(name) is not None
        has_numbers = any(map(proportion, cells))
        is_sentence = len(words(name).split()) > 3 and len(headings.values) > 1 and len(cells) == 1
        is_in_brackets = name == "" and all(re.fullmatch(r"\(.*\)", text(cell)) for cell in cells)
        repeats = [at(row, k) for k in headings.values] == [header[k] for k in headings.values]
        if not cells or is_note(row) or (is_sentence and not is_known and not _are_rates(cells)):
            if runs and row and is_note(row):  # it may state the units
                runs[0].titles.extend(
                    re.findall(r"\bin (?:basis points|bps?|per ?cent|%)", str(row))
                )
            elif not is_known:
                titles += [row[k] for k in filled(row)][:MOST_TITLES]
            after_gap = True
        elif not runs and not is_known and not has_numbers:
            if not all(heads(cell, UNIT_WORDS) for cell in cells):
                break
            titles += row
        elif is_in_brackets:  # the deviations that S&P prints under each row
            continue
        elif runs and (
            heads(name, CORNER) or (after_gap and not is_known and (repeats or name == ""))
        ):
            break
        elif runs and after_gap and filled(row)[0] < min(label, filled(header)[0]):
            break
        elif runs and not has_numbers and not is_known:
            if not is_pointed_at:
                stray = [] if most else _strays(grid, headings, runs, r)
                break
        else:
            if after_gap:
                runs.append(Block([], titles, []))
            runs[-1].rows.append(r)
            titles, after_gap, end = [], False, r + 1
    return _joined(grid, headings, runs), stray, end


def _name(row: Row, keys: list[int]) -> str:
    return " ".join(text(at(row, k)) for k in keys)


def _joined(grid: Grid, headings: Headings, runs: list[Block]) -> list[Block]:
    """Runs with gaps between them are one block, until a name comes again."""
    blocks, seen = runs[:1], set()
    for run in runs:
        names = [_name(grid.rows[r], headings.keys) for r in run.rows]
        is_alien = headings.layout == BY_COLUMNS and not _timed(names)
        if headings.layout == BY_ROWS and any(grade(name) is not None for name in seen):
            is_alien = not any(grade(name) is not None or may_be_summary(name) for name in names)
        if seen and is_alien:
            blocks[-1].aliens.extend(names)
            continue
        if seen & set(map(str.casefold, names)) and headings.layout != "long":
            blocks.append(run._replace(titles=run.titles + blocks[0].titles))
            seen = set()
        elif seen:
            blocks[-1].rows.extend(run.rows)
        seen |= set(map(str.casefold, names))
    return blocks


def _strays(grid: Grid, headings: Headings, runs: list[Block], start: int) -> list[int]:
    """The rows of rates from a row of words down to the next table, which a known name starts."""
    names = {_name(grid.rows[r], headings.keys) for run in runs for r in run.rows}
    stray = []
    for r, row in enumerate(grid.rows[start:], start):
        cells = [at(row, k) for k in headings.values]
        if _name(row, headings.keys) in names:
            return []
        if any(heads(cell, CORNER) for cell in row) or any(grade(x) is not None for x in cells):
            break
        if _are_rates(cells) and not is_note(row):
            stray.append(r)
    return stray


def _are_rates(cells: list[Cell]) -> bool:
    """One whole number is not enough, as it may be a year or a count."""
    numbers = [found for cell in cells if (found := proportion(cell))]
    return len(numbers) > 1 or any(found.unit or found.number % 1 for found in numbers)


def _fill_long(curves: Curves, headings: Headings, rows: list[int]) -> None:
    grid, [k], name = curves.report.grid, headings.values, ""
    header = grid.rows[headings.top]
    curves.unused = [header[j] for j in filled(header) if j not in (*headings.keys, k)]
    for r in rows:
        when = (r, headings.keys[1]) if len(headings.keys) > 1 else (headings.top, k)
        name = text(at(grid.rows[r], headings.keys[0])) or name  # it may be written only once
        horizon = at(grid.rows[when[0]], when[1])
        curves.points.append(Point(name, horizon, at(grid.rows[r], k), (r, k), when))


def _fill_wide(curves: Curves, headings: Headings, rows: list[int]) -> None:
    grid, by_rows = curves.report.grid, curves.layout == BY_ROWS
    header, label = grid.rows[headings.top], headings.keys[0]
    beyond = {
        (r, k): x
        for r in rows
        for k, x in enumerate(grid.rows[r])
        if k > label and at(header, k) == ""
    }
    unheaded = {
        at: x
        for at, x in beyond.items()
        if proportion(x) and (at[1] < len(header) or not grid.separator)
    }
    curves.report.ask("a value has no heading", cells=pd.Series(unheaded, dtype=object))
    for k in headings.values:
        cells = [at(grid.rows[r], k) for r in rows]
        is_expected = length(header[k]) if by_rows else grade(header[k]) is not None
        if not is_expected and not any(map(proportion, cells)):
            curves.unused.append(header[k])
            continue
        for r, cell in zip(rows, cells, strict=True):
            name = _name(grid.rows[r], headings.keys)
            rating, time = (
                (name, header[k]) if by_rows else (text(header[k]), at(grid.rows[r], label))
            )
            if signed := re.fullmatch(r"(.+?) ?[(\[]?(%|\bbps?)[)\]]?", rating):  # "BBB (%)"
                rating, number = signed[1], proportion(cell)
                cell = f"{cell}{signed[2]}" if number and not number.unit else cell
            when = (headings.top, k) if by_rows else (r, label)
            curves.points.append(Point(rating, time, cell, (r, k), when))


def _other_kind(grid: Grid, top: int) -> Problem | None:
    """What the table under this row is, if it is of a kind often taken for cumulative rates."""
    header, below = grid.rows[top], list(takewhile(bool, grid.rows[top + 1 : top + 9]))
    if len(filled(header)) < 2 or not below or not any(map(proportion, below[0])):
        return None
    across, down = set(map(text, header)), {text(row[filled(row)[0]]) for row in below}

    def add_up(rows: list[Row], least: float) -> bool:
        sums = [sum(found.number for cell in row if (found := proportion(cell))) for row in rows]
        return all(least < x < 1.02 or least < x / 100 < 1.02 for x in sums)

    is_unlabelled = (
        len(below) > 1 and all(map(proportion, below[0])) and all(map(proportion, header))
    )
    shares_labels = len(across & down) > 1 and add_up(
        [x[filled(x)[0] + 1 :] for x in below[:2]], 0.7
    )
    if (
        shares_labels
        or (is_unlabelled and add_up(below, 0.995))
        or {"from", "to"} <= {*map(words, header)}
    ):
        return Problem("a transition matrix", "take its powers, as the formats page shows")
    if are_calendar_years(down) and all(
        re.fullmatch(r"(?i)(?!grade)[a-z]{4,}[ _]?\d+|mob.*", text(x)) for x in header[1:]
    ):
        what = f"curves by vintage, but {quoted(header[1])} is not a horizon"
        return Problem(what, "head the columns with lengths of time, such as 12M or 1Y")
    if are_calendar_years(across) or are_calendar_years(down):
        return Problem(
            "yearly rates, by calendar year", "give cumulative ones, by years since rating"
        )
    is_a_list = all(any(heads(cell, role) for cell in header) for role in (RATING, RATE))
    return Problem("a list of rates with no horizons", point_at("horizon")) if is_a_list else None
