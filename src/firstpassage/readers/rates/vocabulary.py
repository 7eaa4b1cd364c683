"""The headings and labels by which a table of default rates is known."""

from ...soundness import TOTAL
from ..headings import GRADE, heads
from ..sheets import Cell
from ..values import horizon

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
CORNER = f"{RATING}|{HORIZON}"
ROLES = {"rating": RATING, "horizon": HORIZON, "rate": RATE}
GROUPS = (  # of an agency's ratings
    r"(all )?(inv(estment)?|spec(ulative)?|non investment|sub investment)( grade)?|ig|sg|high yield"
    r"|all (rated|ratings|corporates?|issuers)"
)
COUNTS = r"(issuer )?counts?|n|((number|no) of )?(issuers|obligors|accounts|loans)"
NUMBERING = r"no|nr|id|index|row|unnamed \d+|"
BARE, WITH_UNITS = 1, 4  # how much some labels look like horizons


def may_be_summary(label: Cell) -> bool:
    return heads(label, f"{GROUPS}|{COUNTS}|{TOTAL.pattern}")


def look_like_horizons(labels: list[Cell]) -> int:
    """0 if most labels are no horizons, and else `BARE` or `WITH_UNITS`."""
    read = [found for found in map(horizon, labels) if found]
    likely = [h for h in read if h.unit or abs(12 * h.number - round(12 * h.number)) < 0.05]
    if 2 * len(likely) <= sum(not may_be_summary(label) for label in labels):
        return 0
    return WITH_UNITS if any(found.unit for found in likely) else BARE
