"""The DataFrame given to `portfolio_risk`. The formats page lists how it differs from a file."""

from collections.abc import Collection

import pandas as pd

from ..._messages import Problem, listed, quoted
from ..._warnings import AccuracyWarning
from ..headings import Roles
from ..report import Report
from ..sheets import Cell, each, filled, from_frame
from ..units import stated_time_unit, stated_units
from ..values import proportion, text, words
from . import grouping, meaning
from .columns import ROLES, roles_in
from .options import Options
from .table import Table
from .unused import doubt_vague_exposure

NEEDED = ["exposure"], ["lgd", "recovery"], ["rating", "pd"]  # one of each


def as_loans(
    frame: pd.DataFrame, group_by: str | None, mapped: Collection[str], run_off: bool = False
) -> pd.DataFrame:
    """Every row is a loan, under its own name and label. A `mapped` label is never blank."""
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise ValueError("portfolio must be a DataFrame with a row per loan: see read_portfolio")
    grouping.check(group_by)
    sheet = from_frame(frame.reset_index(drop=True))._replace(labels=frame.index)
    report = Report(sheet, options_of="read_portfolio")
    roles = _roles(sheet.rows[0], group_by, run_off, report)
    doubt_vague_exposure(sheet, 0, roles, report)
    if group_by is not None:
        roles["group"] = [grouping.in_frame(frame, sheet.rows[0], group_by, report)]
    table = Table(sheet, 0, roles, pd.RangeIndex(1, len(frame) + 1), report)

    _doubt_stated_units(table)
    stated = next(map(stated_time_unit, table.headings("maturity")), None)
    was_read = "maturity" in frame.attrs.get("headings", {}).values()
    options = Options(
        defaulted="live" if frame.attrs.get("kept_live") else None,  # the reader has said so
        time_unit=stated or ("years" if was_read or not run_off else None),
        units="fraction",
        lgd_units="fraction",
        decimal=".",
        direct=True,
        mapped=mapped,
    )
    loans = meaning.complete(table, meaning.outline(table, options), options)
    report.finish(AccuracyWarning)
    if group_by is None:
        names = (roles_in(sheet.rows[0], {}) | roles).get("name", [])
        grouping.warn_if_apart(frame, sheet.rows[0], names)

    labels = each(table.cells("rating"), text)
    loans["rating"] = labels.where((loans.rating != "") | labels.isin(mapped))
    loans.insert(0, "name", _names(frame, roles).set_axis(loans.index))
    if "sector" not in loans:
        loans.insert(loans.columns.get_loc("lgd") + 1, "sector", pd.Series(dtype=object))
    loans.attrs = {}
    return loans.rename(columns={"group": "borrower"}).reset_index(drop=True)


def _roles(header: list[Cell], group_by: str | None, run_off: bool, report: Report) -> Roles:
    """A column has the role that it is named for. Other headings count only if they must."""
    likely = roles_in(header, {})
    roles: Roles = {
        role: likely[role] for role in ("status", "currency", "count") if role in likely
    }
    for role in [role for role in ROLES if role not in roles]:
        exact = [k for k in filled(header) if text(header[k]).lower() == role]
        if group_by != role:  # the reader may have kept Name, to group by, beside name
            exact = [k for k in exact if header[k] != group_by]
        if len(exact) > 1:
            report.stop(Problem(f"the portfolio has two columns {role!r}", "keep one"))
        if named := exact or [k for k in filled(header) if words(header[k]) == role]:
            roles[role] = named[:1]
    for needed in [*NEEDED, ["maturity"]] if run_off else NEEDED:
        if not roles.keys() & needed:
            roles |= {role: likely[role] for role in needed if len(likely.get(role, ())) == 1}
        if not roles.keys() & needed and needed in NEEDED:
            found = listed(header[k] for role in needed for k in likely.get(role, ())) or "none"
            what = f"the portfolio needs one column of {' or '.join(needed)}, and has {found}"
            report.stop(Problem(what))
    return roles


def _doubt_stated_units(table: Table) -> None:
    def is_bare(cell: Cell) -> bool:
        return (found := proportion(cell)) is not None and found.number > 0 and not found.unit

    for role in [role for role in ("pd", "lgd", "recovery") if role in table.roles]:
        [heading] = table.headings(role)
        units = stated_units([heading]) - {"fraction"}
        if units and any(map(is_bare, table.cells(role))):
            what = f"bare numbers under {quoted(heading)} were taken as fractions"
            fix = f"if they are in {min(units)}, go through read_portfolio"
            table.report.doubts.append(Problem(what, fix))


def _names(frame: pd.DataFrame, roles: Roles) -> pd.Series:
    """A loan with no name takes its label in the index."""
    names = frame.iloc[:, roles["name"][0]] if "name" in roles else None
    if names is not None and names.notna().all():
        return names.astype(object).infer_objects() if names.dtype == "category" else names
    labels = pd.Series(list(map(str, frame.index.tolist())), frame.index)
    return labels if names is None else names.astype(object).where(names.notna(), labels.to_numpy())
