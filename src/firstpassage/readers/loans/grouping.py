"""Which column `group_by` means. It is a heading that the user sees, or else a column's role."""

from numbers import Integral

import pandas as pd

from ..._messages import Option, Problem, keyword, listed, quoted
from ..._warnings import caution
from ..headings import Roles, point_at
from ..labels import is_placeholder
from ..report import Report
from ..sheets import Cell, as_cell, filled
from ..values import text, words

LABELS = ("name", "rating", "sector")  # the roles that may stand for their columns
NUMBERS = ("pd", "exposure", "lgd", "maturity")  # the other columns that the reader returns


def check(group_by: object) -> None:
    if not isinstance(group_by, str | Integral | None):
        raise ValueError(f"group_by must be one column's heading, got a {type(group_by).__name__}")


def in_file(header: list[Cell], roles: Roles, group_by: str, report: Report) -> Roles:
    """The roles, with one more for the column to group by, unless it is returned anyway."""
    role = group_by.casefold()
    named_column = _headed(header, group_by)
    role_column = roles[role][0] if role in roles and role in LABELS + NUMBERS else None
    if role_column is not None and named_column in (None, role_column):
        return roles
    if named_column is None:
        report.stop(_unknown(header, group_by))
    if group_by not in LABELS + NUMBERS:  # by its exact spelling, as Name can stand beside name
        return roles | {"group": [named_column]}

    # Two columns would be returned under one name, so one of them must give way.
    if group_by == "name" and (role_column is None or header[named_column] == "name"):
        return roles | {"name": [named_column]}
    if role_column is None or group_by in NUMBERS:
        report.stop(Problem(f"{keyword('group_by')} cannot be {group_by!r}", "rename that column"))
    used, other = quoted(header[role_column]), quoted(header[named_column])
    what = f"loans are grouped by {used}, and not by {other}"
    report.doubts.append(Problem(what, point_at(role)))
    return roles


def in_frame(frame: pd.DataFrame, header: list[Cell], group_by: str, report: Report) -> int:
    """The position of the column to group by.

    `read_portfolio` renames columns for their roles, and records the role of each of its file's
    headings, or None. So `group_by` may be such a heading.
    """
    role_of: dict[str, str | None] = frame.attrs.get("headings", {})
    heading = words(str(group_by))
    keep = "to keep a file's column, name it to read_portfolio too"
    k = _headed(header, group_by)
    if k is None and (role := role_of.get(heading)):
        k = _headed(header, role)
    if k is None:
        report.stop(_unknown(header, group_by)._replace(fix=keep))
    if role_of and (found := header[k]) in LABELS:
        # Name was asked for, and the file has one, but the frame's name is from its Borrower.
        is_another = found != group_by and heading in role_of and role_of[heading] != found
        # The file had no names, so they are "row 2" and so on, and would group nothing.
        is_made_up = found not in role_of.values() and frame.iloc[:, k].dropna().is_unique
        if is_another or is_made_up:
            report.stop(Problem(f"no column {quoted(group_by)} was read from the file", keep))
    return k


def warn_if_apart(frame: pd.DataFrame, header: list[Cell], names: list[int]) -> None:
    """With no `group_by`, say if loans share the label that was read to group by, or a name."""
    kept = _headed(header, frame.attrs["group_by"]) if "group_by" in frame.attrs else None
    for column in [k for k in (kept, *names[:1]) if k is not None]:
        labels = frame.iloc[:, column].dropna()
        repeated = [x for x in labels[labels.duplicated()].unique() if not is_placeholder(str(x))]
        if repeated:
            what = f"several rows are for {listed(repeated, 2)}, but they default separately"
            caution(str(Problem(what, Option("group_by", header[column]))))
            return


def _headed(header: list[Cell], heading: str) -> int | None:
    """The column with just that heading, or else the first with its words."""
    alike = [k for k in filled(header) if words(header[k]) == words(as_cell(heading))]
    return min(alike, key=lambda k: text(header[k]) != heading, default=None)


def _unknown(header: list[Cell], group_by: str) -> Problem:
    headings = listed((header[k] for k in filled(header)), 12)
    return Problem(f"{keyword('group_by')} must be one of {headings}, not {quoted(group_by)}")
