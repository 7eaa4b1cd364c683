"""Which column `group_by` means. It is a heading that the user sees, or else a column's role."""

import pandas as pd

from ..._messages import Problem, keyword, listed, quoted
from ..headings import Roles, point_at
from ..report import Report
from ..sheets import Cell, as_cell, filled
from ..values import text, words

LABELS = ("name", "rating", "sector")  # the roles that may stand for their columns
NUMBERS = ("pd", "exposure", "lgd", "maturity")  # the other columns that the reader returns


def in_file(header: list[Cell], roles: Roles, group_by: str, report: Report) -> Roles:
    """The roles, with a "group" unless a column that is returned anyway will serve."""
    k, role = _headed(header, group_by), group_by.casefold()
    playing = roles.get(role, [None])[0] if role in LABELS + NUMBERS else None
    if playing is not None and k in (None, playing):
        return roles
    if k is None:
        report.stop(_unknown(header, group_by))
    if group_by not in LABELS + NUMBERS:
        return roles | {"group": [k]}
    # The column could not be returned beside the role's, as the two would share a name.
    if group_by in NUMBERS:
        report.stop(Problem(f"{keyword('group_by')} cannot be {group_by!r}", "rename that column"))
    if playing is None or header[k] == group_by:
        return roles | {role: [k]}
    what = f"loans are grouped by {quoted(header[playing])}, and not by {quoted(header[k])}"
    report.doubts.append(Problem(what, point_at(role, header[k])))
    return roles


def in_frame(frame: pd.DataFrame, header: list[Cell], group_by: str, report: Report) -> int:
    """If the frame is from `read_portfolio`, `group_by` may be one of its file's headings."""
    role_of: dict[str, str | None] = frame.attrs.get("headings", {})  # None if it was not used
    k, said = _headed(header, group_by), words(str(group_by))
    keep = "to keep a file's column, name it to read_portfolio too"
    if k is None and (role := role_of.get(said)):
        k = _headed(header, role)
    if k is None:
        report.stop(_unknown(header, group_by)._replace(fix=keep))
    if role_of and header[k] in LABELS:
        is_another = header[k] != group_by and role_of.get(said, header[k]) != header[k]
        is_made_up = header[k] not in role_of.values() and frame.iloc[:, k].dropna().is_unique
        if is_another or is_made_up:
            report.stop(Problem(f"no column {quoted(group_by)} was read from the file", keep))
    return k


def _headed(header: list[Cell], heading: str) -> int | None:
    """The column with just that heading, or else the first with its words."""
    alike = [k for k in filled(header) if words(header[k]) == words(as_cell(heading))]
    return min(alike, key=lambda k: text(header[k]) != heading, default=None)


def _unknown(header: list[Cell], group_by: str) -> Problem:
    headings = listed((header[k] for k in filled(header)), 12)
    return Problem(f"{keyword('group_by')} must be one of {headings}, not {quoted(group_by)}")
