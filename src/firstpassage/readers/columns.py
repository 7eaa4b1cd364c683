"""Step 3: which column plays which role, by its heading."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

from .._messages import Blank, Option, keyword, listed, quoted, refusal
from ..soundness import TIME_WORDS, unknown_words
from .cells import ANY_RANGE, Cell, Row, filled
from .report import Report
from .values import is_number, text, words

if TYPE_CHECKING:
    from .table import Table

#: For each role that has any, the positions of the columns that could play it.
Roles = dict[str, list[int]]
#: The heading that the user gave to each of some roles, or None for a role that is to stay empty.
Chosen = Mapping[str, str | None]

AGENCY_RULES = ("first", "middle", "worst")
SAMPLE = 200  # rows by which a column that is not used is judged
GRADE = r"(?!.*(inv|spec|all ))(\w+ ){0,3}(ratings?|grade)( (class|category|grade|bucket))?"
MONEY = r"usd|eur|gbp|chf|jpy|mn?|bn|k|000s?|millions?|thousands?"
UNIT_WORDS = rf"percent|pct|bps?|fraction|years?|months?|units?|text|({MONEY})?( ({MONEY}))?"
PARTY = "(obligor|borrower|debtor|issuer|counterparty|company|firm|cust(omer)?|client|entity)"
LOAN = "(loan|facility|security|holding)"
_CODE = " (id|no|nr|number|code|ref(erence)?)"
PARTY_NAME, PARTY_CODE = f"{PARTY}( name)?|(legal|account) name", f"{PARTY}{_CODE}|cif|lei"
LOAN_CODE = f"id|({LOAN}|contract|deal){_CODE}"
ACCOUNT = f"(account|acct)({_CODE})?"
DAYS_LATE = r"(dpd|days (past due|overdue|in arrears|delinquent))( bucket| band)?"
_COUNTED = "(loan|account|contract|facilit(y|ie)|obligor|borrower|customer)"
_AGENCY = "s p|snp|sp|standard (and )?poor s|moody( s)?|fitch|dbrs|kbra"
_LONG_TERM = rf"(?!.*\b(short|st|date|outlook|watch|prior|previous)\b)(?=.*\b({_AGENCY})\b)"
#: The headings of a portfolio's names, from the best to the worst.
NAMES = ("name", f"{PARTY_NAME}|ticker", f"{LOAN} name", PARTY_CODE, LOAN_CODE, LOAN)

#: The headings of each of a portfolio's roles, as `heads` matches them.
ROLES = {
    "name": "|".join(NAMES),
    "borrower": f"{PARTY_NAME}|{PARTY_CODE}",
    "id": LOAN_CODE,
    "rating": rf"{GRADE}|{_AGENCY}|{_LONG_TERM}.*\brating\b.*",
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
    "status": r"(\w+ ){0,3}(status|stage)( code| desc(ription)?| ifrs 9)?|(loan|account) state"
    r"|((is |in )?default(ed)?|np[le]|non performing)( flag| ind(icator)?)?"
    rf"|delinquency|{DAYS_LATE}",
    "count": rf"((n|no|num|number|count)( of)? )?{_COUNTED}s|{_COUNTED}s? (count|cnt)|count",
}
#: Words by which a heading that resembles a role's says that it holds something else.
_SOMETHING_ELSE = {
    "pd": r"lifetime|cumul|grade|band|(?<!\d)(?!1 ?y|12 ?m)\d+ ?[ym]",
    "lgd": rf"\b({MONEY}|amount|grade|band|floor|cap)\b|^1 lgd",
    "recovery": rf"\b({MONEY})\b",
    "exposure": "percent|pct|^(?!.*(\\bdrawn|incl)).*undrawn",
}
#: Words by which a heading that is not on a role's list comes near to it.
_NEAR = {
    "pd": r"(?<![a-z])(pds?|edf)(?![a-z])|probab",
    "lgd": "lgd|severity|recover",
    "exposure": r"^(?!.*(undrawn|collateral|property|to value|payment|instal|interest amount"
    r"|accrued|fee|income|date|paid|rec\b)).*(expos|value|worth|amount|balance|\bdrawn|nominal"
    r"|principal|prncp|\bupb\b|utili[sz]ed|outstanding)",
    "maturity": r"^(?!.*\b(pd|yield)\b).*(matur|\bmat\b|expir|tenor|remaining (months|years)"
    r"|(?<!long )(?<!short )\bterm\b)",
}
#: An exposure under one of these need not be what is at risk.
_VAGUE = r"notional( amount)?|(loan |funded )?(amount|amnt)|balance|principal"
_EARLIER = r"\b(orig|prev|prior\b|initial)"
_ONE_YEAR = (
    rf"(?<!\d)((1|one) ?({TIME_WORDS['years']})|(12|twelve) ?({TIME_WORDS['months']}))(?![a-z])"
)
_OF_A_PD = (
    "pd|default|prob|probability|of|annual|yearly|percent|pct|bps?|fraction|decimal|in|current|final"
    "|obligor|borrower|issuer|counterparty|customer|loan|internal|model|estimated?|irb|basel"
    "|ttc|through|the|cycle|pit|point|time|annuali[sz]ed|regulatory|value"
)


@lru_cache(16_384)
def heads(cell: Cell, pattern: str) -> bool:
    """Whether a heading, with or without its units, is one of the synonyms in `pattern`."""
    bare = words(re.sub(r"[(\[].*?[)\]]", "", text(cell)[:200]).replace("#", " no"))
    bare = re.sub(r"( in)? (percent|pct|bps?|usd|eur|gbp|chf|jpy)$", "", bare)
    return bool(re.fullmatch(pattern.replace(" ", " ?"), bare[:60]))


def headed(header: Row, heading: object) -> list[int]:
    """The columns with just that heading, or else with its words. A line break may be typed \\n."""
    typed = {words(str(heading)), words(re.sub(r"\\[nrt]", " ", str(heading)))}
    alike = [k for k in filled(header) if words(header[k]) in typed]
    return [k for k in alike if text(header[k]) == heading] or alike


def find_roles(header: Row, patterns: Mapping[str, str], chosen: Chosen) -> Roles:
    """For each role, the column that was `chosen`, or else those with one of its headings."""
    if unknown := set(chosen) - set(patterns):
        raise refusal(f"{keyword('columns')} can name {', '.join(patterns)}; got {listed(unknown)}")
    found = {role: headed(header, x) for role, x in chosen.items() if x is not None}
    taken = {k for role in found.keys() - {"name", "borrower", "id"} for k in found[role]}
    free = [k for k in filled(header) if k not in taken]
    for role in patterns.keys() - chosen.keys():
        like = (k for k in free if heads(header[k], patterns[role]))
        found[role] = [k for k in like if not _is_something_else(header[k], role)]
    return {role: found[role] for role in patterns if found.get(role)}


def _is_something_else(heading: Cell, role: str) -> bool:
    said = words(text(heading).replace("%", " percent "))
    return role in _SOMETHING_ELSE and bool(re.search(_SOMETHING_ELSE[role], said))


def point_at(*roles: str, or_none: bool = False) -> Option:
    """The option that gives any one of some roles to a column, which is for the user to name."""
    answers: list[object] = [{role: Blank("HEADING")} for role in roles]
    if or_none:
        answers.append({roles[0]: None})
    return Option("columns", *answers)


def ask_which(header: Row, role: str, columns: list[int], report: Report, also: str = "") -> None:
    headings = [header[k] for k in columns]
    if len(set(headings)) == 1:
        report.ask(f"{len(columns)} columns are headed {listed(headings)}", ANY_RANGE)
    else:
        fix = f"choose with {point_at(role)} or {also}" if also else point_at(role)
        report.ask(f"{listed(headings, 12)} could each be the {role}", fix)


def near_misses(table: "Table", role: str) -> list[int]:
    """The columns with no role that hint at this one, unless the user has settled it."""
    if table.options.columns.keys() & {role, "recovery" if role == "lgd" else role}:
        return []
    header, grid, rows = table.header, table.report.grid, table.rows[:SAMPLE]
    hinted = [k for k in table.unused if re.search(_NEAR[role], words(header[k]))]
    if role == "maturity":  # which may be dates, or have words
        return hinted
    like = [k for k in hinted if not _is_something_else(header[k], role)]
    return [k for k in like if any(map(is_number, grid.column(k, rows).tolist()))]


def settle(table: "Table") -> None:
    """Ask about each role of a portfolio that is absent, contested or nearly met.

    A role keeps several columns only if all can be used, as several agencies' ratings can.
    """
    header, roles, combine = table.header, table.roles, table.options.agencies
    _ask_of_the_absent(table)
    _ask_of_the_pd(table)
    _ask_of_the_rating(table)
    exposure = roles.get("exposure", [])
    if exposure and all(heads(header[k], _VAGUE) for k in exposure):
        roles["exposure"] = sorted(exposure + near_misses(table, "exposure"))
    if "name" in roles:
        roles["name"] = [min(roles["name"], key=lambda k: [not heads(header[k], x) for x in NAMES])]
    named = [k for k in roles.get("rating", ()) if re.search(rf"\b({_AGENCY})\b", words(header[k]))]
    if combine and len(named) > 1:
        roles["rating"] = named
    for role in "rating", "pd", "exposure", "lgd", "recovery", "sector":
        if len(columns := roles.get(role, [])) > 1 and not (role == "rating" and combine):
            also = str(Option("agencies", *AGENCY_RULES)) if role == "rating" and named else ""
            first, *others = map(table.column, columns)
            if len({header[k] for k in columns}) == 1 or not all(map(first.equals, others)):
                ask_which(header, role, columns, table.report, also)
            roles[role] = columns if role == "rating" else columns[:1]


def _ask_of_the_absent(table: "Table") -> None:
    report, roles, chosen = table.report, table.roles, table.options.columns
    others = listed((table.header[k] for k in table.unused), 12)
    among = f" among {others}" if others else ""
    for role, heading in chosen.items():
        if heading is not None and role not in roles:
            report.ask(f"found no column {quoted(heading)}{among}", point_at(role))
    if "exposure" not in roles and not chosen.get("exposure"):
        report.ask(f"found no exposure column{among}", point_at("exposure"))
    if not roles.keys() & {"rating", "pd"}:
        report.ask(f"found no rating or PD column{among}", point_at("rating", "pd"))
    if roles.keys() & {"lgd", "recovery"}:
        return
    if table.options.lgd is None:
        fill = Option("lgd", Blank("FRACTION"))
        fix = f"choose with {point_at('lgd', 'recovery')}, or set {fill}" if others else fill
        report.ask(f"found no LGD or recovery column{among}", fix)
    elif near := listed(table.header[k] for k in near_misses(table, "lgd")):
        report.ask(f"{near} may or may not give the LGD", point_at("lgd", "recovery", or_none=True))


def _ask_of_the_rating(table: "Table") -> None:
    headings = [table.header[k] for k in table.roles.get("rating", ())]
    is_assumed = len(headings) == 1 and "rating" not in table.options.columns
    if is_assumed and re.search(_EARLIER, words(headings[0])):
        what = f"{listed(headings)} may or may not be today's rating"
        table.report.ask(what, point_at("rating", or_none=True))


def _ask_of_the_pd(table: "Table") -> None:
    """A PD's heading may have only words that are known to leave it today's, over one year."""
    header, found = table.header, table.roles.get("pd", [])
    odd = [k for k in found if unknown_words(re.sub(_ONE_YEAR, "", words(header[k])), _OF_A_PD)]
    doubted = odd + near_misses(table, "pd")
    if doubted and "pd" not in table.options.columns and table.roles.keys() & {"rating", "pd"}:
        headings = listed((header[k] for k in sorted({*found, *doubted})), 12)
        fix = point_at("pd", or_none=True)
        table.report.ask(f"{headings} may or may not be today's one-year PD", fix)
        table.roles["pd"] = (found or doubted)[:1]
