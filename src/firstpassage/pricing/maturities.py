"""The unit of time in a table of quotes."""

from .._checks import choice

PER_YEAR = {"years": 1, "months": 12, "days": 365}


def per_year(time_unit: str | None, doubt: str) -> int:
    """How many of the quotes' units make a year. They are years, unless there is a `doubt`."""
    if time_unit is None and doubt:
        raise ValueError(f"{doubt}; set time_unit='years', 'months' or 'days'")
    return 1 if time_unit is None else PER_YEAR[choice("time_unit", time_unit, PER_YEAR)]
