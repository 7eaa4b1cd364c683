"""The columns that have no role. They are listed, and doubted if one could matter."""

import re

import pandas as pd

from ..._messages import Problem, listed, quoted
from ..headings import Chosen, Roles, heads, point_at
from ..report import Report
from ..sheets import Cell, Sheet, filled
from ..values import any_amount, proportion, words
from .columns import is_impostor

SAMPLE = 200  # rows by which such a column is judged
_VAGUE = r"notional( amount)?|(loan )?(amount|amnt)|balance"
_NOT_AT_RISK = (
    "undrawn|collateral|property|to value|payment|instal|interest amount|accrued|fee|income"
)
_OF_MONEY = r"expos|value|worth|amount|balance|\bdrawn|nominal"
#: Words in a heading that was not used, which are worth a warning if their role is unfilled.
_HINTS = {
    "pd": r"(?<![a-z])(pds?|edf)(?![a-z])|probab",
    "lgd": "lgd|severity|recover",
    "sector": "sector|industry",
    "maturity": r"matur|tenor|(?<!long )(?<!short )\bterm\b",
}


def check(sheet: Sheet, top: int, roles: Roles, chosen: Chosen, report: Report) -> None:
    """Refuse a table that lacks a role that it needs, and say which columns were not used."""
    unused = headings(sheet.rows[top], roles)
    asked = [role for role, heading in chosen.items() if heading is not None]
    needed = dict.fromkeys([*asked, "exposure", "pd" if "pd" in roles else "rating"])
    lacking = [role for role in needed if role not in roles]
    report.faults[:0] = [lacks(role, chosen.get(role), unused) for role in lacking]

    settled = {"lgd" if role == "recovery" else role for role in [*roles, *chosen]}
    for role, hint in _HINTS.items():
        like = [k for k, heading in unused.items() if re.search(hint, words(heading))]
        like = [k for k in like if role not in ("pd", "lgd") or _has_numbers(sheet, top, k)]
        if like and role not in settled:
            what = f"{listed(map(unused.get, like))} was not used, as it is not plainly the {role}"
            report.doubts.append(Problem(what))
    if "exposure" in roles and "exposure" not in chosen:
        doubt_vague_exposure(sheet, top, roles, report)
    if unused:
        report.note("not used", listed(unused.values(), 12))


def headings(header: list[Cell], roles: Roles) -> dict[int, Cell]:
    used = {k for columns in roles.values() for k in columns}
    return {k: header[k] for k in filled(header) if k not in used}


def lacks(role: str, asked: str | None, unused: dict[int, Cell]) -> Problem:
    name = {"rating": "rating or PD", "lgd": "LGD or recovery"}.get(role, role)
    fix = point_at("rating", "pd") if role == "rating" else point_at(role)
    what = f"found no {name} column" if asked is None else f"found no column {quoted(asked)}"
    return Problem(f"{what} among {listed(unused.values(), 12)}" if unused else what, fix)


def doubt_vague_exposure(sheet: Sheet, top: int, roles: Roles, report: Report) -> None:
    """A notional, an amount or a balance need not be what is at risk."""
    used = sheet.rows[top][roles["exposure"][0]]
    others = [
        heading
        for k, heading in headings(sheet.rows[top], roles).items()
        if re.search(_OF_MONEY, words(heading)) and not re.search(_NOT_AT_RISK, words(heading))
        if not is_impostor(heading, "exposure") and _has_numbers(sheet, top, k)
    ]
    if others and heads(used, _VAGUE):
        what = f"the exposure is from {quoted(used)}, but could be from {listed(others)}"
        report.doubts.append(Problem(what, point_at("exposure")))


def _has_numbers(sheet: Sheet, top: int, k: int) -> bool:
    cells = sheet.column(k, pd.RangeIndex(top + 1, sheet.height)[:SAMPLE]).unique()
    return any(proportion(cell) or any_amount(cell) is not None for cell in cells)
