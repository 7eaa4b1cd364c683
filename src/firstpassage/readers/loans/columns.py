"""Which of a portfolio's columns plays which role, by its heading.

The book's page on the design says how to add one.
"""

import re
from typing import NamedTuple

import pandas as pd

from ..._messages import Option, Problem, listed, quoted
from ..headings import GRADE, MONEY, Chosen, Roles, find_columns, heads, point_at, rivals
from ..report import Report
from ..sheets import Cell, Sheet, filled
from ..values import any_amount, missing, proportion, text, words

SAMPLE = 200  # rows by which a column with no role is judged
AGENCY_RULES = ("first", "middle", "worst")
_PARTY = "obligor|borrower|issuer|counterparty|company|firm|customer|client|entity"
_LOAN = "loan|facility|security|holding"
_COUNTED = "(loan|account|contract|obligor|borrower)"
_LESSER = "snp|sp|standard (and )?poor s|moody|dbrs|kbra"  # give way to a column called rating
_AGENCY = f"s p|moody s|fitch|{_LESSER}"
#: An agency's long-term rating, under a heading too long for `ROLES`.
_SPELT_OUT = re.compile(
    rf"(?!.*\b(short|st|date|outlook|watch|prior|previous)\b)(?=.*\b({_AGENCY})\b).*\brating\b"
)

#: The headings of each role, as `heads` matches them.
ROLES = {
    "name": rf"({_PARTY}|{_LOAN})( name| id| no| number)?|name|id|ticker",
    "rating": rf"{GRADE}|{_AGENCY}",
    "pd": r".*\b(pd|default prob(ability)?|prob(ability)? of default)\b.*|pd\d+[ym]|\d+[ym]pd",
    "exposure": r"exposure( at default| amount)?|ead|notional( amount)?"
    r"|(loan |funded )?(amount|amnt)"
    r"|(outstanding |current )?(balance|principal)|outstanding|par( amount| value)?|face value",
    "lgd": r".*\blgd\b.*|loss given default|(loss )?severity",
    "recovery": "recovery( rate)?|rr",
    "sector": "sector|industry( sector| group)?",
    "currency": "currency|ccy",
    "maturity": r"((remaining|residual|final|loan) )?(maturity|mty)( date|( in)? (years|months))?"
    r"|(years|months|time) to maturity|remaining (term|life)( years| months)?|(due|end) date",
    "status": r"(\w+ ){0,3}(status|stage)|((is |in )?default(ed)?|npl|non performing)( flag)?",
    "count": rf"((n|no|num|number|count)( of)? )?{_COUNTED}s|{_COUNTED}s? count|count",
}
#: Headings that resemble a role's, but say that they hold something else.
_IMPOSTORS = {
    "pd": r"lifetime|cumul|grade|band|(?<!\d)(?!1 ?y|12 ?m)\d+ ?[ym]",
    "lgd": rf"\b({MONEY}|amount|grade|band)\b",
    "recovery": rf"\b({MONEY})\b",
    "exposure": r"%|percent|pct",
}
_VAGUE = r"notional( amount)?|(loan )?(amount|amnt)|balance"
_NOT_AT_RISK = "undrawn|collateral|property|to value|payment|instal|interest|fee|income"
_WANTED = {"pd": "a one-year PD", "lgd": "a share", "recovery": "a share", "exposure": "an amount"}
#: Words in a heading that was not used, which make it worth a mention if their role is unfilled.
_HINTS = {
    "rating": rf"rating|grade|\b({_AGENCY})\b",
    "pd": r"(?<![a-z])(pds?|edf)(?![a-z])|probab",
    "exposure": r"expos|value|worth|amount|balance|\bdrawn|nominal",
    "lgd": r"lgd|severity",
    "recovery": r"recover",
    "sector": r"sector|industry",
    "maturity": r"matur|tenor|(?<!long )(?<!short )\bterm\b",
}


def roles_in(header: list[Cell], chosen: Chosen) -> Roles:
    """The columns that could play each role, for the roles that have any."""
    found = find_columns(header, ROLES, chosen)
    for role in _IMPOSTORS.keys() - chosen.keys():
        found[role] = [k for k in found[role] if not _is_impostor(header[k], role)]
    if not found["rating"] and not found["pd"] and "rating" not in chosen:
        found["rating"] = _spelt_out(header)
    return {role: columns for role, columns in found.items() if columns}


def is_whole(roles: Roles) -> bool:
    """Whether some columns are enough for a portfolio."""
    return "exposure" in roles and ("rating" in roles or "pd" in roles)


def is_rated(roles: Roles) -> bool:
    return len(roles) > 1 and ("rating" in roles or "pd" in roles)


def settle(
    sheet: Sheet, top: int, roles: Roles, chosen: Chosen, combine: bool, report: Report
) -> Roles:
    """One column for each role, except statuses, counts and, if they are to `combine`, the ratings."""
    header = sheet.rows[top]
    roles = dict(roles)
    if "name" in roles:  # a borrower is better than a loan, and a name than a number
        worse = f"({_LOAN}).*", ".*(id|no|number)"
        roles["name"] = [min(roles["name"], key=lambda k: [heads(header[k], w) for w in worse])]
    if "rating" in roles and "rating" not in chosen:
        roles["rating"] = _settle_ratings(header, roles["rating"], combine, report)
    for role, columns in roles.items():
        if (
            len(columns) > 1
            and role not in ("status", "count")
            and (role != "rating" or role in chosen)
        ):
            said = report.doubts if role == "maturity" else report.faults
            said.append(rivals(header, role, columns))
            roles[role] = columns[:1]

    unused = unused_columns(sheet, top, roles)
    asked = [role for role, heading in chosen.items() if heading is not None]
    needed = dict.fromkeys([*asked, "exposure", "pd" if "pd" in roles else "rating"])
    lacking = [role for role in needed if role not in roles]
    report.faults[:0] = [_lacks(role, chosen.get(role), unused) for role in lacking]
    for role in _HINTS:
        played = {"lgd", "recovery"} if role in ("lgd", "recovery") else {role}
        if played & {*roles, *lacking, *chosen}:
            continue
        if like := hinted(role, unused):
            what = f"{listed(like)} was not used, and may be the {role}"
            report.doubts.append(Problem(what, point_at(role, *like)))
        elif like := hinted(role, unused, impostors=True):
            what = f"{listed(like, 2)} was not used, as it seems not to be {_WANTED[role]}"
            report.doubts.append(Problem(what))
    if "exposure" in roles and "exposure" not in chosen:
        doubt_vague_exposure(header[roles["exposure"][0]], unused, report)
    if unused:
        report.note("not used", listed((column.heading for column in unused), 12))
    return roles


class Unused(NamedTuple):
    """A column with no role."""

    heading: Cell
    is_text: bool  # its first rows have words, and no number


def unused_columns(sheet: Sheet, top: int, roles: Roles) -> list[Unused]:
    first_rows = pd.RangeIndex(top + 1, sheet.height)[:SAMPLE]

    def is_text(k: int) -> bool:
        cells = [cell for cell in sheet.column(k, first_rows).unique() if not missing(cell)]
        return bool(cells) and not any(proportion(x) or any_amount(x) is not None for x in cells)

    header, used = sheet.rows[top], {k for columns in roles.values() for k in columns}
    return [Unused(header[k], is_text(k)) for k in filled(header) if k not in used]


def hinted(role: str, unused: list[Unused], impostors: bool = False) -> list[Cell]:
    """The headings that have a word of a role's, over cells that could play it."""
    fitting = (x.heading for x in unused if not (x.is_text and role in _WANTED))
    like = (heading for heading in fitting if re.search(_HINTS.get(role, role), words(heading)))
    return [heading for heading in like if _is_impostor(heading, role) == impostors]


def doubt_vague_exposure(heading: Cell, unused: list[Unused], report: Report) -> None:
    """A notional, an amount or a balance need not be what is at risk."""
    others = [x for x in hinted("exposure", unused) if not re.search(_NOT_AT_RISK, words(x))]
    if others and heads(heading, _VAGUE):
        what = f"the exposure is from {quoted(heading)}, but could be from {listed(others)}"
        report.doubts.append(Problem(what, point_at("exposure")))


def _lacks(role: str, asked: str | None, unused: list[Unused]) -> Problem:
    likely = hinted(role, unused)
    name = "rating or PD" if role == "rating" else role
    what = f"found no {name} column" if asked is None else f"found no column {quoted(asked)}"
    if unused:
        what += f" among {listed(likely + [column.heading for column in unused])}"
    return Problem(what, point_at(role, *likely))


def _settle_ratings(
    header: list[Cell], columns: list[int], combine: bool, report: Report
) -> list[int]:
    named = [k for k in columns if re.search(rf"\b({_AGENCY})\b", words(header[k]))]
    agencies = sorted({*named, *_spelt_out(header)})
    if combine:
        return agencies if len(agencies) > 1 else columns

    fix = Option("agencies", *AGENCY_RULES)
    main = [k for k in columns if not heads(header[k], _LESSER)]
    if len(main) == 1 and main[0] not in named:
        columns, others = main, sorted({*columns, *agencies} - {*main})
    else:
        others = [k for k in agencies if k not in columns]
    if len(columns) > 1:
        problem = rivals(header, "rating", columns)
        report.faults.append(problem._replace(fix=fix) if len(agencies) > 1 else problem)
        return columns[:1]
    if others:
        passed = listed(header[k] for k in others)
        what = f"the rating is from {quoted(header[columns[0]])}, and not from {passed}"
        report.doubts.append(Problem(what, fix))
    return columns


def _spelt_out(header: list[Cell]) -> list[int]:
    return [k for k in filled(header) if _SPELT_OUT.match(words(header[k]))]


def _is_impostor(heading: Cell, role: str) -> bool:
    said = words(heading).replace("12 m", "12m")
    if "%" in text(heading):
        said += "%"
    return role in _IMPOSTORS and bool(re.search(_IMPOSTORS[role], said))
