"""Which of a portfolio's columns plays which role, by its heading.

The book's page on the design says how to add one.
"""

import re

from ..._messages import Option, Problem, listed, quoted
from ..headings import GRADE, MONEY, Chosen, Roles, find_columns, heads, rivals
from ..report import Report
from ..sheets import Cell, filled
from ..values import text, words

AGENCY_RULES = ("first", "middle", "worst")
_PARTY = "obligor|borrower|issuer|counterparty|company|firm|customer|client|entity"
_LOAN = "loan|facility|security|holding"
_COUNTED = "(loan|account|contract|facilit(y|ie)|obligor|borrower|customer)"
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
    "count": rf"((n|no|num|number|count)( of)? )?{_COUNTED}s|{_COUNTED}s? (count|cnt)|count",
}
#: Headings that resemble a role's, but say that they hold something else.
_IMPOSTORS = {
    "pd": r"lifetime|cumul|grade|band|(?<!\d)(?!1 ?y|12 ?m)\d+ ?[ym]",
    "lgd": rf"\b({MONEY}|amount|grade|band)\b",
    "recovery": rf"\b({MONEY})\b",
    "exposure": r"%|percent|pct",
}


def roles_in(header: list[Cell], chosen: Chosen) -> Roles:
    """The columns that could play each role, for the roles that have any."""
    found = find_columns(header, ROLES, chosen)
    for role in _IMPOSTORS.keys() - chosen.keys():
        found[role] = [k for k in found[role] if not is_impostor(header[k], role)]
    if not found["rating"] and not found["pd"] and "rating" not in chosen:
        found["rating"] = _spelt_out(header)
    return {role: columns for role, columns in found.items() if columns}


def is_whole(roles: Roles) -> bool:
    """Whether some columns are enough for a portfolio."""
    return "exposure" in roles and ("rating" in roles or "pd" in roles)


def is_rated(roles: Roles) -> bool:
    return len(roles) > 1 and ("rating" in roles or "pd" in roles)


def settle(
    header: list[Cell], roles: Roles, chosen: Chosen, combine: bool, report: Report
) -> Roles:
    """One column for each role, except statuses, counts, and ratings that are to `combine`."""
    roles = dict(roles)
    if "name" in roles:  # a borrower is better than a loan, and a name than a number
        worse = f"({_LOAN}).*", ".*(id|no|number)"
        roles["name"] = [min(roles["name"], key=lambda k: [heads(header[k], w) for w in worse])]
    if "rating" in roles and "rating" not in chosen:
        roles["rating"] = _settle_ratings(header, roles["rating"], combine, report)
    for role, columns in roles.items():
        may_be_several = role in ("status", "count") or (role == "rating" and role not in chosen)
        if len(columns) > 1 and not may_be_several:
            said = report.doubts if role == "maturity" else report.faults
            said.append(rivals(header, role, columns))
            roles[role] = columns[:1]

    return roles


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


def is_impostor(heading: Cell, role: str) -> bool:
    said = words(heading).replace("12 m", "12m")
    if "%" in text(heading):
        said += "%"
    return role in _IMPOSTORS and bool(re.search(_IMPOSTORS[role], said))
