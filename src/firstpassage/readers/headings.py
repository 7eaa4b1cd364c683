"""Which column is which."""

import re
from collections.abc import Mapping
from functools import lru_cache

from .._messages import Blank, Option, Problem, keyword, listed
from .areas import ANY_RANGE
from .sheets import Cell, filled
from .values import is_error, proportion, text, words

#: For each role, the positions of the columns that could play it.
Roles = dict[str, list[int]]
#: The heading that the user gave to each of some roles, or None for a role that is to stay empty.
Chosen = Mapping[str, str | None]

GRADE = r"(?!.*(inv|spec|all ))(\w+ ){0,3}(ratings?|grade)( (class|category|grade|bucket))?"
MONEY = r"usd|eur|gbp|chf|jpy|mn?|bn|k|000s?|millions?|thousands?"
UNIT_WORDS = rf"percent|pct|bps?|fraction|years?|months?|units?|text|({MONEY})?( ({MONEY}))?"


def heads(cell: Cell, pattern: str) -> bool:
    """Whether a heading, with or without its units, is one of the synonyms in `pattern`."""
    return bool(re.fullmatch(pattern.replace(" ", " ?"), _without_units(text(cell))))


@lru_cache(4096)
def _without_units(heading: str) -> str:
    bare = words(re.sub(r"[(\[].*?[)\]]", "", heading))
    return re.sub(r"( in)? (percent|pct|bps?|usd|eur|gbp|chf|jpy)$", "", bare)[:60]


def is_footnote(row: list[Cell]) -> bool:
    """Whether a row that is not blank is a comment. A starred label with numbers is data."""
    first, *rest = (row[k] for k in filled(row))
    if re.match(r"#|\u00a9|(sources?|notes?|copyright) ?(:|$|\d{4})", text(first), re.IGNORECASE):
        return not is_error(first)
    return text(first).startswith(("*", "\u2020")) and not any(map(proportion, rest))


def find_columns(header: list[Cell], roles: Mapping[str, str], chosen: Chosen) -> Roles:
    """For each role, the columns that could play it: the one `chosen`, or those with a synonym."""
    if unknown := set(chosen) - set(roles):
        raise ValueError(f"{keyword('columns')} can name {', '.join(roles)}; got {listed(unknown)}")
    # A line break in a heading may have been typed as a backslash and a letter.
    typed = {
        role: set() if h is None else {words(h), words(re.sub(r"\\[nrt]", " ", text(h)))}
        for role, h in chosen.items()
    }
    taken, found = set().union(*typed.values()), {}
    for role, pattern in roles.items():
        if role in chosen:
            found[role] = [k for k in filled(header) if words(header[k]) in typed[role]]
        else:
            like = (k for k in filled(header) if heads(header[k], pattern))
            found[role] = [k for k in like if words(header[k]) not in taken]
    return found


def point_at(*roles: str) -> Option:
    """The option that gives any one of some roles to a column, which is for the user to name."""
    return Option("columns", *({role: Blank("HEADING")} for role in roles))


def rivals(header: list[Cell], role: str, columns: list[int]) -> Problem:
    """The problem that several columns could play a role."""
    headings = [header[k] for k in columns]
    if len(set(map(words, headings))) == 1:
        what = f"{len(columns)} columns are headed {listed(headings, 1)}"
        return Problem(what, ANY_RANGE)
    return Problem(f"{listed(headings, 12)} could each be the {role}", point_at(role))
